"""`vasco-td export`: writes the tables of `results.export` to CSV files."""

from pathlib import Path
from typing import Annotated

import typer

from vasco_td.cli.options import ResultArgument, TimesOption, make_folder, parse_times
from vasco_td.cli.terminal import say


def export(
    result: ResultArgument,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FOLDER|FILE.csv",
            help="A folder for all tables, or a file for the main table alone. "
            "By default the folder of the result.",
        ),
    ] = None,
    times: TimesOption = None,
) -> None:
    """Write a result's traces and profiles as CSV."""
    from vasco_td import files
    from vasco_td.inputs.stored.result_file import open_result
    from vasco_td.results.description import input_paths
    from vasco_td.results.export import tables, write_csv

    with open_result(result) as dataset:
        found = tables(dataset, parse_times(times))
        if output is not None and output.suffix.lower() == ".csv":
            targets = {output: next(iter(found.values()))}
        else:
            folder = make_folder(output or result.parent)
            targets = {folder / f"{result.stem}-{name}.csv": rows for name, rows in found.items()}
        for path in targets:
            files.check_output(path, [result, *input_paths(dataset)])
        for path, rows in targets.items():
            write_csv(rows, path)
            say(f"Wrote {path}")
