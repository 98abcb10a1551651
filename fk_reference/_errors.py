"""The error of bad input, for all four packages. It lives here since the theory imports none of the others."""


class InputError(ValueError):
    """Input that cannot be used. The message names the cause and the remedy. Any other exception is a bug."""
