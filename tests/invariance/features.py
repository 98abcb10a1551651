"""A structure with any features, in any frame. A new feature is one function in `FEATURES`.

A new response is compared by its size, once `POWERS` says how it scales.
"""

from dataclasses import dataclass, field, replace
from pathlib import Path
from tempfile import TemporaryDirectory

import capytaine as cpt
import numpy as np

import bem
import meshes
from bem.response.responses import RESPONSES
from meshes import Panels
from tests.bem.model.bodies import pontoon, saved
from tests.invariance.frames import Frame

OMEGA, HEADINGS = np.array([0.8, 1.3]), np.array([0.6, 2.2])
POWERS = {  # of length, for each metre of amplitude; a pair is for the forces and then the moments
    "point_motion": 0,
    "point_velocity": -0.5,
    "point_acceleration": -1,
    "point_elevation": 0,
    "point_relative_elevation": 0,
    "joint_motion": (0, -1),
    "joint_load": (2, 3),
    "joint_power": 1.5,
    "capture_width": 1,
    "capture_width_bound": 1,
    "relative_motion": 0,
    "relative_velocity": -0.5,
    "tank_level": 0,
    "section_load": (2, 3),
    "line_tension": 2,
}


@dataclass
class Structure:
    """The keys of each body, of the model and of its solve. It is symmetric about y = 0, so that symmetry is used."""

    frame: Frame
    length: float
    bodies: list = field(default_factory=list)
    model: dict = field(default_factory=lambda: {"joints": []})
    solve: dict = field(default_factory=dict)
    second_order: set = field(default_factory=set)
    files: TemporaryDirectory = field(default_factory=TemporaryDirectory)

    def add_body(self, name, x, length, counts):
        frame, hull = self.frame, pontoon(length, counts=counts)
        mass = 0.995 * 1025 * meshes.Hull(hull).volume
        keys = {
            "mesh": meshes.Hull(frame.panels(hull)),
            "name": name,
            "position": frame.place((x, 0, 0)),
            "rotation_center": frame.arm(frame.rotation_center),
            "mass": frame.froude(mass, 3),
            "center_of_mass": frame.arm((0, 0, -0.5)),
            "inertia": frame.tensor(mass * np.square([1.5, 2.2, 2.4]), 5),
            "stiffness": frame.matrix([4e3, 6e3, 0, 0, 0, 5e4], 2),
            "damping": frame.matrix([0, 0, 1e4, 3e4, 5e4, 0], 2.5),
        }
        self.bodies.append(keys)

    def solved(self):
        frame = self.frame
        omega = frame.froude([*OMEGA, *[1.05] * frame.one_more_frequency], -0.5)
        model = bem.Model([bem.Body(**keys) for keys in frame.ordered(self.bodies)], **self.model)
        self.files.cleanup()
        waves = {"omega": frame.ordered(omega), "wave_direction": frame.ordered(HEADINGS + frame.turn)}
        how = {"symmetry": frame.symmetry, "matrices": frame.matrices, "split_panels": False}
        solution = model.solve(**waves, **how, **self.solve)
        solution = solution.with_qtf("both", crossing=True) if "qtf" in self.second_order else solution
        return (solution.with_drift() if self.second_order else solution).results


def plates(s):
    x, z = np.linspace(-0.85 * s.length / 4, 0.85 * s.length / 4, 5), [-1.5, -1.9, -2.3]
    corners = [[(x[i + a], 0, z[j + b]) for a, b in ((0, 0), (1, 0), (1, 1), (0, 1))] for i in range(4) for j in (0, 1)]
    s.bodies[0]["mesh"] = replace(s.bodies[0]["mesh"], plates=s.frame.panels(Panels(np.array(corners))))


def members(s):
    ends = [s.frame.arm(point) for point in ((0, -4, -3), (0, 4, -3))]
    brace = meshes.Member(*map(tuple, ends), diameter=float(s.frame.froude(0.25, 1)), slender=True, cd=1.2)
    s.bodies[0]["mesh"] = replace(s.bodies[0]["mesh"], members=(brace,))


def drag(s):
    s.bodies[0]["quadratic_damping"] = s.frame.froude([0, 0, 0, 0, 0, 5e6], 5)
    s.solve["wave_height"] = s.frame.froude(2.0, 1)


def roll_damping(s):
    s.bodies[0]["roll_damping"] = bem.RollDamping(p=1.2, q=2.0)
    s.solve["wave_height"] = s.frame.froude(2.0, 1)


