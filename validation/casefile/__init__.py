"""A case file in, the objects that it stands for out. No physics."""
