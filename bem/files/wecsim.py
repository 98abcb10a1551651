"""The HDF5 file that WEC-Sim loads, laid out as its own `writeBEMIOH5` does."""

import io
import os
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import h5py
import numpy as np
import xarray as xr

from bem.bodies.rigid_body import RIGID_DOFS, carried, modes_by_body, vertical_force_stiffness
from bem.files.wamit_second_order import QTFS, plain_heading
from bem.response.mass import points_of_bodies, rigid_places
from bem.time_domain.state_space import RadiationModel
from meshes.formats.atomic import write_atomically
from meshes.geometry.panels import Floats

FORMAT_VERSION = 2
_FORCES = {"excitation_force": "", "diffraction_force": "scattering/", "Froude_Krylov_force": "froude-krylov/"}
_LEAST_ORDER = 10  # the size to which WEC-Sim's own files pad each state space
_Entry = tuple[str, Any, str]  # a path, its value and its units


@dataclass(frozen=True)
class WecSimModel:
    """Finite `waves` about the centres of mass, A(∞), the times and values of K and of f, and any fit to K."""

    waves: xr.Dataset
    limit: Floats
    radiation: tuple[Floats, Floats]
    excitation: tuple[Floats, Floats]
    fit: RadiationModel | None


def about_centres_of_mass(results: xr.Dataset) -> tuple[xr.Dataset, Floats]:
    """`results` (of `by_omega`) with each body rotating about its centre of mass, and T in ξ before = T ξ after."""
    shift, g = np.eye(results.sizes["influenced_dof"]), float(results.g)
    stiffness, righting = results.hydrostatic_stiffness.values.copy(), np.zeros_like(shift)
    points = (points_of_bodies(results, name) for name in ("rotation_center", "center_of_buoyancy", "center_of_mass"))
    displaced, masses = np.atleast_1d(results.disp_mass.values), np.diag(results.inertia_matrix.values)
    for places, water, pivot, buoyant, heavy in zip(rigid_places(results), displaced, *points, strict=True):
        own = np.ix_(places, places)
        shift[own] = carried(pivot - heavy)
        # The moments of buoyancy and weight belong to the point that they are taken about; the rest transforms.
        stiffness[own] -= vertical_force_stiffness(g * water, buoyant - pivot)
        stiffness[own] -= vertical_force_stiffness(-g * masses[places[0]], heavy - pivot)
        righting[own] = vertical_force_stiffness(g * water, buoyant - heavy)
    moved = {"hydrostatic_stiffness": shift.T @ stiffness @ shift + righting}
    for name in ("added_mass", "radiation_damping", "inertia_matrix", "external_stiffness", "external_damping"):
        if name in results:
            with np.errstate(invalid="ignore"):  # in finite depth, at zero frequency
                moved[name] = shift.T @ results[name].values @ shift
    loads = (*_FORCES, "mean_drift_force", *QTFS.values())
    for name in (name for name in loads if name in results):
        axis = results[name].get_axis_num("influenced_dof")  # which in a QTF need not be the last
        moved[name] = np.moveaxis(np.moveaxis(results[name].values, axis, -1) @ shift, -1, axis)
    return results.assign({name: results[name].copy(data=values) for name, values in moved.items()}), shift


def write_wecsim(model: WecSimModel, path: str | os.PathLike[str]) -> None:
    """Write `model` atomically, divided by ρ or ρg, in exp(+iωt)."""
    waves, content = model.waves, io.BytesIO()
    depth = float(waves.water_depth)
    entries: list[_Entry] = [
        ("bem_data/code", "waveloads", ""),
        ("simulation_parameters/scaled", 0, ""),
        ("simulation_parameters/g", float(waves.g), "m/s^2"),
        ("simulation_parameters/rho", float(waves.rho), "kg/m^3"),
        ("simulation_parameters/T", 2 * np.pi / waves.omega.values, "s"),
        ("simulation_parameters/w", waves.omega.values, "rad/s"),
        ("simulation_parameters/water_depth", "infinite" if np.isinf(depth) else depth, "m"),
        ("simulation_parameters/wave_dir", np.degrees(waves.wave_direction.values).round(9), "deg"),
    ]
    for body, modes in enumerate(modes_by_body(waves.influenced_dof.values).values()):
        own = slice(min(modes.values()), max(modes.values()) + 1)
        for group, found in (
            ("properties", _properties(waves, body, own)),
            ("hydro_coeffs", _coefficients(model, own)),
            (f"hydro_coeffs/excitation/QTF{body + 1}", _qtfs(waves, own)),
        ):
            entries += [(f"body{body + 1}/{group}/{name}", value, units) for name, value, units in found]
    with h5py.File(content, "w") as file:
        file.attrs["format_version"] = FORMAT_VERSION
        for name, value, units in entries:
            if isinstance(value, str):
                data: Any = np.bytes_(value.encode("utf-8", "backslashreplace"))
            else:
                data = np.asarray(value, dtype=float)
                data = data.reshape(-1, 1) if data.ndim < 2 else data
            stored = file.create_dataset(name, data=data, compression="gzip" if data.size > 1000 else None)
            stored.attrs["description"] = np.bytes_(name.replace("/", ": ").replace("_", " "))
            stored.attrs["units"] = np.bytes_(units or "-")
    write_atomically(path, content.getbuffer())


