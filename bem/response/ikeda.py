"""A ship's viscous roll damping at zero speed, by the simplified form of Ikeda's method.

The regression formulas are those of Kawahara, Maekawa and Ikeda (2011). Their wave part is left out: the BEM has it.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import nnls

from meshes.geometry.panels import Floats, Panels

VISCOSITY = 1.14e-6  # m²/s
RANGES = {
    "B/d": (2.5, 4.5),
    "the block coefficient": (0.5, 0.85),
    "the midship coefficient": (0.9, 0.99),
    "the centre of mass's depth over the draft": (-1.5, 0.2),
    "the bilge keels' length over the ship's": (0.05, 0.4),
    "the bilge keels' width over the beam": (0.01, 0.06),
    "ω √(B/2g)": (0.0, 1.0),
}
_FITTED = np.radians(np.linspace(2, 15, 14))  # amplitudes


@dataclass(frozen=True)
class Ship:
    """Its lengths (m), its block and midship coefficients, the z of its centre of mass, and each bilge keel's size."""

    length: float
    beam: float
    draft: float
    block: float
    midship: float
    height_of_mass: float
    keel_length: float = 0.0
    keel_width: float = 0.0

    @classmethod
    def of(cls, hull: Panels, volume: float, height_of_mass: float, keels: tuple[float, float] | None) -> "Ship":
        """From the wetted panels of a hull that lies along x."""
        length, beam, _ = np.ptp(hull.corners, axis=(0, 1))
        draft, order = -hull.corners[..., 2].min(), np.argsort(hull.centres[:, 0])
        section = np.abs(np.cumsum((hull.normals[:, 0] * hull.areas)[order])).max()  # what faces aft, behind a cut
        block, midship = volume / (length * beam * draft), min(section / (beam * draft), 1.0)
        return cls(*map(float, (length, beam, draft, block, midship, height_of_mass)), *(keels or ()))

    def ratios(self, omega: float, g: float) -> dict[str, float]:
        """Those of `RANGES`, at a roll frequency (rad/s)."""
        shape = self.beam / self.draft, self.block, self.midship, -self.height_of_mass / self.draft
        keels = self.keel_length / self.length, self.keel_width / self.beam
        return dict(zip(RANGES, (*shape, *keels, omega * math.sqrt(self.beam / (2 * g))), strict=True))

    def outside(self, omega: float, g: float) -> list[str]:
        """In words, each ratio that lies outside the range of the regression."""
        return [
            f"{name} is {value:.3g}, not within {RANGES[name][0]:g} to {RANGES[name][1]:g}"
            for name, value in self.ratios(omega, g).items()
            if not RANGES[name][0] - 1e-9 <= value <= RANGES[name][1] + 1e-9 and (self.keel_width or "keel" not in name)
        ]

    def damping(self, amplitude: Floats, omega: float, rho: float, g: float) -> dict[str, Floats]:
        """The linear damping (N m s/rad) of "friction", "eddies" and "bilge keels", at roll amplitudes (rad).

        A ratio outside its range is taken at the nearest end. Keels below theirs count in proportion to their area.
        """
        given = list(self.ratios(omega, g).values())
        wide, block, midship, low, long, high = np.clip(given[:6], *np.transpose(list(RANGES.values())[:6]))
        scale = rho * self.block * self.length * self.beam**3 * self.draft * omega  # ρ ∇ B² ω
        return {
            "friction": self._friction(omega, rho) * np.ones_like(amplitude),
            "eddies": scale * 4 * amplitude / (3 * np.pi * block * wide**3) * _eddies(wide, block, midship, low),
            "bilge keels": scale
            * min(given[4] / long, 1.0)
            * min(given[5] / high, 1.0)
            * _keels(np.degrees(amplitude), wide, block, midship, low, long, high),
        }

    def _friction(self, omega: float, rho: float) -> float:
        """Kato's, for a laminar boundary layer on a cylinder of the same area. The amplitude cancels."""
        girth = (0.887 + 0.145 * self.block) * (1.7 * self.draft + self.block * self.beam)
        radius, area = (
            (girth + 2 * self.height_of_mass) / np.pi,
            self.length * (1.75 * self.draft + self.block * self.beam),
        )
        return (
            4 / (3 * np.pi) * rho * area * radius**2 * omega * 1.328 * math.sqrt(2 * np.pi * VISCOSITY / (3.22 * omega))
        )

    def coefficients(self, omega: float, rho: float, g: float) -> tuple[float, float]:
        """B₁ and B₂ for which B₁ + (8/3π) B₂ ω φ is nearest to the whole damping, at amplitudes φ of 2° to 15°."""
        whole = np.sum(list(self.damping(_FITTED, omega, rho, g).values()), axis=0)
        shapes = np.column_stack([np.ones(len(whole)), 8 / (3 * np.pi) * omega * _FITTED])
        linear, quadratic = whole.max() * nnls(shapes * (whole.max() / whole)[:, None], np.ones(len(whole)))[0]
        return float(linear), float(quadratic)


def _eddies(wide: float, block: float, midship: float, low: float) -> float:
    """C_R. The regression passes through zero near a block coefficient of 0.84, and is held there."""
    size = (0.0155 - 0.0182 * block) * (wide - 1.8) ** 3 + np.polyval(
        [-79.414, 215.695, -215.883, 93.894, -14.848], block
    )
    lever = low * (np.polyval([0.9717, -1.55, 0.723], block) * low + 0.04567 * block + 0.9408)
    fullness = low * (0.25 * low + 0.95) + np.polyval([-219.2, 443.7, -283.3, 59.6], block)
    power = (46.5 - 15 * wide) * block + 11.2 * wide - 28.6
    return max(float(size), 0.0) * math.exp(
        (3.98 * block - 5.1525) * (1.6 - 0.2 * wide) * lever + fullness * midship**power
    )


def _keels(degrees: Floats, wide: float, block: float, midship: float, low: float, long: float, high: float) -> Floats:
    """Their damping over ρ ∇ B² ω."""
    hull = (0.3907 - 0.3651 * block) * (wide - 2.83) ** 2 - 2.21 * block + 2.632
    size = long * (np.polyval([5.2857, -0.01185, 0.00189], high) - long * high * (0.8913 * high + 0.0733))
    lever = low * (5 * high + 0.3 * wide - 0.2 * long + np.polyval([0.00125, -0.0425, -1.86], degrees))
    fullness = 1.2 * block - 15 * high - 0.1 * wide + np.polyval([-0.0657, 0.0586, 1.6164], low)
    growth = np.polyval([0.00255, 0.122, 0.4794], degrees)
    return np.asarray(hull * size * growth * np.exp(lever + fullness * midship ** (2.5 * low + 15.75)))
