"""`vasco-td convert`: writes another program's model as a scenario, and lists its conventions."""

from pathlib import Path
from typing import Annotated

import typer

from vasco_td.cli.terminal import say
from vasco_td.wording import counted


def convert(
    model: Annotated[
        Path,
        typer.Argument(metavar="MODEL", help="A VASCO or PyVASCO model, or a MAD-X TFS table."),
    ],
    output: Annotated[
        Path,
        typer.Option(
            "--output",
            "-o",
            metavar="SCENARIO.toml",
            help="The scenario to write. A long line gets a table of segments beside it.",
        ),
    ],
) -> None:
    """Convert a VASCO, PyVASCO or MAD-X file to a scenario."""
    from vasco_td.inputs.legacy import conversion

    done = conversion.convert(model, output)
    say(f"{model}: a {done.program} model of {counted(done.segments, 'segment')}. Applied:")
    for note in done.notes:
        say(f"  - {note}")
    for path in done.written:
        say(f"Wrote {path}")
