"""`waveloads report`: the report again, from saved results."""

from pathlib import Path
from typing import Annotated

import typer


def command(
    directory: Annotated[Path, typer.Argument(metavar="DIR", help="The --out folder of `validate` or `run`.")],
) -> None:
    """Write DIR/report.html again from the saved results, with no solve."""
    from validation.report.front import verdict
    from validation.report.page import save_page
    from validation.study.folder import load_study

    study = load_study(directory)
    path = save_page(study, directory)
    typer.echo(f"{verdict(study)}\nReport: {path}")
    if not study.passed:
        raise typer.Exit(1)
