"""Mooring lines, as quasi-static elastic catenaries: their pull, their stiffness, and the offset under a load."""
