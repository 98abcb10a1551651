"""The names, units and axes that all charts and sentences share."""

import math
from typing import Any

import numpy as np

from validation.study.charts import Axis
from validation.study.records import Size

Mode = tuple[float, str]
"""A heading (rad) and a mode's name."""

MOST_BODIES = 6  # whose every curve is drawn; of more, three are
PERCENT = Axis(label="Error", unit="%", log=True)
PERIOD_AXIS = Axis(label="Period", unit="s", log=True)
FREQUENCY_AXIS = Axis(label="Angular frequency ω", unit="rad/s")


def is_rotation(dof: str) -> bool:
    """Whether the mode's load is a moment."""
    return dof.endswith(("Roll", "Pitch", "Yaw"))


def body_of(dof: str | None) -> str:
    """With several bodies, Capytaine names a mode as in "buoy__Heave". With one, this is empty."""
    return (dof or "").rpartition("__")[0]


def mode_name(dof: str, kind: str = "") -> str:
    """Such as "surge" or "pitch of buoy", with any `kind` of quantity after the mode."""
    body, _, mode = dof.rpartition("__")
    return " ".join(filter(None, [mode.lower(), kind, body and f"of {body}"]))


def load_name(dof: str) -> str:
    """Such as "surge force", or "pitch moment of buoy"."""
    return mode_name(dof, "moment" if is_rotation(dof) else "force")


def mode_title(mode: Mode) -> str:
    """Such as "Sway force, heading 90°"."""
    name = load_name(mode[1])
    return f"{name[0].upper()}{name[1:]}, heading {math.degrees(mode[0]):.4g}°"


def short_name(size: Size) -> str:
    """The size's name where it is one word, and otherwise "size"."""
    return "size" if " " in size.name else size.name


def size_axis(size: Size, log: bool = True) -> Axis:
    """The axis of size over wavelength."""
    return Axis(label=f"{short_name(size).capitalize()} over wavelength, {size.symbol}/L", log=log, size=size.metres)


def size_ratio(size: Size, wavenumber: Any) -> Any:
    """Size over wavelength."""
    return size.metres * np.asarray(wavenumber) / (2 * math.pi)


def shown_unit(dof: str) -> tuple[float, str]:
    """The factor from SI units to those in which a motion is shown, and their name."""
    return (180 / math.pi, "°") if is_rotation(dof) else (1.0, "m")


def force(newtons: float) -> str:
    """Such as "13.9 MN"."""
    factor, prefix = next((pair for pair in ((1e6, "M"), (1e3, "k")) if abs(newtons) >= 0.9995 * pair[0]), (1.0, ""))
    return f"{newtons / factor:.3g} {prefix}N"
