"""`vasco-td fit`: calibrates scenarios, and prints the fitted values and their scores."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer.core import TyperCommand

from vasco_td.cli.compare import in_a_line, say_scores
from vasco_td.cli.options import JsonOption, SetOption, load_scenario, parse_settings
from vasco_td.cli.progress import shown_progress
from vasco_td.cli.terminal import say, say_json, say_table
from vasco_td.errors import InputError
from vasco_td.wording import counted

if TYPE_CHECKING:
    from vasco_td.studies.fit.outcome import Fit

_REPORTED = (
    *("parameters", "indistinguishable", "departures"),
    *("fitted", "held_out", "converged", "solves"),
)
"""The attributes of a `Fit` that --json prints."""
_MOST_GAUGES_LISTED = 12


class KeyLists(TyperCommand):
    """Reads `--vary A B` as `--vary A --vary B`, up to the next option or scenario."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        words: list[str] = []
        option = None
        for word in args:
            if word.startswith("-") or word.lower().endswith((".toml", ".csv")):
                option = word if word in ("--vary", "--each") else None
            elif option and words[-1] != option:
                words.append(option)
            words.append(word)
        return super().parse_args(ctx, words)


def fit(
    scenarios: Annotated[
        list[Path],
        typer.Argument(
            metavar="SCENARIO...", help="A scenario, or several to fit with common values."
        ),
    ],
    vary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY...",
            help="The dotted keys to fit. A per-gas table, a key with * or 'KEY + KEY' is scaled "
            "by one common factor. In an inline time table, each value is fitted on its own.",
        ),
    ] = None,
    each: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY...", help="Fit every match on its own, as in 'gauges.*.factor'."),
    ] = None,
    bounds: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY=LOW..HIGH",
            help="Keep a key within bounds, as in 'pumps.left.speed=10 l/s..500 l/s'.",
        ),
    ] = None,
    prior: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY=FACTOR",
            help="Trust the starting value within this factor (one sigma), such as 1.5.",
        ),
    ] = None,
    hold_out: Annotated[
        list[str] | None,
        typer.Option(
            metavar="SAMPLES",
            help="Predict these instead of fitting them: a gauge, a phase, a range such as "
            "'2 h..', GAUGE@RANGE, or another fill's scenario.",
        ),
    ] = None,
    steady: Annotated[
        bool, typer.Option("--steady", help="Fit the stationary state, not a run in time.")
    ] = False,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FITTED.toml",
            help="The fitted scenario to write; by default NAME-fitted.toml for NAME.toml.",
        ),
    ] = None,
    settings: SetOption = None,
    json: JsonOption = False,
) -> None:
    """Fit values of a scenario to its measured gauges.

    The fitted scenario is written to a new file. Every option that takes a key or samples may be
    repeated.
    """
    with shown_progress() as progress:
        loaded = [load_scenario(path, settings) for path in scenarios]

        from vasco_td.studies.fit import fitting

        request = fitting.Request(
            scenarios=loaded,
            vary=vary or (),
            each=each or (),
            bounds=parse_settings(_assignments(bounds, "--bounds", "LOW..HIGH")),
            priors=parse_settings(_assignments(prior, "--prior", "FACTOR")),
            hold_out=[
                load_scenario(Path(text), settings) if fitting.names_a_scenario(text) else text
                for text in hold_out or ()
            ],
            steady=steady,
        )
        progress("Fitting", 0.0)
        found, written = fitting.fit(
            request, output or Path(f"{scenarios[0].stem}-fitted.toml"), progress
        )
    if json:
        report = {name: getattr(found, name) for name in _REPORTED}
        say_json({**report, "files": [str(path) for path in written]})
    else:
        _say_fit(found, written)


def _assignments(texts: list[str] | None, option: str, value: str) -> list[str]:
    """Check that each text has the form KEY=VALUE, so that an error can name the right option."""
    for text in texts or ():
        if "=" not in text.lstrip("="):
            raise InputError(f"{option} {text}: write KEY={value}.")
    return texts or []


def _say_fit(found: Fit, written: list[Path]) -> None:
    from vasco_td.studies.fit.outcome import describe

    rows = [(key, f"{p['start']:.4g}", *describe(p)) for key, p in found.parameters.items()]
    say_table([("Key", "Start", "Fitted", "95 % interval"), *rows])
    for keys in found.indistinguishable:
        say(f"The data cannot tell apart: {', '.join(keys)}")
    for title, scores in (("Fitted samples", found.fitted), ("Held out", found.held_out)):
        if scores is None:
            say("\nNothing was predicted. To test the model, use --hold-out.")
            continue
        say(f"\n{title}: {in_a_line(scores)}")
        if 1 < len(scores["gauges"]) <= _MOST_GAUGES_LISTED:
            say_scores(scores)
    say("\nFor bands on its predictions, solve the fitted scenario with --samples 200.")
    say(f"Wrote {', '.join(map(str, written))}, after {counted(found.solves, 'run')}.")
