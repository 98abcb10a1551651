"""Read the exports as their specifications say, and step the equation of motion in time. Nothing here is ours."""

from pathlib import Path

import h5py
import numpy as np
from scipy.linalg import expm

STEPS, CYCLES = 128, 40


def wamit_rows(path):
    return [[float(word) for word in line.split()] for line in Path(path).read_text().splitlines()]


def wamit_matrix(rows, count):
    """From rows of i, j and a value."""
    matrix = np.zeros((count, count))
    for i, j, value in rows:
        matrix[int(i) - 1, int(j) - 1] = value
    return matrix


def rebuilt_over_written(path, mode, period):
    """Ogilvie's added mass from the damping of a .1 file, over that file's own."""
    rows = [row for row in wamit_rows(path) if row[1] == row[2] == mode]
    limit = next(row[3] for row in rows if row[0] == 0)
    periods, _, _, mass, damping = np.array([row for row in rows if row[0] > 0]).T
    w, w0 = 2 * np.pi / periods, 2 * np.pi / period
    s = np.arange(w0 / 2000, w.max(), w0 / 1000)  # w0 lies midway between two points, which gives the principal value
    swing = 2 / np.pi * np.sum(np.interp(s, [0, *w], [0, *(damping * w)]) / (s**2 - w0**2)) * w0 / 1000
    return (limit + swing) / mass[np.abs(periods - period).argmin()]


def openfast_system(path):
    """The numbers of the head after the title, and A, B and C."""
    lines = Path(path).read_text().splitlines()
    skip = 4 if Path(path).suffix == ".ss" else 5
    head = [[float(word) for word in line.partition("%")[0].split()] for line in lines[1:skip]]
    (states,), counts = head[-2:]
    n = int(states)
    assert sum(counts) == n
    assert len(lines) == skip + 2 * n + len(counts)
    return head, *(np.loadtxt(part, ndmin=2) for part in np.split(np.array(lines[skip:]), [n, 2 * n]))


def amplitudes(times, history, omega):
    """The complex amplitude, in exp(-iωt), over the last five cycles. A constant drift has none."""
    t, x = times[-5 * STEPS :], history[-5 * STEPS :]
    cosine, sine, *_ = np.linalg.lstsq(np.column_stack([np.cos(omega * t), np.sin(omega * t), t**0, t]), x)[0]
    return cosine + 1j * sine


def wave(times, omega):
    """A unit wave that rises smoothly over its first 20 cycles."""
    return np.cos(omega * times) * np.sin(np.pi / 2 * np.clip(omega * times / (40 * np.pi), 0, 1)) ** 2


def state_space_motion(stem, rho, g, mass, damping, stiffness, omega):
    """The steady motion from .ss, .ssexctn, the limit in .1 and .hst. `stiffness` is that of weight and moorings."""
    _, a, b, c = openfast_system(f"{stem}.ss")
    (_, (offset,), *_), ax, bx, cx = openfast_system(f"{stem}.ssexctn")
    n, r, e = len(c), len(a), len(ax)
    limit = rho * wamit_matrix([row[1:] for row in wamit_rows(f"{stem}.1") if row[0] == 0], n)
    stiffness = stiffness + rho * g * wamit_matrix(wamit_rows(f"{stem}.hst"), n)
    system = np.zeros((2 * n + r + e + 1,) * 2)  # position, velocity, both sets of states, and the elevation
    system[:n, n : 2 * n] = np.eye(n)
    system[n : 2 * n, :-1] = np.linalg.solve(mass + limit, np.hstack([-stiffness, -damping, c, cx]))
    system[2 * n : 2 * n + r, n : 2 * n + r] = np.hstack([b, a])
    system[2 * n + r : -1, 2 * n + r :] = np.hstack([ax, bx])
    dt = 2 * np.pi / omega / STEPS
    step, times, state, history = expm(system * dt), dt * np.arange(STEPS * CYCLES), np.zeros(len(system)), []
    for elevation in wave(times + dt / 2 + offset, omega):
        history.append(state[:n].copy())
        state[-1] = elevation
        state = step @ state
    return amplitudes(times, np.array(history), omega)


def wecsim_file(path):
    """Each dataset of the bodies, joined along the first axis, and those of the simulation."""
    with h5py.File(path) as file:
        found = {name: item[()] for name, item in file["simulation_parameters"].items()}
        bodies, names = [file[name] for name in sorted(file) if name.startswith("body")], []
        bodies[0].visititems(lambda name, item: names.append(name) if isinstance(item, h5py.Dataset) else None)
        found |= {name.partition("/")[2]: [body[name][()] for body in bodies] for name in names}
    return found


def wecsim_motion(found, mass, damping, stiffness, omega):
    """The steady motion by Cummins's equation and the trapezoidal rule. `stiffness` is all that is not hydrostatic."""
    rho, g, dt = found["rho"].item(), found["g"].item(), 2 * np.pi / omega / STEPS
    times, n = dt * np.arange(STEPS * CYCLES), len(mass)

    def sampled(group, name):
        t, values = found[f"{group}/impulse_response_fun/t"][0].ravel(), found[f"{group}/impulse_response_fun/{name}"]
        lags = dt * np.arange(np.ceil(t[0] / dt), t[-1] // dt)
        return lags, np.apply_along_axis(lambda curve: np.interp(lags, t, curve), 2, np.concatenate(values))

    (_, memory), (lags, forcing) = sampled("radiation_damping", "K"), sampled("excitation", "f")
    force = rho * g * dt * wave(times[:, None] - lags, omega) @ forcing[:, 0].T
    stiffness, first = stiffness.copy(), 0
    for own in found["linear_restoring_stiffness"]:
        stiffness[first : first + len(own), first : first + len(own)] += rho * g * own.reshape(len(own), -1)
        first += len(own)
    mass, damping = mass + rho * np.concatenate(found["added_mass/inf_freq"]), damping + rho * dt * memory[..., 0] / 2
    past, count = rho * dt * memory[..., :0:-1].transpose(0, 2, 1).reshape(n, -1), memory.shape[2] - 1
    implicit = np.linalg.inv(mass + dt / 2 * damping + dt**2 / 4 * stiffness)
    x, v, a = np.zeros((len(times), n)), np.zeros((count + len(times), n)), np.zeros(n)
    for k in range(1, len(times)):
        ahead, faster = x[k - 1] + dt * v[count + k - 1] + dt**2 / 4 * a, v[count + k - 1] + dt / 2 * a
        a = implicit @ (force[k] - past @ v[k : count + k].ravel() - damping @ faster - stiffness @ ahead)
        x[k], v[count + k] = ahead + dt**2 / 4 * a, faster + dt / 2 * a
    return amplitudes(times, x, omega)
