"""Exact surfaces, from CAD files, B-splines and members: their faces, cut into blocks, and drawn as graded panels."""
