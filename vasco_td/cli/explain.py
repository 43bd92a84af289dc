"""`vasco-td explain`: prints the sources, sinks and sensitivities of each reading."""

import textwrap
from pathlib import Path
from typing import Annotated, Any

import typer

from vasco_td.cli.options import (
    CurrentOption,
    JsonOption,
    ScenarioArgument,
    SetOption,
    load_scenario,
    parse_times,
)
from vasco_td.cli.progress import shown_progress
from vasco_td.cli.terminal import complain, say, say_json, say_table

_MOST_IN_FULL = 4
"""With more readings than this, each gets one row instead of its full tables."""
_WIDTH = 100


def explain(
    scenario: ScenarioArgument,
    gauge: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="The gauge to explain; by default all. May be repeated."),
    ] = None,
    position: Annotated[
        str | None, typer.Option(metavar="X", help="Explain the pressure here, as in '12.5 m'.")
    ] = None,
    on: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The pipe of --position, or a vessel to explain."),
    ] = None,
    mean: Annotated[
        list[str] | None,
        typer.Option(
            metavar="RANGE", help="Explain the mean density of 'line' or a range. May be repeated."
        ),
    ] = None,
    current: CurrentOption = None,
    time: Annotated[
        str | None,
        typer.Option(
            "--time",
            metavar="TIME",
            help="Explain this time of the run, as in '2 h', instead of the stationary state.",
        ),
    ] = None,
    key: Annotated[
        list[str] | None,
        typer.Option(
            "--key",
            metavar="KEY",
            help="Also give the sensitivity to this key, as for fit --vary. May be repeated.",
        ),
    ] = None,
    plot: Annotated[
        Path | None,
        typer.Option(metavar="FILE.png", help="Draw the sources and sinks along the line."),
    ] = None,
    report: Annotated[
        Path | None, typer.Option(metavar="PAGE.html", help="Write a report with the explanation.")
    ] = None,
    as_json: JsonOption = False,
    settings: SetOption = None,
) -> None:
    """Find the sources and sinks behind a gauge's reading.

    This lists the share of each source, where that gas is pumped, and the scenario keys that matter
    most. A sensitivity of -0.4 means that raising the value by 1 % lowers the reading by 0.4 %.
    """
    with shown_progress() as progress:
        from vasco_td.reports.explanation import explain_and_write
        from vasco_td.studies.explain.explanation import Question

        seconds = None if time is None else parse_times([time])[0]
        question = Question.of(
            gauge or (), _metres(position), on, mean or (), current, seconds, key or ()
        )
        loaded = load_scenario(scenario, settings)
        progress("Solving", 0.0)
        explanation, written = explain_and_write(loaded, question, plot, report, progress)
    if as_json:
        say_json(explanation)
    else:
        _say_explanation(explanation, in_full=bool(gauge or key))
    for path in written:
        (complain if as_json else say)(f"Wrote {path}")


def _metres(position: str | None) -> float | str | None:
    """A bare number as a float, in m. Text with a unit is passed on unchanged."""
    try:
        return None if position is None else float(position)
    except ValueError:
        return position


def _say_explanation(explanation: dict[str, Any], in_full: bool) -> None:
    from vasco_td.studies.explain import tables

    accounts = list(tables.accounts(explanation))
    if len(accounts) > _MOST_IN_FULL and not in_full:
        say_table(tables.overview(explanation))
        say("\nFor the sources and the sinks of one of them, add --gauge NAME.")
        return
    for number, (_, title, account) in enumerate(accounts):
        say("\n" * bool(number) + f"{title}: {tables.reading(account)}")
        rows: list[tuple[str, ...]] = []
        for heading, ranked in tables.rankings(account):
            rows += [("",) * 4, *(("", *row) for row in (heading, *ranked))]
        say_table(("", *fact) for fact in tables.facts(account))
        say_table(rows)
        for note in account["notes"]:
            say("\n" + textwrap.fill(note, _WIDTH, initial_indent="  ", subsequent_indent="  "))
