"""Geometry: shapes, readers, repair, lids and symmetry."""

from meshes.geometry.member import Member
from meshes.geometry.panels import Panels
from meshes.hull import Hull
from meshes.loading import load
from meshes.shapes.base import Shape
from meshes.shapes.boxes import Barge, SubmergedBox, TwinHull
from meshes.shapes.cylinders import CylinderArray, HorizontalCylinder
from meshes.shapes.platform import Platform, load_platform
from meshes.shapes.round import BedColumn, Hemisphere, VerticalCylinder

__all__ = [
    "Barge",
    "BedColumn",
    "CylinderArray",
    "Hemisphere",
    "HorizontalCylinder",
    "Hull",
    "Member",
    "Panels",
    "Platform",
    "Shape",
    "SubmergedBox",
    "TwinHull",
    "VerticalCylinder",
    "load",
    "load_platform",
]
