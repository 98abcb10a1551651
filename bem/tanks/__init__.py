"""Sloshing: the interior problem of a tank, and what it adds to the equation of motion."""
