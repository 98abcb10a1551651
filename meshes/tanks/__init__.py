"""Tanks: their shapes, the liquid at rest in them, and its panels."""
