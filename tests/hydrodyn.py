"""Drive the real HydroDyn of OpenFAST 5, and give its loads as complex amplitudes in exp(-iωt).

    hydrodyn = HydroDyn.of(results, folder)                     # the files results.* of an export
    hydrodyn = HydroDyn(folder, depth=50, members=sections)     # or strip theory alone
    hydrodyn.excitation([0.45, 0.6], heading=30)

Frequencies are multiples of 0.01 rad/s. Any other keyword sets the input of that name, as in `RdtnMod=2`.
"""

import shutil
import subprocess
import tempfile
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from tests.conftest import require

_SAMPLING = 200 * np.pi / 2**13  # s, of a record of the elevation
_NO_MEMBERS = [
    *[line for name in ("NAxCoef", "NJoints", "NPropSetsCyl", "NPropSetsRec") for line in ("-", f"0 {name}", "-", "-")],
    *[line for count in (14, 18) for line in ("-", "-", "-", "0 " * count)],
    *[
        line
        for name in ("NCoefDpthCyl", "NCoefDpthRec", "NCoefMembersCyl", "NCoefMembersRec", "NMembers")
        for line in ("-", f"0 {name}", "-", "-")
    ],
]


def _section(settings, **defaults):
    """A title line, then each input's value and name. The inputs that it takes are removed from `settings`."""
    values = {name: settings.pop(name, default) for name, default in defaults.items()}
    return ["-", *(f"{' '.join(map(str, np.ravel(value)))} {name}" for name, value in values.items())]


