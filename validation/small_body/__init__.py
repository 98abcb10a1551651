"""The small-body approximations, their errors against the BEM, and where each stops being valid."""
