"""Mean drift loads and quadratic transfer functions, from the first-order potentials."""
