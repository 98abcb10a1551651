"""The boundary-integral operators of a mesh, in the blocks of its symmetry."""
