"""One file for each table of a case file. Lengths are in m, masses in kg, times in s and angles in degrees."""
