"""Exact bodies, as faces and as files."""

import numpy as np
import pytest

from meshes.cad.faces import Face

needs_kernel = pytest.mark.needs("netgen")


def face_of(function, u=(0, 1), v=(0, 1), number=0):
    """The face on which `function` gives x, y, z for each u and v."""
    us, vs = np.linspace(*u, 41), np.linspace(*v, 41)
    return Face.through(us, vs, np.stack(np.broadcast_arrays(*function(us[:, None], vs)), axis=2), number)[0]


def ellipsoid(a, b, c):
    around, up = (0, 2 * np.pi), (-np.pi / 2, np.pi / 2)
    return [face_of(lambda u, v: (a * np.cos(u) * np.cos(v), b * np.sin(u) * np.cos(v), c * np.sin(v)), around, up)]


def cylinder(radius=1.0, keel=-1.0, top=0.5):
    around = (0, 2 * np.pi)
    wall = face_of(lambda u, z: (radius * np.cos(u), radius * np.sin(u), z), around, (keel, top))
    return [wall, face_of(lambda u, r: (r * np.cos(u), r * np.sin(u), keel + 0 * r), around, (0, radius), 1)]


def wigley_net(length=100.0, beam=10.0, draft=6.25):
    """The control points (3, 3, 3) of one side of Wigley's hull, which is one biquadratic patch. V = 4 L B T / 9."""
    x, z = np.array([-0.5, 0, 0.5])[:, None] * length, np.array([0, -0.5, -1]) * draft
    return np.stack(np.broadcast_arrays(x, beam / 2 * np.outer([0, 2, 0], [1, 1, 0]), z), axis=2)


def box_nets(x=(-4, 4), y=(-2, 2), z=(-3, 1)):
    """The control points (2, 2, 3) of six bilinear patches, facing either way."""
    corners = np.stack(np.meshgrid(x, y, z, indexing="ij"), axis=3).astype(float)
    return [corners.take(end, axis=axis) for axis in range(3) for end in (0, 1)]


def _bezier_knots(count):
    return [-1.0] * count + [1.0] * count


def spline_gdf(nets, y=0):
    """A higher-order gdf of Bézier patches."""
    lines = ["B-spline hull", "1.0 9.81 ULEN GRAV", f"0 {y} ISX ISY", f"{len(nets)} 1 NPATCH IGDEF"]
    for net in nets:
        lines += ["1 1", "{} {}".format(*net.shape), *(" ".join(map(str, _bezier_knots(n))) for n in net.shape[:2])]
        lines += [" ".join(map(str, point)) for point in net.swapaxes(0, 1).reshape(-1, 3).tolist()]
    return "\n".join([*lines, ""])


def iges(nets, unit=(6, "M")):
    """An IGES file of loose Bézier patches, entity 128. `unit` is the flag and the name of its unit."""

    def wrapped(fields, width):
        lines = [""]
        for text in [f"{field}," for field in fields[:-1]] + [f"{fields[-1]};"]:
            lines += [""] * (len(lines[-1] + text) > width)
            lines[-1] += text
        return [line.ljust(width) for line in lines]

    name, date = "4Hhull", "15H20240101.000000"
    settings = [
        "1H,",
        "1H;",
        name,
        name,
        name,
        name,
        32,
        38,
        6,
        308,
        15,
        name,
        1.0,
        unit[0],
        f"{len(unit[1])}H{unit[1]}",
    ]
    sections = {
        "S": ["hull"],
        "G": wrapped([*settings, 1, 1.0, date, 1e-6, 1e5, name, name, 11, 0], 72),
        "D": [],
        "P": [],
    }
    for net in nets:
        nu, nv = net.shape[:2]
        fields = [128, nu - 1, nv - 1, nu - 1, nv - 1, 0, 0, 1, 0, 0, *_bezier_knots(nu), *_bezier_knots(nv)]
        lines = wrapped([*fields, *[1.0] * (nu * nv), *net.swapaxes(0, 1).ravel().tolist(), -1.0, 1.0, -1.0, 1.0], 64)
        entry = [128, len(sections["P"]) + 1, 0, 0, 0, 0, 0, 0, "00000000"], [128, 0, 0, len(lines), 0, "", "", "", 0]
        sections["P"] += [f"{line}{len(sections['D']) + 1:8}" for line in lines]
        sections["D"] += ["".join(f"{field:>8}" for field in line) for line in entry]
    sections["T"] = ["".join(f"{key}{len(lines):7}" for key, lines in sections.items())]
    return "".join(f"{line:72}{key}{n:7}\n" for key, lines in sections.items() for n, line in enumerate(lines, 1))


def write_step(shape, path):
    """A shape of the kernel, drawn in metres, as a STEP file in millimetres."""
    shape.Scale((0, 0, 0), 1000).WriteStep(str(path))
    return path