def joints(s):
    frame, last = s.frame, s.bodies[-1]["name"]
    between, x = (("a", last), 6.0) if last != "a" else (("ground", "a"), -6.0)
    where = {"point": frame.place((x, 0, 0.5)), "axis": frame.vector((0, 1, 0))}
    s.model["joints"].append(bem.Joint(type="hinge", between=between, damping=frame.froude(2e5, 4.5), **where))


def modes(s):
    line = {"start": s.frame.arm((-s.length / 2, 0, -0.5)), "end": s.frame.arm((s.length / 2, 0, -0.5))}
    beam = {"bending_stiffness": s.frame.froude(2e6, 5), "mass_per_length": s.frame.froude(2e3, 2)}
    s.bodies[0]["mode"] = bem.Mode(type="beam", **line, **beam)


def damping_lid(s):
    outline = s.frame.place([(x, y, 0) for x, y in ((-8, -1), (-6, -1), (-6, 1), (-8, 1))])[:, :2]
    s.model["damping_lid"] = bem.DampingLid(0.1, outline)


def several_bodies(s):
    s.add_body("b", 10.0, 6.0, (4, 4, 2))


def finite_depth(s):
    s.model["water_depth"] = s.frame.froude(9.0, 1)


def points(s):
    s.bodies[0]["point"] = [bem.Point(name="side", position=s.frame.arm((1, 4, 1)))]


def tanks(s):
    box = Panels.from_capytaine(cpt.mesh_parallelepiped(size=(3, 2, 1), center=(0, 0, -0.5), resolution=(1, 1, 1)))
    s.bodies[0]["tank"] = bem.Tank(
        mesh=saved(s.frame.panels(box), Path(s.files.name, "tank.gdf")), fill=0.5, damping=0.05
    )
    s.bodies[0]["mass"] -= s.frame.froude(1025 * 3.0, 3)


def cuts(s):
    s.bodies[0]["cut"] = bem.Cut(point=s.frame.arm((1.3, 0, -0.2)), normal=s.frame.vector((1, 0, 0)))


def lines(s):
    frame = s.frame
    chain = {"length": frame.froude(42, 1), "weight": frame.froude(150, 2), "axial_stiffness": frame.froude(6e7, 3)}
    ends = [((3 * x, 1.5 * y, -1), (35 * x, 25.5 * y, -9)) for x in (1, -1) for y in (1, -1)]
    s.bodies[0]["line"] = [bem.Line(fairlead=frame.arm(a), anchor=frame.place(b), **chain) for a, b in ends]
    s.bodies[0]["mass"] -= frame.froude(1340.0, 3)  # their pull


def walls(s):
    s.model["walls"] = bem.Wall(s.frame.place((0, -7, 0))[:2], s.frame.vector((0.1, 1, 0))[:2])


def speed(s):
    s.solve["forward_speed"] = s.frame.froude(-0.8, 0.5)


def side_by_side(s):
    frame, last = s.frame, s.bodies[-1]["name"]
    ends = frame.place([(2, -6, 0.5), (3, -2.5, 0)] if last == "a" else [(4, 1, 0.5), (7, -1, 0)])
    hawser = {"ends": ends, "stiffness": frame.froude(3e4, 2), "damping": frame.froude(2e4, 2.5)}
    s.model["joints"].append(bem.Joint(type="spring", between=("ground" if last == "a" else "a", last), **hawser))
    for body, point in ((s.bodies[0], ("hook", (3, 1, 4), "deck")), (s.bodies[-1], ("deck", (-1, 0, 1), None))):
        keys = {"name": point[0], "position": frame.arm(point[1]), "relative_to": point[2]}
        body["point"] = [*body.get("point", []), bem.Point(**keys)]


def floating(s):
    keys = s.bodies[0]
    mass, arms = 0.9 * keys.pop("mass"), np.diag([3.5, 2.2, 1.4])
    del keys["center_of_mass"], keys["inertia"]
    centres = s.frame.arm(np.concatenate([arms, -arms]) + [0, 0, -0.5])
    keys |= {"float": True, "weight": [bem.Weight(mass=mass / 6, center=centre) for centre in centres]}


def tolerance(s):
    s.solve |= {"tolerance": 0.2, "max_panels": 6000}  # at speed, finer meshes of sharp edges take minutes


def drift(s):
    s.second_order.add("drift")


def qtfs(s):
    """Of long-crested and of crossing waves."""
    s.second_order.add("qtf")


