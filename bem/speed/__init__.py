"""Forward speed and current: the steady flow, what speed adds to the Green function, and one sweep at speed."""
