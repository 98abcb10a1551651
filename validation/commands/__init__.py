"""One module for each subcommand. Each defines `command`, and imports heavy libraries only inside it."""


def refusal(message: str) -> ValueError:
    """An `InputError`, whose package is imported only now, so that the command line starts quickly."""
    from meshes.messages import InputError

    return InputError(message)
