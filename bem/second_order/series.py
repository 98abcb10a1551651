"""The field on the free surface outside a circle, as a Fourier series in the angle."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import special
from scipy.interpolate import CubicSpline

from bem.flow.densities import Densities
from bem.flow.field import Field, standing_waves
from bem.green.dispersion import Dispersion
from bem.second_order.scene import Scene

_RINGS = 5.5 * np.linspace(0, 1, 20) ** 1.8  # ln(r / radius)
_LOCAL = (
    27  # the highest order of the part that does not travel: 1.3 hull radii out, the next is below 1e-3 of the first
)
_FADED = 100.0  # k (r - radius), past which that part counts only where it meets a standing wave
FARTHEST = 8000.0  # and past which it is lost in the rounding of the waves


@dataclass(frozen=True, eq=False)
class Outskirts:
    """u(r, θ) = Σ (`waves`_m H_|m|(kr) + local_m(r)) exp(imθ) for r >= `radius` (m), m running from -M to M.

    `waves` (2M + 1, columns) is exact. What is left dies away smoothly, and is known on rings: `local` (rings,
    orders, columns). That serves any depth, where eigenfunctions would fail in deep water.
    """

    wavenumber: float
    radius: float
    waves: NDArray
    local: NDArray

    @classmethod
    def of(
        cls, scene: Scene, radius: float, wave: Dispersion, densities: Densities, faded: float = _FADED
    ) -> "Outskirts":
        """Expand the field of `densities` about the centre of the scene's mirrors."""
        mirrors, k = scene.mirrors, wave.wavenumber
        cosine, sine = (
            densities.outgoing(scene.panels, wave, mirrors.centre)
            .reshape(-1, 2, densities.dipoles.shape[1])
            .swapaxes(0, 1)
        )
        waves = np.concatenate(
            [(cosine + 1j * sine)[:0:-1] / np.sqrt(2), cosine[:1], (cosine - 1j * sine)[1:] / np.sqrt(2)]
        )
        radii = radius * np.exp(_RINGS)
        radii, count = radii[k * (radii - radius) < faded], -(-(2 * _LOCAL + 2) // len(mirrors))
        angles = mirrors.angle + 2 * np.pi * (np.arange(count) + 0.5) / (count * len(mirrors))
        circle = np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])
        points = mirrors.centre + (radii[:, None, None] * circle).reshape(-1, 3)
        values = Field(scene.panels, wave.water_depth, points, mirrors)(wave, densities)
        values = (
            values.reshape(len(mirrors), len(radii), count, -1)
            .swapaxes(0, 1)
            .reshape(len(radii), len(mirrors) * count, -1)
        )
        turned = (circle @ mirrors.matrices.mT).reshape(-1, 3)
        theta, top = np.arctan2(turned[:, 1], turned[:, 0])[:, None], len(waves) // 2
        values -= np.exp(1j * theta * np.arange(-top, top + 1)) @ (hankel_waves(k, radii, top)[0][..., None] * waves)
        local = np.zeros((len(_RINGS), 2 * _LOCAL + 1, waves.shape[1]), complex)
        local[: len(radii)] = np.exp(-1j * theta * np.arange(-_LOCAL, _LOCAL + 1)).T @ values / len(theta)
        return cls(k, radius, waves, local)

    @property
    def top(self) -> int:
        """The highest order."""
        return max(len(self.waves) // 2, _LOCAL)

    @property
    def reach(self) -> float:
        """The radius of the last ring, m."""
        return self.radius * float(np.exp(_RINGS[-1]))

    def column(self, index: int) -> "Outskirts":
        """One of the fields alone."""
        return Outskirts(self.wavenumber, self.radius, self.waves[:, index, None], self.local[..., index, None])

    def at(self, r: NDArray, waves: bool = True, local: bool = True) -> NDArray:
        """Each order from -`top` to `top`, and its derivative in r, at radii `r` (m): (2, radii, orders, columns)."""
        values = widened(
            hankel_waves(self.wavenumber, r, len(self.waves) // 2)[..., None] * (waves * self.waves), self.top
        )
        if local:
            s, spline = np.log(r / self.radius), CubicSpline(_RINGS, self.local)
            near, middle = s < _RINGS[-1], slice(self.top - _LOCAL, self.top + _LOCAL + 1)
            values[0, near, middle] += spline(s[near])
            values[1, near, middle] += spline(s[near], 1) / r[near, None, None]
        return values


def widened(series: NDArray, top: int) -> NDArray:
    """A series (2, radii, orders, columns) with zeros out to the orders ± `top`."""
    return np.pad(series, [(0, 0), (0, 0), (top - series.shape[2] // 2,) * 2, (0, 0)])


def hankel_waves(k: float, r: NDArray, top: int) -> NDArray:
    """H_|m|(kr) and its derivative in r, for m from -`top` to `top`: (2, radii, orders)."""
    x = k * r
    values = [special.j0(x) + 1j * special.y0(x), special.j1(x) + 1j * special.y1(x)]
    for m in range(1, top + 1):
        values.append(2 * m / x * values[-1] - values[-2])
    return _with_slopes(np.column_stack(values), k)


def bessel_waves(k: float, r: NDArray, top: int) -> NDArray:
    """The same for J_|m|(kr)."""
    values = standing_waves(np.outer(r, [1.0, 0.0, 0.0]), Dispersion(k, np.inf), top + 2)[:, ::2]
    return _with_slopes(values / np.where(np.arange(top + 2), np.sqrt(2), 1.0), k)


def _with_slopes(values: NDArray, k: float) -> NDArray:
    slopes = k * (np.column_stack([-values[:, 1], values[:, :-2]]) - values[:, 1:]) / 2
    both = np.stack([values[:, :-1], slopes])
    return np.concatenate([both[..., :0:-1], both], axis=2)