FEATURES = [
    several_bodies,
    plates,
    members,
    drag,
    joints,
    modes,
    damping_lid,
    finite_depth,
    points,
    tanks,
    cuts,
    lines,
    walls,
    speed,
    side_by_side,
    floating,
    tolerance,
    drift,
    qtfs,
    roll_damping,
]
REFUSED = {
    (members, walls): "Slender members cannot be solved beside a wall",
    (walls, qtfs): "QTFs cannot be solved beside a wall",
    **{(other, speed): "cannot be solved at forward speed" for other in (plates, members, damping_lid, walls)},
    **{(speed, second): "cannot be solved at forward speed" for second in (drift, qtfs)},
    (members, floating): "Give the platform itself",
    **{(other, floating): "cannot float alone" for other in (joints, side_by_side)},
    (joints, roll_damping): "that mode is held",
    (modes, tanks): "a tank is solved as rigid",
    (modes, cuts): "sectional loads are for a rigid body",
    **{(modes, second): "Second-order loads are for rigid bodies" for second in (drift, qtfs)},
    **{(damping_lid, second): "damping lid" for second in (drift, qtfs)},
}


def structure(features, frame, length=8.0):
    built = Structure(frame, length)
    built.add_body("a", 0.0, length, (8, 6, 3))
    for feature in sorted(features, key=FEATURES.index):
        feature(built)
    return built


def answers(results, frame):
    """What is physical in `results`, in the plain frame: each a value and its error bar, with the modes last."""
    results = results.isel(forward_speed=0, missing_dims="ignore")
    omega, directions = frame.froude(OMEGA, -0.5), HEADINGS + frame.turn
    pairs = {name: omega for name in ("omega_1", "omega_2") if name in results.dims}
    pairs |= {name: directions for name in ("wave_direction_1", "wave_direction_2") if name in results.dims}
    dofs = sorted(results.influenced_dof.values, key=lambda dof: dof.rpartition("__")[0])
    waves = {"omega": omega, "wave_direction": directions, **pairs}
    results = results.sortby(list(waves)).sel(waves, method="nearest")
    results = results.sel(influenced_dof=dofs, radiating_dof=dofs)
    results = results.sortby("point") if "point" in results.dims else results
    travel = np.column_stack([np.cos(directions), np.sin(directions)]) @ frame.place((0, 0, 0))[:2]
    phase = np.exp(-1j * np.outer(results.wavenumber, travel))[..., None]
    motion = np.eye(len(dofs)) / frame.scale
    for first in (n for n, dof in enumerate(dofs) if dof.endswith("Surge")):
        motion[first : first + 6, first : first + 6] = frame.motion
    load = np.linalg.inv(motion) / frame.scale**4
    plain = {
        "rao": (phase, motion.T * frame.scale),
        "excitation_force": (phase, load * frame.scale),
        "mean_drift_force": (1.0, load * frame.scale**2),
        "difference_qtf": (phase[:, None] * phase.conj(), load * frame.scale**2),
        "sum_qtf": (phase[:, None] * phase, load * frame.scale**2),
        "crossing_difference_qtf": (phase[:, None, :, None] * phase[:, None].conj(), load * frame.scale**2),
        "crossing_sum_qtf": (phase[:, None, :, None] * phase[:, None], load * frame.scale**2),
    }
    found = {}
    for name, (turned, matrix) in plain.items():
        if name in results:
            found[name] = (turned * results[name].values @ matrix, _error(results, name) @ np.abs(matrix))
    for name, power in (("added_mass", 1.0), ("radiation_damping", 0.5)):
        left, right = load.T / frame.scale**power, np.linalg.inv(motion)
        found[name] = (left @ results[name].values @ right, abs(left) @ _error(results, name) @ abs(right))
    for name in sorted(set(RESPONSES) & set(results.data_vars) - set(plain)):
        values, errors, powers = np.abs(results[name].values), _error(results, name), np.atleast_1d(POWERS[name])
        vectors = results[name].dims[-1] in ("space_coordinate", "joint_component", "influenced_dof")
        shape = (*values.shape[:-1], -1, len(powers), 3) if vectors else (*values.shape, 1, 1)
        found[name] = tuple(
            np.linalg.norm(one.reshape(shape), axis=-1) / frame.scale**powers for one in (values, errors)
        )
    return found, dofs


def _error(results, name):
    return results[f"{name}_error"].values if f"{name}_error" in results else np.zeros(results[name].shape)