def _properties(waves: xr.Dataset, body: int, own: slice) -> Iterator[_Entry]:
    yield "name", str(np.atleast_1d(waves.body.values)[body]), ""
    yield "body_number", body + 1, ""
    yield "cg", points_of_bodies(waves, "center_of_mass")[body], "m"
    yield "cb", points_of_bodies(waves, "center_of_buoyancy")[body], "m"
    yield "disp_vol", waves.disp_mass.values.flat[body] / float(waves.rho), "m^3"
    yield from (("dof", own.stop - own.start, ""), ("dof_start", own.start + 1, ""), ("dof_end", own.stop, ""))
    if own.stop - own.start > len(RIGID_DOFS):
        for key, name in (
            ("mass", "inertia_matrix"),
            ("damping", "external_damping"),
            ("stiffness", "external_stiffness"),
        ):
            # WEC-Sim picks the rows, like the columns, by their numbers among all the bodies' modes.
            yield key, waves[name].values[: own.stop, :, None], "SI"


def _coefficients(model: WecSimModel, own: slice) -> Iterator[_Entry]:
    waves, rho = model.waves, float(model.waves.rho)
    omega, weight = waves.omega.values, rho * float(waves.g)
    stiffness = waves.hydrostatic_stiffness.values[own, own] / weight
    yield "linear_restoring_stiffness", stiffness[..., None] if len(stiffness) > 6 else stiffness, "over rho g"
    yield "added_mass/inf_freq", model.limit[own] / rho, "over rho"
    yield "added_mass/all", waves.added_mass.values.transpose(1, 2, 0)[own] / rho, "over rho"
    damping = waves.radiation_damping.values.transpose(1, 2, 0)[own] / (rho * omega)
    yield "radiation_damping/all", damping, "over rho w"
    times, memory = model.radiation
    yield "radiation_damping/impulse_response_fun/K", memory.transpose(1, 2, 0)[own] / rho, "over rho"
    yield "radiation_damping/impulse_response_fun/t", times, "s"
    yield "radiation_damping/impulse_response_fun/w", omega, "rad/s"
    if model.fit is not None:
        for name, values in _state_spaces(model.fit, times, memory).items():
            per_mass = name in ("C/all", "K/all")
            yield f"radiation_damping/state_space/{name}", values[own] / (rho if per_mass else 1), "over rho" * per_mass
    for name, group in _FORCES.items():
        force = waves[name].values.T[own].conj() / weight
        for part, values in (("re", force.real), ("im", force.imag), ("mag", np.abs(force))):
            yield f"excitation/{group}{part}", values, "over rho g"
        yield f"excitation/{group}phase", np.angle(force), "rad"
    yield "excitation/impulse_response_fun/f", model.excitation[1].T[own] / weight, "over rho g"
    yield "excitation/impulse_response_fun/t", model.excitation[0], "s"
    yield "excitation/impulse_response_fun/w", omega, "rad/s"
    if "mean_drift_force" in waves:
        yield "mean_drift/control_surface/val", waves.mean_drift_force.values.T[own] / weight, "over rho g"


def _qtfs(waves: xr.Dataset, own: slice) -> Iterator[_Entry]:
    """Of one heading, in MATLAB's order. WEC-Sim multiplies entry (i, j) by A_i A_j or A_i A_j*, in exp(+iωt)."""
    for group, name in (("Diff", "difference_qtf"), ("Sum", "sum_qtf")):
        if name not in waves:
            continue
        qtf = waves[name].isel(wave_direction=plain_heading(waves)).transpose("influenced_dof", "omega_2", "omega_1")
        periods = 2 * np.pi / qtf.omega_1.values[None]
        for mode, values in enumerate(qtf.values[own].conj().reshape(own.stop - own.start, 1, -1), start=1):
            yield f"{group}{mode}/PER_i", periods, "s"
            for key in ("BETA_i", "BETA_j"):
                yield f"{group}{mode}/{key}", np.full_like(periods, np.degrees(qtf.wave_direction.item())), "deg"
            yield f"{group}{mode}/Re_F_ij", values.real, "SI"
            yield f"{group}{mode}/Im_F_ij", values.imag, "SI"
            yield f"{group}{mode}/PHS_F_ij", np.angle(values, deg=True), "deg"


def _state_spaces(fit: RadiationModel, times: Floats, memory: Floats) -> dict[str, Floats]:
    """One system for each pair of modes, with C exp(At) B = K."""
    pairs, order = fit.errors.shape, max([_LEAST_ORDER, *(len(block.outputs) for block in fit.blocks)])
    a, b, c = (np.zeros((*pairs, *shape)) for shape in ((order, order), (order, 1), (1, order)))
    used, fitted = np.zeros(pairs), np.zeros((*pairs, len(times)))
    for block in fit.blocks:
        rows, columns, n = block.modes[:, None], block.modes, len(block.outputs)
        a[rows, columns, :n, :n], b[rows, columns, :n, 0] = block.poles.a, block.poles.b
        c[rows, columns, 0, :n], used[rows, columns] = block.outputs.transpose(1, 2, 0), n
        fitted[rows, columns] = c[rows, columns, 0, :n] @ block.poles.impulse_responses(times).T
    exact = memory.transpose(1, 2, 0)
    r2 = 1 - ((fitted - exact) ** 2).mean(axis=2) / np.maximum(exact.var(axis=2), 1e-300)
    spaces = {"A/all": a, "B/all": b, "C/all": c, "D/all": np.zeros(pairs), "K/all": fitted}
    return spaces | {"it": used, "r2t": np.where(used > 0, r2, 0.0), "conv": 1.0 * (used > 0)}
