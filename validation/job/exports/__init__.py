"""The files that `--export` writes for other programs.

Each module has `FILES`, the names that it writes; `omega(run)`, the frequencies (rad/s) that it needs beside those
asked for; and `write(run, solved)`, which yields what the user should know.
"""

from types import ModuleType

from validation.job.exports import wamit

EXPORTS = {"wamit": wamit}


def chosen(export: str | None) -> list[ModuleType]:
    """The exports in a list such as "wamit"."""
    names = [] if export is None else [name.strip().lower() for name in export.split(",")]
    if set(names) - set(EXPORTS):
        raise ValueError(
            f"--export knows only {', '.join(EXPORTS)}, not {export!r}. NetCDF and CSV are always written."
        )
    return [module for name, module in EXPORTS.items() if name in names]
