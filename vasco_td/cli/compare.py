"""`vasco-td compare`, and the formatting of scores that `fit`, `run` and `steady` use too."""

from collections.abc import Iterator
from typing import Annotated, Any

import typer

from vasco_td import api
from vasco_td.cli.options import JsonOption, ResultArgument
from vasco_td.cli.terminal import say, say_json, say_table
from vasco_td.wording import counted

Scores = dict[str, Any]

_EXTREMES = ("mean", "minimum", "maximum")


def compare(
    result: ResultArgument,
    only: Annotated[
        list[str] | None,
        typer.Option(
            metavar="SAMPLES",
            help="Score only these samples: a gauge, a phase, a time range such as '2 h..5 h', "
            "or GAUGE@RANGE. May be repeated.",
        ),
    ] = None,
    json: JsonOption = False,
) -> None:
    """Score the simulated gauges against the measured ones.

    The median factor is the typical ratio between the two, whichever is higher. A bias above 1
    means that the simulation reads high. A positive lag means that the measurement comes later. For
    a result made with --samples, "In band" is the share of the readings inside their 90 % band, and
    "Band" is the factor by which that band extends to either side.
    """
    scores = api.compare(result, only=only or ())
    if json:
        say_json(scores)
    else:
        say_scores(scores)


def say_scores(scores: Scores) -> None:
    gauges, overall = scores["gauges"], scores["overall"]
    of_bands = ("In band", "Band") if "within_band" in overall else ()
    heading = ("Gauge", "Samples", "Median factor", "Bias", "Within x2", *of_bands, "Lag", "")
    rows = [row for name, gauge in gauges.items() for row in _rows(name, gauge)]
    say_table([heading, *rows, *(_rows("Overall", overall) if len(gauges) > 1 else ())])
    if any(name in gauge for gauge in gauges.values() for name in _EXTREMES):
        say("\nMean, minimum and maximum are over the run, as simulated / measured.")


def in_a_line(scores: Scores) -> str:
    """The overall scores as one line of text."""
    overall = scores["overall"]
    return (
        f"median factor {_factor(overall['median_factor'])}, bias {_factor(overall['bias'])}, "
        f"{100 * overall['within_factor_2']:.0f} % within x2 "
        f"({counted(len(scores['gauges']), 'gauge')}, {counted(overall['samples'], 'sample')})"
    )


def against_band(scores: Scores) -> tuple[str, str]:
    """As text: the share of the readings inside their band, and sqrt(upper edge / lower edge)."""
    factor = scores["band_factor"]
    return f"{100 * scores['within_band']:.0f} %", "open" if factor is None else f"x{factor:.3g}"


def _rows(name: str, scores: Scores) -> Iterator[tuple[str, ...]]:
    """The row of one gauge, followed by a row for each phase if it has several."""
    lag = scores["time_lag"]
    yield (
        name,
        f"{scores['samples']:,}",
        _factor(scores["median_factor"]),
        _factor(scores["bias"]),
        f"{100 * scores['within_factor_2']:.0f} %",
        *(against_band(scores) if "within_band" in scores else ()),
        "-" if lag is None else f"{round(lag, 3) + 0.0:+.4g} s",
        ", ".join(_remarks(scores)),
    )
    phases = scores.get("phases", {})
    for phase, part in phases.items() if len(phases) > 1 else ():
        yield from _rows(f"  {phase}", part)


def _remarks(scores: Scores) -> Iterator[str]:
    for name in _EXTREMES:
        if name in scores:
            yield f"{name} {scores[name]['simulated'] / scores[name]['measured']:.3g}"
    for end in ("floor", "ceiling"):
        if count := scores[f"at_{end}"]:
            yield f"{count:,} at the {end}"
    if scores.get("cold"):
        yield "IN A COLD SEGMENT"


def _factor(value: float | None) -> str:
    """A score is None where the simulated pressure is zero."""
    return "no gas" if value is None else f"{value:#.4g}".rstrip(".")
