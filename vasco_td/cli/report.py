"""`vasco-td report`."""

from pathlib import Path
from typing import Annotated

import typer

from vasco_td import api
from vasco_td.cli.options import ResultArgument
from vasco_td.cli.terminal import say


def report(
    result: ResultArgument,
    other: Annotated[
        Path | None, typer.Argument(metavar="[OTHER.nc]", help="A second result to lay over it.")
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="PAGE.html", help="By default beside the result."),
    ] = None,
) -> None:
    """Write a result as an interactive, self-contained web page."""
    page = api.report(result, output or result.parent / f"{result.stem}.html", other=other)
    say(f"Wrote {page} ({page.stat().st_size / 1e6:.1f} MB)")
