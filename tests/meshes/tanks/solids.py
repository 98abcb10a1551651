"""Tanks drawn by an independent geometry kernel."""

import manifold3d
import meshio
import numpy as np

from meshes.geometry.halfspace import as_panels


def cube(size, corner=(0, 0, 0)):
    return manifold3d.Manifold.cube(size).translate(corner)


def drum(radius, height, sides=96):
    return manifold3d.Manifold.cylinder(height, radius, radius, sides)


def panels_of(solid):
    mesh = solid.to_mesh64()
    return as_panels(np.array(mesh.vert_properties)[:, :3][np.array(mesh.tri_verts)])


def write_stl(path, solid, inward=False):
    mesh = solid.to_mesh64()
    faces = np.array(mesh.tri_verts, dtype=int)[:, :: -1 if inward else 1]
    meshio.write_points_cells(path, np.array(mesh.vert_properties)[:, :3], [("triangle", faces)], binary=True)
    return path


U_TUBE = cube((20, 4, 8)) - cube((14, 6, 8), (3, -1, 1))
RIDGE = cube((10, 4, 6)) - cube((1, 6, 4), (6, -1, -1))
