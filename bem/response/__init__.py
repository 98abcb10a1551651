"""How a body answers its loads: motions and natural periods."""