@dataclass
class HydroDyn:
    """`centres` (bodies, 3) are the reference points of the WAMIT files in `folder`; none for strip theory alone.

    `members` is the text of an input file from the title AXIAL COEFFICIENTS to the last row of MEMBERS. Its loads are
    about the origin. `memory` is RdtnTMax, and the time that is left for transients to die. A forced motion
    needs a `step` that is exact in binary.
    """

    folder: Path
    centres: np.ndarray = field(default_factory=lambda: np.zeros((0, 3)))
    members: str = ""
    depth: float = np.inf
    rho: float = 1025.0
    g: float = 9.81
    step: float = 0.0625
    memory: float = 60.0
    grid: tuple[float, int, float, int] = (50.0, 2, 20.0, 2)  # the wave field's half width, NX, depth and NZ

    @classmethod
    def of(cls, results, folder, **more):
        sea = {"depth": float(results.water_depth), "rho": float(results.rho), "g": float(results.g)}
        return cls(Path(folder), results.rotation_center.values.reshape(-1, 3), **sea | more)

    def excitation(self, omega, heading=0.0, **settings):
        """(omega, mode): the load of a wave of 1 m, at `heading` (°)."""
        omega, settings = np.asarray(omega), {"ExctnMod": 1} | settings
        waves = 0.01 * np.exp(1j * np.arange(len(omega)) ** 2)
        channel = "B{body}Wvs{load}1{axis}i" if len(self.centres) else "Hydro{load}{axis}i"
        times = self._times(omega, self.memory * (settings["ExctnMod"] == 2))
        loads = self.run(times, channel, waves=zip(omega, waves, [heading] * len(omega), strict=True), **settings)
        return self._amplitudes(times, loads, omega) / waves[:, None]

    def second_order(self, waves, duration=1.0, **settings):
        """Times, and the second-order load at each, for `waves` of (omega, complex amplitude, heading)."""
        times, waves = self.step * np.arange(round(duration / self.step)), list(waves)
        if len({heading for _, _, heading in waves}) == 1:  # a list of components would need the heading 0 in the file
            settings |= {"WaveMod": 5, "WvKinFile": '"waves"', "WaveTMax": 200 * np.pi - 1e-7, "WaveDT": _SAMPLING}
        return times, self.run(times, "B{body}Wvs{load}2{axis}i", waves=waves, ExctnMod=1, **settings)

    def drift(self, omega, heading=0.0, **settings):
        """(omega, mode): the mean load of each wave of 1 m alone."""
        settings = settings or {"MnDrift": 9}
        return np.array([self.second_order([(w, 1.0, heading)], **settings)[1].mean(axis=0) for w in omega])

    def radiation(self, omega, modes=None, **settings):
        """Added mass and damping (omega, loaded mode, moved mode), from a small forced motion in each of `modes`."""
        omega, count, settings = np.asarray(omega), 6 * max(len(self.centres), 1), {"RdtnMod": 1} | settings
        times, sizes = self._times(omega, self.memory), 1e-4 * np.exp(1j * np.arange(len(omega)) ** 2)
        shape, w = (np.exp(-1j * np.outer(times, omega)) @ sizes).real, omega[:, None]
        columns = []
        for mode in range(count) if modes is None else modes:
            channel = "B{body}Rdt{load}{axis}i" if len(self.centres) else "Hydro{load}{axis}i"
            loads = self.run(times, channel, motion=np.outer(shape, np.eye(count)[mode]), **settings)
            load = self._amplitudes(times, loads, omega) / sizes[:, None]
            if len(self.centres):
                at_once = w**2 * self._limit()[:, mode]
                memory = load - at_once * np.sinc(w * self.step / (2 * np.pi)) ** 2
                load = at_once + memory / _fed_velocity(w * self.step, settings["RdtnMod"])
            columns.append(load)
        loads = np.stack(columns, axis=2)
        return loads.real / w[..., None] ** 2, loads.imag / w[..., None]

    def run(self, times, channel, waves=(), motion=None, files=None, **settings):
        """(time, mode): the history of a `channel`. `files` maps a suffix to the file to read in place of results.*"""
        driver, waves, bodies = require("hydrodyn_driver"), list(waves), max(len(self.centres), 1)
        names = [channel.format(body=b + 1, load=f, axis=x) for b in range(bodies) for f in "FM" for x in "xyz"]
        settings = {"WaveDir": waves[0][2] if waves else 0} | settings
        clock = _SAMPLING * np.arange(2**13 + 2) if settings.get("WaveMod") == 5 else np.empty(0)
        elevation = sum((size * np.exp(-1j * w * clock) for w, size, _ in waves), 0j * clock).real
        inputs = {
            "waves.Elev": [f"{t:.15g} {height:.12g}" for t, height in zip(clock, elevation, strict=True)],
            "sea.dat": self._sea(settings, [w for w, _, _ in waves]),
            "hydrodyn.dat": [*self._structure(settings), *names, "END"],
            "driver.inp": self._driver(settings, len(times), 0 if motion is None else -len(self.centres) or 2),
            "waves.Comp": [
                f"{w:.12g} {2 * abs(size):.12g} {heading:.12g} {-np.angle(size, deg=True):.12g}"
                for w, size, heading in waves
            ],
        }
        assert not settings, f"HydroDyn has no input {list(settings)}"
        with tempfile.TemporaryDirectory() as scratch:
            work = Path(scratch)
            for suffix, path in ({one.suffix: one for one in self._files()} | (files or {})).items():
                shutil.copy(Path(self.folder, path), work / f"results{suffix}")
            for name, lines in inputs.items():
                (work / name).write_text("".join(f"{line}\n" for line in lines))
            if motion is not None:  # the platform's own point, then either the bodies or that point's rates
                speed = np.gradient(motion, times, axis=0)
                rest = [motion] if len(self.centres) else [speed, np.gradient(speed, times, axis=0)]
                np.savetxt(work / "motion.dat", np.column_stack([times, motion[:, :6], *rest]), "%.12g")
            done = subprocess.run([driver, "driver.inp"], cwd=work, capture_output=True, text=True, timeout=600)
            assert done.returncode == 0, (done.stdout + done.stderr)[-1500:]
            lines = (work / "loads.out").read_text().splitlines()
        head = next(number for number, line in enumerate(lines) if line.lstrip().startswith("Time"))
        return np.loadtxt(lines[head + 2 :], ndmin=2)[:, [lines[head].split().index(name) for name in names]]

    def _files(self):
        return [path.resolve() for path in Path(self.folder).glob("results.*") if path.stem == "results"]

    def _limit(self):
        rows = [line.split() for line in Path(self.folder, "results.1").read_text().splitlines()]
        return self.rho * np.reshape([float(row[3]) for row in rows if float(row[0]) == 0], [6 * len(self.centres)] * 2)

    def _times(self, omega, transient):
        return self.step * np.arange(round((transient + _window(omega)) / self.step) + 8)

    def _amplitudes(self, times, loads, omega):
        steady = slice(-round(_window(omega) / self.step) - 4, -4)
        phases = np.outer(times[steady], omega)
        fit = np.linalg.lstsq(np.column_stack([np.cos(phases), np.sin(phases), phases[:, 0] ** 0]), loads[steady])[0]
        return fit[: len(omega)] + 1j * fit[len(omega) : -1]

    def _sea(self, s, omega):
        """The waves repeat after `record`. SeaState holds it at each point of its grid, so a short one saves memory."""
        half_width, across, deep, down = self.grid
        record = 200 * np.pi / (np.gcd.reduce([round(100 * w) for w in omega]) if omega and self.members else 1)
        step = record / 2 ** np.ceil(np.log2(record / (0.1 if self.members else 0.04)))
        assert not omega or record / step * (2 * across) ** 2 * down < 2e7, (
            "take rounder frequencies, or a coarser grid"
        )
        return [
            "-",
            *_section(s, Echo=False),
            *_section(s, WtrDens="default", WtrDpth="default", MSL2SWL=0),
            *_section(s, X_HalfWidth=half_width, Y_HalfWidth=half_width, Z_Depth=min(deep, self.depth)),
            *_section(s, NX=across, NY=across, NZ=down)[1:],
            *_section(s, WaveMod=7 * bool(omega), WaveStMod=0, WvCrntMod=0, WaveTMax=record, WaveDT=1.001 * step),
            *_section(s, WaveHs=1, WaveTp=10, WavePkShp=1, WvLowCOff=0, WvHiCOff=20, WaveDir=0, WaveDirMod=0)[1:],
            *_section(s, WaveDirSpread=1, WaveNDir=1, WaveDirRange=0, **{"WaveSeed(1)": 1, "WaveSeed(2)": 2})[1:],
            *_section(s, WaveNDAmp=False, WvKinFile='"waves.Comp"')[1:],
            *_section(s, WvDiffQTF=False, WvSumQTF=False, WvLowCOffD=0, WvHiCOffD=20, WvLowCOffS=0, WvHiCOffS=20),
            *_section(s, ConstWaveMod=0, CrestHmax=1, CrestTime=0, CrestXi=0, CrestYi=0),
            *_section(s, CurrMod=0, CurrSSV0=0, CurrSSDir=0, CurrNSRef=1, CurrNSV0=0, CurrNSDir=0, CurrDIV=0),
            *_section(s, CurrDIDir=0)[1:],
            *_section(s, MCFD=0),
            *_section(s, SeaStSum=False, OutSwtch=2, OutFmt='"ES16.8E2"', OutSFmt='"A16"'),
            *_section(s, NWaveElev=0, WaveElevxi=0, WaveElevyi=0, NWaveKin=0, WaveKinxi=0, WaveKinyi=0)[1:],
            *_section(s, WaveKinzi=0)[1:],
            "-",
            "END",
        ]

    def _structure(self, s):
        (x, y, z), potential = (self.centres if len(self.centres) else np.zeros((1, 3))).T, int(len(self.centres) > 0)
        none, modes = [0] * len(x), 6 * len(x)
        if not potential:
            s.update(ExctnMod=0, RdtnMod=0)
        return [
            "-",
            *_section(s, Echo=False),
            *_section(s, PotMod=potential, ExctnMod=0, ExctnDisp=0, ExctnCutOff=1, PtfmYMod=0, PtfmRefY=0),
            *_section(s, PtfmYCutOff=1, NExctnHdg=2, RdtnMod=0, RdtnTMax=self.memory, RdtnDT="default")[1:],
            *_section(s, NBody=len(x), NBodyMod=1, PotFile='"results"', WAMITULEN=1)[1:],
            *_section(s, PtfmRefxt=x, PtfmRefyt=y, PtfmRefzt=z, PtfmRefztRot=none, PtfmVol0=none)[1:],
            *_section(s, PtfmCOBxt=x, PtfmCOByt=y, NAddDOF=none)[1:],
            *_section(s, MnDrift=0, NewmanApp=0, DiffQTF=0, SumQTF=0),
            *["-", *["0"] * modes, *["0 " * modes] * (3 * modes)],
            *_section(s, WaveDisp=0, AMMod=0, HstMod=0),
            *(self.members.strip().splitlines() or _NO_MEMBERS),
            *[line for name in ("NFillGroups", "NMGDepths", "NMOutputs") for line in ("-", f"0 {name}", "-", "-")],
            *_section(s, NJOutputs=0, JOutLst=0),
            *_section(s, HDSum=False, OutAll=False, OutSwtch=2, OutFmt='"ES16.8E2"', OutSFmt='"A16"'),
            "-",
        ]

    def _driver(self, s, steps, moved):
        return [
            "-",
            *_section(s, Echo=False),
            *_section(s, Gravity=self.g, WtrDens=self.rho, WtrDpth=min(self.depth, 3000), MSL2SWL=0),
            *_section(s, HDInputFile='"hydrodyn.dat"', SeaStateInputFile='"sea.dat"', OutRootName='"loads"'),
            *_section(s, Linearize=False, NSteps=steps, TimeInterval=self.step)[1:],
            *_section(s, PRPInputsMod=moved, NAddDOF=0, PtfmRefzt=0, PRPInputsFile='"motion.dat"'),
            *["-", *["0 0 0 0 0 0"] * 3],
        ]


def _fed_velocity(phase, model):
    """The velocity that the driver feeds to the memory, over the true one, for the `phase` of one step.

    It is a central difference, and is held over the step: for the convolution that is a whole step late, and for the
    state space it stands in for the newest term of the Adams-Moulton sum.
    """
    late = np.exp(1j * phase)
    older = 19 - 5 * late + late**2
    return np.sinc(phase / np.pi) * (late if model == 1 else (9 + older) / (9 / late + older))


def _window(omega):
    """A time (s) long enough to tell the frequencies from each other, and from a constant."""
    return 1.2 * 2 * np.pi / np.diff(np.sort([0, *omega])).min()
