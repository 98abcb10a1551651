"""A ship as a CAD program exports it: a STEP solid, and STL files of it. This needs the extra `calibrate`."""

from pathlib import Path
from typing import Any

import numpy as np

from validation.cases._ships import Ship, Strake, knots

# The chord tolerance over the ship's length, and the angular tolerance (rad), that OpenCASCADE's mesher is given.
TESSELLATIONS = {"coarse STL": (4e-3, 0.9), "fine STL": (7e-4, 0.5)}


def export(ship: Ship, folder: Path) -> dict[str, Path]:
    """Write the hull, closed by its deck and transoms, into `folder`. Returns the file of each format."""
    from OCP.BRepMesh import BRepMesh_IncrementalMesh
    from OCP.BRepTools import BRepTools
    from OCP.Message import Message
    from OCP.STEPControl import STEPControl_AsIs, STEPControl_Writer
    from OCP.StlAPI import StlAPI_Writer

    for printer in Message.DefaultMessenger_s().Printers():
        printer.SetTraceLevel(type(printer.GetTraceLevel()).Message_Fail)
    files, writer, stl = {"STEP": folder / "hull.step"}, STEPControl_Writer(), StlAPI_Writer()
    writer.Transfer(_solid(ship, 1000.0), STEPControl_AsIs)  # in millimetres
    writer.Write(str(files["STEP"]))
    solid, stl.ASCIIMode = _solid(ship, 1.0), False
    for name, (chord, angle) in TESSELLATIONS.items():
        BRepTools.Clean_s(solid)
        BRepMesh_IncrementalMesh(solid, chord * ship.length, False, angle, False)
        files[name] = folder / f"{name.split()[0]}.stl"
        stl.Write(solid, str(files[name]))
    return files


def _solid(ship: Ship, scale: float) -> Any:
    from OCP.BRepBuilderAPI import (
        BRepBuilderAPI_MakeEdge,
        BRepBuilderAPI_MakeFace,
        BRepBuilderAPI_MakeWire,
        BRepBuilderAPI_Sewing,
    )
    from OCP.ShapeFix import ShapeFix_Solid
    from OCP.TopoDS import TopoDS

    sides = [[[_surface(one, scale, side) for one in row] for row in ship.strakes] for side in (1, -1)]
    sewing = BRepBuilderAPI_Sewing(1e-6 * scale)
    for surface in (one for side in sides for row in side for one in row):
        sewing.Add(BRepBuilderAPI_MakeFace(surface, 1e-7).Face())
    deck, transoms = [row[-1].VIso(1.0) for side in sides for row in side], []
    for end in (-1, 0):
        corners = [side[end][-1].Value(-end, 1.0) for side in sides]
        if corners[0].Y():
            deck.append(BRepBuilderAPI_MakeEdge(*corners).Edge())
            transoms.append([*(one.UIso(-end) for side in sides for one in side[end]), deck[-1]])
    for rim in [deck, *transoms]:
        wire = BRepBuilderAPI_MakeWire()
        left = [one if hasattr(one, "ShapeType") else BRepBuilderAPI_MakeEdge(one).Edge() for one in rim]
        while left:  # an edge that does not meet the wire yet waits its turn
            wire.Add(edge := left.pop(0))
            left += [edge] * (not wire.IsDone())
        sewing.Add(BRepBuilderAPI_MakeFace(wire.Wire(), True).Face())
    sewing.Perform()
    return ShapeFix_Solid().SolidFromShell(TopoDS.Shell(sewing.SewedShape()))


def _surface(strake: Strake, scale: float, side: int) -> Any:
    from OCP import collections
    from OCP.Geom import Geom_BSplineSurface
    from OCP.gp import gp_Pnt

    shape = strake.poles.shape[:2]
    poles, weights = (kind(1, shape[0], 1, shape[1]) for kind in (collections.Array2_gp_Pnt, collections.Array2_double))
    for i, j in np.ndindex(*shape):
        poles.SetValue(i + 1, j + 1, gp_Pnt(*(scale * strake.poles[i, j] * [1, side, 1])))
        weights.SetValue(i + 1, j + 1, strake.weights[j])

    def array(kind: Any, values: np.ndarray) -> Any:
        filled = kind(1, len(values))
        for index, value in enumerate(values.tolist(), 1):
            filled.SetValue(index, value)
        return filled

    places, repeats = zip(*(np.unique(knots(n)[0], return_counts=True) for n in shape), strict=True)
    return Geom_BSplineSurface(
        poles,
        weights,
        *(array(collections.Array1_double, one) for one in places),
        *(array(collections.Array1_int, one) for one in repeats),
        *(knots(n)[1] for n in shape),
    )
