"""What the user means: bodies, joints and the sea, checked once; and the solution of that model."""
