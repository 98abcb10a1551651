"""Loads for the structural engineer: sectional loads at cuts, and load cases for finite elements."""
