"""The `waveloads` command: its subcommands and exit statuses."""

import importlib
import io
import pkgutil
import sys
import warnings

import typer

from validation import commands

BAD_INPUT = 2
INTERRUPTED = 130


def build_app() -> typer.Typer:
    """Collect every module of `validation.commands` as a subcommand."""
    app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)

    @app.callback()
    def _about() -> None:
        """Wave loads by the boundary-element method, held against theory.

        Exit status: 0 all is well, 1 a check failed (the results are still written), 2 bad input.
        """

    for module in pkgutil.iter_modules(commands.__path__):
        app.command(module.name)(importlib.import_module(f"{commands.__name__}.{module.name}").command)
    return app


def main(arguments: list[str] | None = None) -> None:
    """Run the command line, and exit with its status. Bad input gives one message, and a bug its traceback."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a console in a legacy code page lacks ω and °
            stream.reconfigure(errors="replace")
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: print(f"Warning: {message}", file=sys.stderr)
        try:
            build_app()(args=arguments, prog_name="waveloads")
        except (ValueError, OSError, MemoryError) as error:
            from meshes.messages import InputError  # only now, so that the command line starts quickly

            if not isinstance(error, InputError | OSError | MemoryError):
                raise
            print(f"Error: {error}", file=sys.stderr)
            sys.exit(BAD_INPUT)
        except KeyboardInterrupt:
            sys.exit(INTERRUPTED)
