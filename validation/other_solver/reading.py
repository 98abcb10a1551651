"""Read another solver's results: WAMIT-format files, Capytaine's NetCDF, OrcaFlex's vessel types or HydroStar's."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from bem.files import load_results, read_wamit
from bem.files.wamit_second_order import SUFFIXES, read_second_order, second_order_files
from bem.model.structure import Structure
from bem.sweep.layout import by_omega
from meshes.messages import InputError
from validation.other_solver import orcaflex
from validation.other_solver.difference import QUANTITIES
from validation.other_solver.hydrostar import hydrostar_files, read_hydrostar
from validation.other_solver.placing import MOTIONS

_WAMIT_SUFFIXES = (".1", ".2", ".3", ".hst", ".out")
_FORCE_PARTS = ("Froude_Krylov_force", "diffraction_force")


def read_all(
    stem: str | os.PathLike[str], structure: Structure, length_scale: float = 1.0
) -> tuple[xr.Dataset, dict[str, xr.DataArray]]:
    """The dataset of `read_other`, with any `rao` on axes of its own, and the loads of `read_second_order`."""
    path, water = Path(stem), structure.water
    of_wamit = _first_order(files := wamit_stem(path)) or second_order_files(files)
    named = [path] if path.suffix.lower() in orcaflex.SUFFIXES else []
    named += [] if of_wamit or Path(f"{path}.nc").is_file() else [Path(f"{path}{one}") for one in orcaflex.SUFFIXES]
    if vessel_types := next((one for one in named if one.is_file()), None):
        results, loads = orcaflex.read_orcaflex(vessel_types, structure)
    elif not of_wamit and (found := hydrostar_files(path) or hydrostar_files(Path(f"{path}.rao"))):
        results, loads = read_hydrostar(found, structure)
    else:
        results = read_other(path, structure.dofs, water.arguments, length_scale)
        return results, read_second_order(
            files, rho=water.rho, g=water.g, length_scale=length_scale, dofs=structure.dofs
        )
    if (rao := loads.pop(MOTIONS, None)) is not None:
        results = results.assign(rao=rao.rename(omega="rao_omega", wave_direction="rao_direction"))
    return results, loads


def read_other(
    stem: str | os.PathLike[str], dofs: Sequence[str], sea: dict[str, float], length_scale: float = 1.0
) -> xr.Dataset:
    """Their coefficients along omega under our names of modes, NaN in a mode that they lack.

    `stem` is the path with or without a suffix. `sea` holds our rho, g and water_depth: the first two scale WAMIT's
    files, and all pick from a Capytaine dataset that has several. `attrs["source"]` is a name for legends.
    """
    path = wamit_stem(stem)
    scaling: dict[str, Any] = {"rho": sea["rho"], "g": sea["g"], "length_scale": length_scale, "dofs": dofs}
    if present := _first_order(path):
        other = read_wamit(path, **scaling)
        return other.assign_attrs(source=path.name + "/".join(present), length_scale=length_scale)
    for file in (path, Path(f"{path}.nc")):
        if file.is_file():
            return _from_capytaine(file, dofs, sea).assign_attrs(source=file.name)
    if loads := read_second_order(path, **scaling):  # they have a section of their own: here only their frequencies
        first = next(iter(loads.values()))
        return xr.Dataset(coords={"omega": first[first.dims[0]].values}, attrs={"source": first.name})
    raise FileNotFoundError(
        f"--compare found none of {path}.1, {path}.3 and {path}.nc. Give the other solver's files without their "
        "suffix, an OrcaFlex .yml file, or a folder of HydroStar's .rao files."
    )


def wamit_stem(stem: str | os.PathLike[str]) -> Path:
    """The path without the suffix of one of WAMIT's files."""
    path = Path(stem)
    whole = _first_order(path) or second_order_files(path)
    return path.with_suffix("") if path.suffix.lower() in (*_WAMIT_SUFFIXES, *SUFFIXES) and not whole else path


def _first_order(stem: Path) -> list[str]:
    return [suffix for suffix in _WAMIT_SUFFIXES[:3] if Path(f"{stem}{suffix}").is_file()]


def _from_capytaine(path: Path, dofs: Sequence[str], sea: dict[str, float]) -> xr.Dataset:
    other = load_results(path)
    if "excitation_force" not in other and all(name in other for name in _FORCE_PARTS):
        other["excitation_force"] = other[_FORCE_PARTS[0]] + other[_FORCE_PARTS[1]]
    names = [name for name in QUANTITIES if name in other]
    if not names or "omega" not in other.coords:
        raise InputError(f"{path} holds no added_mass or excitation_force along omega. Give a dataset of Capytaine's.")
    for name, value in {**sea, "forward_speed": 0.0}.items():
        if name in other.dims:
            other = other.isel({name: np.abs(other[name].values.clip(max=1e30) - min(value, 1e30)).argmin()})
    centre = other.rotation_center.values.ravel() if "rotation_center" in other.variables else np.empty(0)
    other = other[names].assign_coords(omega=other.omega)
    expected = {"wave_direction", "influenced_dof", "radiating_dof", *other.omega.dims}
    other = other.squeeze([dim for dim in other.dims if dim not in expected and other.sizes[dim] == 1])
    if extra := [str(dim) for dim in other.dims if dim not in expected]:
        raise InputError(f"{path} has several values of {', '.join(extra)}. Save a dataset with one.")
    other = by_omega(other).drop_duplicates("omega")
    if "added_mass" in other and "wave_direction" in other.added_mass.dims:  # as with a forward speed
        other = other.assign(
            {name: other[name].isel(wave_direction=0, drop=True) for name in names if name != QUANTITIES[2]}
        )

    ours = _our_names([str(dof) for dof in other.influenced_dof.values], dofs)
    if not ours:
        raise InputError(f"{path} has none of the modes {', '.join(dofs[:6])}. Compare with rigid-body results.")
    for dim in {"influenced_dof", "radiating_dof"} & set(other.dims):
        renamed = [ours.get(str(dof), f"their {dof}") for dof in other[dim].values]
        other = other.assign_coords({dim: renamed}).reindex({dim: list(dofs)})
    known = len(centre) == 3 and len(dofs) == 6 and np.isfinite(centre).all()
    return other.drop_attrs().assign_attrs({"rotation_center": centre} if known else {})


def _our_names(theirs: Sequence[str], dofs: Sequence[str]) -> dict[str, str]:
    """Bodies are matched by name if the names are the same, and otherwise by their order."""

    def split(names: Sequence[str]) -> dict[str, tuple[str, str]]:
        return {name: name.casefold().rpartition("__")[::2] for name in names}

    mine, yours = split(dofs), split(theirs)
    my_bodies, your_bodies = (list(dict.fromkeys(body for body, _ in pairs.values())) for pairs in (mine, yours))
    bodies = dict(zip(your_bodies, your_bodies if set(your_bodies) <= set(my_bodies) else my_bodies, strict=False))
    named = {pair: name for name, pair in mine.items()}
    return {name: named[key] for name, (body, mode) in yours.items() if (key := (bodies.get(body, "?"), mode)) in named}
