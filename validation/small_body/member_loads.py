"""The wave force on each member of a platform: by the BEM, by strip theory, and from each neighbour's scattering."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray
from scipy.spatial import KDTree

from bem.flow.potentials import Flow
from bem.green.dispersion import Dispersion
from bem.green.influence import Influence
from bem.green.sources import Sources
from bem.model.solution import Solution
from bem.sweep.layout import solved_waves
from fk_reference import strip
from fk_reference.waves import Wave
from meshes.geometry.member import Member
from meshes.geometry.panels import Floats, Panels
from validation.small_body.bodies import Bodies, RigidBody, dataset_of
from validation.small_body.frame import Complexes, Frame

_PAIRS = 4_000_000  # of panels, held at a time


def member_loads(
    results: xr.Dataset | Solution, *, body: Any = None, body_name: str | None = None, **solve_options: Any
) -> xr.Dataset:
    """The force on the wetted surface of each panelled member of a fixed platform, N per metre of wave amplitude.

    A `Solution` has the pressures; the waves of a dataset are solved again for them. Of several bodies, `body` is
    the list that was solved, and `body_name` picks the platform.

    Returns
    -------
    Dataset
        `bem` and `strip`, complex, over `wavenumber`, `wave_direction`, `member` and `space_coordinate`. `scattered`
        has the further dimension `neighbour`: the force of the waves that that member sends out, before this one
        answers them.
    """
    bodies, results = Bodies.of(results, body, **solve_options), dataset_of(results)
    dofs = Bodies.platform_part(results, body_name).dofs
    part = next(part for part in bodies.parts if part.dofs == dofs)
    wavenumbers, directions = solved_waves(results).wavenumber.values, np.ravel(results.wave_direction)
    return loads_on_members(bodies, part, bodies.flow(wavenumbers, directions), wavenumbers)


def loads_on_members(bodies: Bodies, part: RigidBody, flow: Flow, scatter_at: ArrayLike) -> xr.Dataset:
    """`member_loads` from a solved flow. `scattered` is found at the wavenumbers `scatter_at`, and is NaN elsewhere."""
    frame, panels = bodies.frame(part), flow.panels
    members = [member for member in frame.members if not member.slender]
    nearest = KDTree(np.concatenate([one.wetted.centres for one in bodies.parts])).query(panels.centres)[1]
    own = np.repeat([one is part for one in bodies.parts], [len(one.wetted) for one in bodies.parts])[nearest]
    owners = np.full(len(panels), len(members))  # the last stands for all other bodies
    owners[own] = _owners(members, panels[own])
    wavenumbers, directions = flow.results.wavenumber.values, flow.results.wave_direction.values
    pressures = flow.pressure.values
    shape = (len(wavenumbers), len(directions), len(members))
    bem, theory = np.zeros((2, *shape, 3), complex)
    scattered = np.full((*shape, len(members) + 1, 3), np.nan + 0j)
    for row, k in enumerate(wavenumbers):
        wave = bodies.wave(k, directions)
        bem[row] = _forces(pressures[row], panels, owners, len(members))
        for index, member in enumerate(members):
            theory[row, :, index] = _by_strips(frame, member, panels[owners == index], wave)
        if np.isin(k, scatter_at):
            scattered[row] = _scattered(pressures[row], panels, owners, len(members), wave)
    names = [member.name for member in members]
    dims = ("wavenumber", "wave_direction", "member", "space_coordinate")
    loads = xr.Dataset(
        {"bem": (dims, bem), "strip": (dims, theory), "scattered": ((*dims[:3], "neighbour", dims[3]), scattered)},
        dict(zip(dims, (wavenumbers, directions, names, ["x", "y", "z"]), strict=True)),
    ).assign_coords(neighbour=[*names, "other bodies"], period=("wavenumber", flow.results.period.values))
    seen = np.unique(owners)
    return loads.isel(member=seen[seen < len(members)], neighbour=seen)


def _owners(members: Sequence[Member], panels: Panels) -> NDArray[np.intp]:
    """The member on whose surface each panel lies: of several, the first."""
    distances = np.array([np.abs(member.distance(panels.centres)) for member in members])
    return (distances <= distances.min(axis=0) + 1e-6 * panels.radii).argmax(axis=0)


def _forces(pressure: Complexes, panels: Panels, owners: NDArray[np.intp], count: int) -> Complexes:
    """-∫ p n dS (..., member, 3) of pressures (..., panel)."""
    areas = -panels.normals * panels.areas[:, None]
    return np.stack([pressure[..., owners == index] @ areas[owners == index] for index in range(count)], axis=-2)


def _by_strips(frame: Frame, member: Member, panels: Panels, wave: Wave) -> Complexes:
    """The added-mass term, and on the member's own panels a pressure that is linear across each strip."""
    shares = ((panels.centres - member.start) @ member.axes[2] / member.length).clip(0, 1)
    on_axis: Floats = member.point(shares).clip([-np.inf, -np.inf, -wave.water_depth], [np.inf, np.inf, 0])
    pressure, acceleration = strip.field(wave, on_axis)
    pressure = wave.rho * (pressure - (acceleration * (panels.centres - on_axis)).sum(axis=-1))
    added = frame.only(lambda other: other is member).diffraction(
        wave.replace(wavenumber=np.reshape(wave.wavenumber, (1, 1)))
    )
    return added[0, :, :3] - pressure @ (panels.normals * panels.areas[:, None])


def _scattered(pressure: Complexes, panels: Panels, owners: NDArray[np.intp], count: int, wave: Wave) -> Complexes:
    """(heading, member, neighbour, 3), from Green's identity for the scattered wave over each neighbour's panels."""
    incident, acceleration = strip.field(wave, panels.centres)
    values, slopes = pressure - wave.rho * incident, wave.rho * (acceleration * panels.normals).sum(axis=-1)
    depth, fields = float(wave.water_depth), np.zeros((len(pressure), count + 1, len(panels)), complex)
    dispersion = Dispersion(float(wave.wavenumber), depth)
    for neighbour in np.unique(owners):
        sends, feels = owners == neighbour, np.flatnonzero((owners != neighbour) & (owners < count))
        sources, step = Sources(panels[sends]), max(1, _PAIRS // int(sends.sum()))
        for some in (feels[start : start + step] for start in range(0, len(feels), step)):
            single, double = Influence(panels.centres[some], None, sources, depth).dense(dispersion)
            fields[:, neighbour, some] = slopes[:, sends] @ single.T - values[:, sends] @ double.T
    return _forces(fields, panels, owners, count).swapaxes(1, 2)
