"""`vasco-td log`: what a log holds, how it was understood, and how to use it."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from vasco_td.cli.options import JsonOption
from vasco_td.cli.terminal import complain, say, say_json, say_table


class DateOrder(StrEnum):
    """Whether the day or the month comes first in a date."""

    dmy = "dmy"
    mdy = "mdy"
    ymd = "ymd"


def log(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE", help="A log, or several to be joined.")
    ],
    timezone: Annotated[
        str | None,
        typer.Option(
            metavar="ZONE", help="The time zone of times that state none, as in Europe/Zurich."
        ),
    ] = None,
    date_order: Annotated[
        DateOrder | None,
        typer.Option(help="The order of day, month and year in dates like 03/04/2018."),
    ] = None,
    time_column: Annotated[
        str | None, typer.Option(metavar="NAME", help="The column of times, by name or number.")
    ] = None,
    time_unit: Annotated[
        str | None, typer.Option(metavar="UNIT", help="The unit of times that are bare numbers.")
    ] = None,
    decimal: Annotated[
        str | None, typer.Option(metavar="MARK", help="The decimal mark: . or ,")
    ] = None,
    sheet: Annotated[
        str | None, typer.Option(metavar="NAME", help="The sheet to read from an Excel file.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """List the variables, times and units of a log.

    It also prints lines to paste into a scenario.
    """
    from vasco_td.inputs.logs import read_log
    from vasco_td.inputs.signals import listing
    from vasco_td.inputs.signals.specs import read_options

    given = {
        "timezone": timezone,
        "date_order": date_order and date_order.value,
        "time_column": int(time_column) if time_column and time_column.isdecimal() else time_column,
        "time_unit": time_unit,
        "decimal": decimal,
        "sheet": sheet,
    }
    options = {key: value for key, value in given.items() if value is not None}
    found = read_log(files, read_options(options))
    if as_json:
        for remark in listing.remarks(found):
            complain(f"Note: {remark}")
        say_json(listing.records(found))
        return
    say_table([("File", found.label), ("Layout", found.layout), ("Time", found.timing)])
    say()
    say_table(listing.overview(found))
    for title, lines in (
        ("Notes", listing.remarks(found)),
        ("In a scenario", listing.scenario_lines(found, files, options)),
    ):
        if lines:
            say(f"\n{title}:")
            say("\n".join(f"  {line}".rstrip() for line in lines))
