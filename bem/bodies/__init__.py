"""From what the user gave to a model: wetted part, modes, lid weights, displacement and hydrostatics."""
