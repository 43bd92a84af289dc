"""`vasco-td report`: writes a result as an HTML page."""

from pathlib import Path
from typing import Annotated

import typer

from vasco_td import api
from vasco_td.cli.options import ResultArgument
from vasco_td.cli.terminal import say


def report(
    result: ResultArgument,
    other: Annotated[
        Path | None,
        typer.Argument(metavar="[OTHER.nc]", help="A second result to draw in the same figures."),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="PAGE.html",
            help="The page to write; by default NAME.html beside NAME.nc.",
        ),
    ] = None,
) -> None:
    """Write a result as an interactive web page.

    The page is one file, and works offline.
    """
    page = api.report(result, output or result.parent / f"{result.stem}.html", other=other)
    say(f"Wrote {page} ({page.stat().st_size / 1e6:.1f} MB)")
