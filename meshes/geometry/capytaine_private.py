"""Every use of what Capytaine does not promise to keep. While this file is needed, `capytaine<3.1` stays pinned."""

from typing import Any

NO_WAVELENGTH_CHECK: dict[str, Any] = {"_check_wavelength": False}  # for `solve` and `fill_dataset`


def parts_of(mesh: Any) -> list[Any]:
    """The halves or wedges of a symmetric mesh, whose `faces` index its `vertices` only within the first."""
    return [mesh.half, mesh.other_half] if hasattr(mesh, "half") else getattr(mesh, "all_wedges", [])


def preset(mesh_or_body: Any, **values: Any) -> None:
    """Fill cached properties, which Capytaine would work out panel by panel in Python, slower than our solve."""
    vars(mesh_or_body).update(values)
