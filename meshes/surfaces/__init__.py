"""The true surface behind a mesh, and the panels drawn from it at any fineness."""
