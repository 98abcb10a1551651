"""Small bodies of known volume, built without the package's own shapes, and checks on surfaces."""

from collections import Counter

import numpy as np

import meshes
from meshes import Panels
from tests.meshes.formats.writers import gdf


def sheet(origin, first, second, counts=(2, 2)):
    """A parallelogram of panels with its normal along first × second."""
    s, t = (np.linspace(0, 1, count + 1) for count in counts)
    nodes = np.asarray(origin, float) + s[:, None, None] * np.asarray(first) + t[:, None] * np.asarray(second)
    return Panels(np.stack([nodes[:-1, :-1], nodes[1:, :-1], nodes[1:, 1:], nodes[:-1, 1:]], axis=2))


def box_faces(x=(-4, 4), y=(-2, 2), z=(-3, 0), n=(4, 2, 2)):
    """The six faces, under names such as "-x" and "+z"."""
    low, sides = np.array([x[0], y[0], z[0]], float), np.diag([x[1] - x[0], y[1] - y[0], z[1] - z[0]])
    faces = {}
    for axis, name in enumerate("xyz"):
        a, b = (axis + 1) % 3, (axis + 2) % 3
        faces["-" + name] = sheet(low, sides[b], sides[a], (n[b], n[a]))
        faces["+" + name] = sheet(low + sides[axis], sides[a], sides[b], (n[a], n[b]))
    return faces


def box(*, without=("+z",), **sizes):
    """By default 8 × 4 m with a draft of 3 m, open at the waterline: 32 panels, 96 m³."""
    return sum((face for name, face in box_faces(**sizes).items() if name not in without), Panels.empty())


def turned(profile, sectors=12):
    """A line of (radius, z), with the water on its right, turned about the z axis."""
    radius, z = np.array(profile, float).T
    angle = 2 * np.pi * (np.arange(sectors + 1) % sectors)[:, None] / sectors
    nodes = np.stack(np.broadcast_arrays(radius * np.cos(angle), radius * np.sin(angle), z), axis=2)
    return Panels(np.stack([nodes[:-1, :-1], nodes[1:, :-1], nodes[1:, 1:], nodes[:-1, 1:]], axis=2))


def polygon_area(radius, sectors=12):
    return sectors / 2 * radius**2 * np.sin(2 * np.pi / sectors)


def prism(outline, draft):
    """The walls under an anticlockwise outline, open at the bottom."""
    top = np.pad(np.array(outline, float), ((0, 0), (0, 1)))
    bottom = top - [0, 0, draft]
    return Panels(np.stack([bottom, np.roll(bottom, -1, axis=0), np.roll(top, -1, axis=0), top], axis=1))


def triangulated(panels, which=slice(None)):
    rest = np.delete(np.arange(len(panels)), which)
    chosen = panels.corners[which]
    return panels[rest] + Panels(chosen[:, [0, 1, 2, 2]]) + Panels(chosen[:, [0, 2, 3, 3]])


def load_panels(folder, panels, **options):
    path = folder / "hull.gdf"
    path.write_text(gdf(panels))
    return meshes.load(path, **options)


def unmatched_edges(panels):
    """The edges (n, 2, 3) that no other panel runs along in the opposite direction."""
    edges = Counter(
        (tuple(a), tuple(b))
        for corners in panels.corners.round(9).tolist()
        for a, b in zip(corners, corners[1:] + corners[:1], strict=True)
        if a != b
    )
    return np.array([edge for edge, count in edges.items() if count != 1 or edges.get(edge[::-1]) != 1]).reshape(
        -1, 2, 3
    )


def assert_same_surface(found, expected, tolerance=1e-6):
    """The same panels facing the same way, in any order."""
    assert len(found) == len(expected)
    distance = np.linalg.norm(found.centres[:, None] - expected.centres, axis=2)
    match = distance.argmin(axis=1)
    assert len(set(match)) == len(found)
    np.testing.assert_allclose(found.centres, expected.centres[match], atol=tolerance)
    np.testing.assert_allclose(found.normals, expected.normals[match], atol=10 * tolerance)
    np.testing.assert_allclose(found.areas, expected.areas[match], atol=10 * tolerance)


def said(hull, words):
    return any(words in finding for finding in hull.findings)
