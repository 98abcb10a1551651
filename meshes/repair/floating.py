"""How far a body must sink to float."""

from math import inf

from scipy.optimize import brentq

from meshes.geometry.clip import cut
from meshes.geometry.measures import volume_shares
from meshes.geometry.panels import Panels
from meshes.messages import InputError
from meshes.repair import outer_skin, repair

_TRIES = 8
_SLACK = 1e-5  # of the volume: a mass rounded up by this much still floats


def floating_level(panels: Panels, mass: float, rho: float, drawn: bool = False) -> float:
    """The z (m) below which `panels` displace `mass` (kg) of water of density `rho` (kg/m³). They keep their trim.

    Panels that were `drawn` from an exact surface need no repair of their nodes.
    """
    if not len(panels):
        raise InputError("Thin plates displace no water, so no mass floats on them: leave out mass.")
    volume, keel, top = mass / rho, panels.corners[:, :, 2].min(), panels.corners[:, :, 2].max()
    sound, leaky, level, most, fault = keel, top, top, 0.0, ""
    for _ in range(_TRIES):  # above the waterline a hull may be open, as along a sheer line, or unsound
        try:
            sunk = panels.translated((0, 0, -level))
            hull = outer_skin(cut(sunk, 0.0, keep_below=True).wet, inf, []) if drawn else repair(sunk, inf, [])[0]
        except InputError as error:
            leaky, fault = level, str(error)
        else:
            sound, most = level, float(volume_shares(hull).sum())
            if volume <= most * (1 + _SLACK):
                return level + _level_of(hull, volume) if volume < most else level
            if level == top:
                break
        level = (sound + leaky) / 2
    if sound == keel:
        raise InputError(fault)
    raise InputError(
        f"A mass of {mass:.6g} kg does not float: {'up to its top' if sound == top else 'as high as it is closed'}, "
        f"{sound - keel:.6g} m above the keel, the hull displaces {rho * most:.6g} kg. Check the mass and the scale, "
        "or give a mesh that reaches higher."
    )


def _level_of(hull: Panels, volume: float) -> float:
    def excess(level: float) -> float:
        wet = cut(hull, level, keep_below=True, tolerance=0.0).wet
        return float(volume_shares(wet).sum()) - volume if len(wet) else -volume

    keel = hull.corners[:, :, 2].min()
    return float(brentq(excess, keel, 0.0, xtol=-1e-12 * keel))
