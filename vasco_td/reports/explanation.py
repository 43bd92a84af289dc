"""Runs `explain`, and writes its figures and its report if they are asked for."""

from __future__ import annotations

import base64
import io
from pathlib import Path
from typing import TYPE_CHECKING, Any

from vasco_td import files
from vasco_td.errors import InputError, silenced_warnings, warn
from vasco_td.model import Scenario
from vasco_td.reports.templates import render
from vasco_td.solvers.solution import Progress
from vasco_td.studies.explain import tables
from vasco_td.studies.explain.explanation import Explanation, Question, explain
from vasco_td.studies.explain.situation import until

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure

_MOST_FIGURES = 12
"""The most readings that get a figure. Each takes about 1 s, and adds 100 kB to a report."""
_DOTS_PER_INCH = 130


def explain_and_write(
    scenario: Scenario,
    question: Question,
    plot: Path | None = None,
    report: Path | None = None,
    progress: Progress | None = None,
) -> tuple[Explanation, list[Path]]:
    """The explanation, and the paths written. With several readings, each gets a figure file."""
    outputs = (plot, "figure", (".png", ".pdf", ".svg")), (report, "page", (".html", ".htm"))
    for path, what, suffixes in outputs:
        if path is not None:
            if path.suffix.lower() not in suffixes:
                raise InputError(f"{path}: give the {what} a name that ends in {suffixes[0]}.")
            files.check_output(path, scenario.origin.checksums)
    explanation = explain(scenario, question, progress)
    if plot is None and report is None:
        return explanation, []

    if progress:
        progress("Drawing", 0.0)
    result = _result(scenario, question)
    figures, written = _figures(explanation, result, question), []
    if plot is not None:
        written += _save(figures, plot, scenario)
    if report is not None:
        from vasco_td.reports.page import write_report

        written.append(write_report([result], report, _section(explanation, figures, question)))
    return explanation, written


def _result(scenario: Scenario, question: Question) -> xr.Dataset:
    """The stationary result, or the run up to the time in question."""
    from vasco_td.results.recording import record
    from vasco_td.results.stationary import steady_result

    with silenced_warnings():  # `explain` has already issued the same warnings.
        if question.time is None:
            return steady_result(scenario, question.current)
        recording = record(until(scenario, question.time), None)
    if recording.stop is not None:
        raise recording.stop
    return recording.result


def _figures(explanation: Explanation, result: xr.Dataset, question: Question) -> dict[str, Figure]:
    """The figure of each reading that is explained, by the reading's title."""
    from vasco_td.plots import style
    from vasco_td.plots.explanation import explanation_figure

    when = style.circumstances(result)
    if question.time is not None:
        when = f"After {style.duration(question.time)}"
    explained = [
        (t, account) for _, t, account in tables.accounts(explanation) if account["shares"]
    ]
    if len(explained) > _MOST_FIGURES:
        warn(f"Only the first {_MOST_FIGURES} readings get a figure. Choose others with --gauge.")
    return {
        title: explanation_figure(result, title, account, when)
        for title, account in explained[:_MOST_FIGURES]
    }


def _save(figures: dict[str, Figure], path: Path, scenario: Scenario) -> list[Path]:
    from vasco_td.plots.branches import suffixes
    from vasco_td.plots.figures import save

    endings = suffixes(figures) if len(figures) > 1 else dict.fromkeys(figures, "")
    targets = {
        path.with_stem(path.stem + endings[title].replace("-Gauge", "", 1)): figure
        for title, figure in figures.items()
    }
    save(targets, list(scenario.origin.checksums))
    return list(targets)


def _section(explanation: Explanation, figures: dict[str, Figure], question: Question) -> str:
    """The explanation as a section of HTML for the report, with all text escaped."""
    readings: list[dict[str, Any]] = [
        {
            "title": title,
            "reading": tables.reading(account),
            "notes": account["notes"],
            "facts": list(tables.facts(account)),
            "rankings": list(tables.rankings(account)),
            "image": _as_base64(figures[title]) if title in figures else "",
        }
        for _, title, account in tables.accounts(explanation)
    ]
    return render(
        "explanation.html",
        readings=readings,
        overview=tables.overview(explanation),
        time=question.time,
    )


def _as_base64(figure: Figure) -> str:
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=_DOTS_PER_INCH)
    return base64.b64encode(image.getvalue()).decode("ascii")
