"""The user's structure in its sea."""

import os
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Annotated, Any, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import BeforeValidator, Field, InstanceOf, model_validator

from bem.accuracy.request import Settings
from bem.accuracy.self_check import LOG
from bem.bodies.damping_lid import DampingLid, damping_lids
from bem.bodies.sea import Frequencies, Sea
from bem.bodies.walls import Wall, checked_walls, require_clear
from bem.model.body import Body
from bem.model.checks import structure_warnings
from bem.model.frequencies import closer_at, default_frequencies
from bem.model.joint import Joint, joints_of
from bem.model.placed import PlacedBody
from bem.model.relative import point_pairs
from bem.model.rolling import with_roll_damping
from bem.model.slips import scale_slips, slips
from bem.model.solution import Problem, Solution
from bem.model.structure import Structure
from bem.model.table import Positive, Table, as_list
from bem.model.under_way import UnderWay, under_way
from bem.model.water import Depth, Water
from bem.response.periods import natural_periods
from bem.sweep.progress import solving_for
from bem.sweep.run import Sweep
from bem.sweep.store import Store
from meshes.geometry.contact import require_apart
from meshes.geometry.guards import positive
from meshes.geometry.panels import Floats
from meshes.messages import Finding, InputError

MAX_BODIES = 1000


class Model(Table):
    """Bodies, the joints between them, and the sea. All is checked, and each mesh file is read, when it is made.

    Parameters
    ----------
    bodies
        One or more `Body`. Those without a name are called after their files or shapes.
    joints
        Each a `Joint`.
    water_depth, rho, g : m, kg/m³, m/s²
        Deep sea water by default.
    damping_lid
        One or more `DampingLid`.
    walls
        One `Wall`, such as a quay, or two at a right angle.

    Notes
    -----
    The motions ξ solve (C - ω² (M + A) - iω B) ξ = X. M, B and C are the sums of every term: the bodies' mass and
    hydrostatics, their springs and dampers, slender members, linearised drag and joints.
    """

    bodies: Annotated[tuple[Body, ...], BeforeValidator(as_list), Field(min_length=1)]
    joints: Annotated[tuple[Joint, ...], BeforeValidator(as_list)] = ()
    water_depth: Depth = np.inf
    rho: Positive = 1025.0
    g: Positive = 9.81
    damping_lid: Annotated[tuple[InstanceOf[DampingLid], ...], BeforeValidator(damping_lids)] = ()
    walls: Annotated[tuple[InstanceOf[Wall], ...], BeforeValidator(checked_walls)] = ()

    def __init__(self, bodies: Body | Sequence[Body], joints: Sequence[Joint] = (), **keys: Any) -> None:
        super().__init__(bodies=bodies, joints=joints, **keys)
        _ = self.warnings

    @model_validator(mode="after")
    def _distinct(self) -> Self:
        require_distinct(self.bodies)
        return self

    @cached_property
    def structure(self) -> Structure:
        """The bodies with their hulls in the water, and the joints between them."""
        return self._placed(False)

    @cached_property
    def _on_true_surfaces(self) -> Structure:
        """The same for a solve with a tolerance, in which a hull floats on its true surface and not on its panels."""
        return self._placed(True) if any(body.float for body in self.bodies) else self.structure

    def _placed(self, true_surface: bool) -> Structure:
        water = Water(depth=self.water_depth, rho=self.rho, g=self.g)
        bodies = PlacedBody.all_of(
            self.bodies, water, [end for joint in self.joints for end in joint.between], true_surface
        )
        structure = Structure(bodies, joints_of(self.joints, bodies), water, self.damping_lid, walls=self.walls)
        for body in bodies:
            require_clear(self.walls, body.wetted, body.hull.name)
        point_pairs(structure)
        return structure

    @cached_property
    def warnings(self) -> tuple[Finding, ...]:
        """What looks wrong before any solve, such as a slip of units or a body out of balance."""
        return (*self.structure.water.warnings(), *structure_warnings(self.structure), *slips(self.structure))

    def solve(
        self,
        *,
        omega: ArrayLike | None = None,
        period: ArrayLike | None = None,
        wavenumber: ArrayLike | None = None,
        wavelength: ArrayLike | None = None,
        wave_direction: ArrayLike = 0.0,
        forward_speed: ArrayLike | None = None,
        wave_height: float | None = None,
        symmetry: bool = True,
        lid: bool = True,
        tolerance: float | None = None,
        max_panels: float = np.inf,
        refinement: float = 1.0,
        split_panels: bool | None = None,
        matrices: str = "auto",
        sweep: str = "each",
        executor: Any = None,
        engine: str = "waveloads",
        progress: bool | None = None,
        checkpoint: str | os.PathLike[str] | None = None,
        **changes: Any,
    ) -> Solution:
        """Mesh the bodies, and solve their loads and motions. The keywords and units are those of `bem.solve`.

        Without frequencies, about 40 are chosen to suit the bodies, with more round each sharp resonance.

        Parameters
        ----------
        wave_height : m
            The regular waves for which drag is linearised. Without it the RAO has no drag.
        split_panels
            Whether a mesh from a file is split until it suits the body and the waves. By default only if it is far
            too coarse. `bem.solve` never splits one.
        changes
            `water_depth`, `rho`, `g`, `damping_lid` or `walls` in place of the model's, or `rotation_center` of its
            one body.
        """
        model = self._with(changes) if changes else self
        sea = Sea.of(model.water_depth, model.rho, model.g, wave_direction)
        given = {"omega": omega, "period": period, "wavenumber": wavenumber, "wavelength": wavelength}
        waves = Frequencies.of(sea, **given) if any(value is not None for value in given.values()) else None
        running = Sweep(executor, progress, Store(sea.directions, checkpoint), method=sweep)
        settings = Settings(running, symmetry, engine, matrices, tolerance, max_panels, refinement)
        problem = under_way(posed(model, sea, waves, settings, wave_height, split_panels, lid), forward_speed)
        if warnings := [finding for finding in problem.findings if finding.level == "warning"]:
            LOG.warning("%s", " ".join(warnings))
        return with_resonances(problem).solve()

    def _with(self, changes: dict[str, Any]) -> "Model":
        if (centre := changes.pop("rotation_center", None)) is not None:
            if len(self.bodies) > 1:
                raise InputError("With several bodies, give each Body its own rotation_center.")
            changes["bodies"] = [self.bodies[0].changed(rotation_center=np.subtract(centre, self.bodies[0].position))]
        return self.changed(**changes) if changes else self


