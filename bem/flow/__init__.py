"""Pressures, loads by strip and the wave field, from the potentials on the hull."""
