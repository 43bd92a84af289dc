"""Fills in the template of the report, and writes the page."""

import os
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

import xarray as xr

from vasco_td import files
from vasco_td.errors import InputError
from vasco_td.inputs.stored.result_file import opened
from vasco_td.reports.charts import charts
from vasco_td.reports.overlay import letters
from vasco_td.reports.tables import account
from vasco_td.reports.templates import render, resource
from vasco_td.results.description import input_paths


def write_report(
    sources: Sequence[xr.Dataset | str | os.PathLike[str]], output: Path, explanation: str = ""
) -> Path:
    """Write the report of one or two results. `explanation` is an extra section, as HTML."""
    with ExitStack() as stack:
        results = [stack.enter_context(opened(source)) for source in sources]
        stored = [Path(r.encoding["source"]) for r in results if "source" in r.encoding]
        files.check_output(output, [*stored, *(p for r in results for p in input_paths(r))])
        if output.suffix.lower() not in (".html", ".htm"):
            raise InputError(f"{output}: give the page a name that ends in .html.")
        text = _page(results, explanation)
    with files.replacing(output) as temporary:
        temporary.write_text(text, encoding="utf-8", errors="backslashreplace")
    return output


def _page(results: Sequence[xr.Dataset], explanation: str) -> str:
    from plotly.offline import get_plotlyjs

    return render(
        "page.html",
        accounts=list(map(account, results, letters(results))),
        charts=charts(results),
        explanation=explanation,
        plotly=get_plotlyjs(),
        script=resource("page.js"),
        style=resource("page.css"),
    )