def require_distinct(bodies: Sequence[Body]) -> None:
    """Refuse too many bodies, or two of one name."""
    if len(bodies) > MAX_BODIES:
        raise InputError(f"there are {len(bodies)} bodies, and the limit is {MAX_BODIES}")
    names = [body.name for body in bodies if body.name]
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"two bodies are called {twice[0]!r}. Give each a name of its own")


def posed(
    model: Model,
    sea: Sea,
    waves: Frequencies | None,
    settings: Settings,
    wave_height: float | None = None,
    split: bool | None = None,
    lid: bool = True,
    reach: Sequence[float] = (),
    offered: Floats | None = None,
) -> Problem:
    """The model meshed for its waves. `reach` and `offered` guide the choice of frequencies if there are none."""
    placed = model._on_true_surfaces if settings.tolerance else model.structure
    structure, said = replace(placed, lid=lid), list(model.warnings)
    height = None if wave_height is None else positive("wave_height", wave_height)
    if chosen := waves is None:
        omega, remark = default_frequencies(structure, bool(split or settings.tolerance), reach, offered)
        waves, said = Frequencies.of(sea, omega=omega), [*said, remark]
    assert waves is not None
    split = split if offered is None else bool(split)  # a comparison is on the same panels
    structure = structure.for_waves(waves.shortest_wavelength, split and bool(settings.tolerance))
    require_apart({body.hull.name: body.hull.panels for body in structure.bodies})
    if not settings.tolerance and settings.refinement == 1:  # last, since it takes trial solves
        trials = {"wave_direction": sea.directions, "checkpoint": settings.sweep.checkpoint, "lid": lid}
        structure = structure.fitted(split, waves.omega, **trials)
    settings = replace(
        settings, damping_lids=structure.damping_lids, walls=structure.walls, sweep=replace(settings.sweep, widen=True)
    )
    request = settings.request(structure.family(sea, waves.shortest_wavelength), sea, waves)
    return Problem(request, structure, height, not chosen, (*said, *scale_slips(structure, waves.shortest_wavelength)))


def with_resonances(problem: Problem) -> Problem:
    """Periods that we chose get more round each sharp resonance, which a first solve on one mesh finds.

    Any roll damping is found first, from solves at the natural roll period.
    """
    problem = with_roll_damping(problem)
    request, structure = problem.request, problem.structure
    if isinstance(problem, UnderWay):  # each course has its resonances at other waves
        return problem
    if not structure or not structure.moves or not any(one.code == "even_frequencies" for one in problem.findings):
        return problem
    first = replace(
        problem, request=replace(request, tolerance=None, estimates=False), structure=structure.without_points()
    )
    with solving_for("finding the resonances"):
        omega, said = closer_at(request.frequencies.omega, natural_periods(first.solve().results, sloshing=True))
    findings = tuple(
        one.changed(text=f"{one} {said}") if said and one.code == "even_frequencies" else one
        for one in problem.findings
    )
    return replace(
        problem, request=replace(request, frequencies=Frequencies.of(request.sea, omega=omega)), findings=findings
    )
