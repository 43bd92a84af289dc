"""`vasco-td open`: starts the workbench."""

from pathlib import Path
from typing import Annotated

import typer

from vasco_td import api
from vasco_td.cli.options import SetOption, parse_settings


def open(
    scenario: Annotated[
        Path | None,
        typer.Argument(
            metavar="[SCENARIO]",
            help="A TOML scenario, a VASCO or PyVASCO model, or the name of an example. "
            "Leave it out to choose in the page.",
        ),
    ] = None,
    port: Annotated[
        int | None, typer.Option(metavar="N", help="The port on 127.0.0.1; by default a free one.")
    ] = None,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Only print the address of the page.")
    ] = False,
    settings: SetOption = None,
) -> None:
    """Edit a scenario in the browser, beside its profile.

    The command runs until you choose Quit in the page, or press Ctrl-C here.
    """
    api.open_workbench(scenario, parse_settings(settings), port=port, browser=not no_browser)
