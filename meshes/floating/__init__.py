"""The draft, trim and heel at which a hull floats its weight, and its wetted surface there."""
