"""`vasco-td campaign`: runs many cases, and prints their warnings and the worst figures."""

from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from vasco_td.cli.options import ScenarioArgument, SetOption, parse_settings
from vasco_td.cli.progress import shown_progress
from vasco_td.cli.terminal import complain, say, say_table
from vasco_td.errors import ComputationError, InputError
from vasco_td.wording import counted

if TYPE_CHECKING:
    from vasco_td.studies.campaign.summary import Summary

_MOST_MESSAGES = 5


def campaign(
    scenario: ScenarioArgument,
    logs: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="[LOG]...",
            help="One log for each fill, in place of the log of the beam current.",
        ),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FOLDER",
            help="The folder for the results; by default NAME-campaign for NAME.toml.",
        ),
    ] = None,
    fills: Annotated[
        str | None,
        typer.Option(
            metavar="WHICH",
            help="The fills to take from the beam's log: all, or a list such as 5005,5200-5300.",
        ),
    ] = None,
    grid: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY=V1,V2,...",
            help="Run each of these values, as in --grid 'pumps.left.speed=50 l/s, 100 l/s'. "
            "With several --grid options, every combination is run.",
        ),
    ] = None,
    sequential: Annotated[
        bool,
        typer.Option(
            "--sequential", help="Carry the gas, wall coverage and dose from fill to fill."
        ),
    ] = False,
    workers: Annotated[
        int | None,
        typer.Option(metavar="N", help="Use N local processes; by default one for each core."),
    ] = None,
    scheduler: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="Run on this Dask cluster instead of locally."),
    ] = None,
    settings: SetOption = None,
) -> None:
    """Run many fills, a grid of values, or both.

    Each case gets a result file and a row in summary.csv. To resume a campaign, repeat the command:
    results whose inputs have not changed are kept.
    """
    with shown_progress() as progress:
        from vasco_td.inputs.scenario import read_origin
        from vasco_td.studies.campaign.cases import plan
        from vasco_td.studies.campaign.driver import run_campaign

        base = read_origin(scenario, parse_settings(settings))
        series = plan(base, fills, logs or None, _parse_grid(grid or []))
        folder = output or Path(f"{scenario.stem}-campaign")
        progress("Preparing", 0.0)
        summary = run_campaign(series, folder, sequential, workers, scheduler, progress)
    _report(summary)
    if shortfall := summary.shortfall():
        raise ComputationError(shortfall)


def _parse_grid(options: list[str]) -> dict[str, list[Any]]:
    """The values by key, from options written as KEY=V1,V2 or as KEY=[a TOML list]."""
    grid: dict[str, list[Any]] = {}
    for option in options:
        try:
            ((key, values),) = parse_settings([option]).items()
            if not isinstance(values, list):
                items = values.split(",") if isinstance(values, str) else ()
                values = [parse_settings([f"v={item}"])["v"] for item in items] or [values]
        except InputError:
            values = [""]
        if "" in values:
            raise InputError(
                f"--grid {option}: write KEY=V1,V2 as in 'pumps.left.speed=50 l/s, 100 l/s', or "
                "give a TOML list, as in 'materials.NEG.sticking=[{ H2 = 1e-3 }, { H2 = 1e-2 }]'."
            )
        grid.setdefault(key, []).extend(values)
    return grid


def _report(summary: "Summary") -> None:
    outcomes = {case.name: outcome for case, outcome in summary.outcomes.items()}
    warned = Counter(message for outcome in outcomes.values() for message in outcome.warnings)
    _complain_of(
        [f"Warning, in {counted(n, 'case')}: {message}" for message, n in warned.most_common()],
        "the results keep all warnings",
    )
    _complain_of(
        [f"{name}: {o.error}" for name, o in outcomes.items() if o.error], "see summary.csv"
    )

    statuses = Counter(outcome.status for outcome in outcomes.values())
    say(f"{counted(len(outcomes), 'case')}: {', '.join(f'{n} {s}' for s, n in statuses.items())}")
    rows = []
    if reused := sum(outcome.is_reused for outcome in outcomes.values()):
        rows.append(("Kept", f"{counted(reused, 'earlier result')}, still current"))
    for label, heading, worst, unit in (
        ("Highest pressure", "peak pressure [mbar]", max, "mbar"),
        ("Shortest lifetime", "beam lifetime [h]", min, "h"),
    ):
        found = [(o.figures[heading], name) for name, o in outcomes.items() if heading in o.figures]
        if found:
            value, name = worst(found)
            rows.append((label, f"{value:.4g} {unit}, in {name}"))
    say_table(("", *row) for row in [*rows, ("Wrote", str(summary.path))])


def _complain_of(messages: list[str], where_the_rest_is: str) -> None:
    for message in messages[:_MOST_MESSAGES]:
        complain(message)
    if len(messages) > _MOST_MESSAGES:
        complain(f"... and {len(messages) - _MOST_MESSAGES} more; {where_the_rest_is}.")
