"""How wrong a solve may be: self-checks, extrapolation and refinement."""
