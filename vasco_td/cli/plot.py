"""`vasco-td plot`: saves the figures of a result."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from vasco_td.cli.options import ResultArgument, TimesOption, make_folder, parse_times
from vasco_td.cli.terminal import say
from vasco_td.errors import InputError


class Format(StrEnum):
    """The file format of a figure."""

    PNG = "png"
    PDF = "pdf"
    SVG = "svg"


def plot(
    result: ResultArgument,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FOLDER|FILE.png",
            help="A folder for all figures, or a file for the main figure alone. "
            "By default the folder of the result.",
        ),
    ] = None,
    file_format: Annotated[
        Format | None,
        typer.Option(
            "--format",
            case_sensitive=False,
            help="The file format; by default png, or the extension given with -o.",
        ),
    ] = None,
    times: TimesOption = None,
    log_time: Annotated[
        bool | None,
        typer.Option(
            "--log-time/--linear-time",
            help="The scale of the time axis; by default logarithmic for a pump-down.",
        ),
    ] = None,
) -> None:
    """Draw a result as PNG, PDF or SVG figures.

    It writes those that apply: traces in time, a map, profiles, gauges, walls, and the schematic of
    a network.
    """
    from vasco_td.inputs.stored.result_file import open_result

    one_file = output is not None and _names_a_file(output)
    if output is not None and one_file:
        check_figure_name(output, file_format)

    with open_result(result) as dataset:
        from vasco_td.plots.figures import figures, save
        from vasco_td.results.description import input_paths

        found = figures(dataset, parse_times(times), log_time)
        if output is not None and one_file:
            # With --time, the main figure of a line is its profile. That of a network is still
            # its schematic, which is drawn for that time.
            is_profile = times and "profile" in found and "network" not in found
            main = "profile" if is_profile else next(iter(found))
            targets = {output: found[main]}
        else:
            folder, suffix = make_folder(output or result.parent), file_format or Format.PNG
            targets = {folder / f"{result.stem}-{name}.{suffix}": found[name] for name in found}
        save(targets, [result, *input_paths(dataset)])
    for path in targets:
        say(f"Wrote {path}")


def check_figure_name(path: Path, stated: Format | None = None) -> None:
    allowed = [f".{name}" for name in ([stated] if stated else Format)]
    if path.suffix.lower() not in allowed:
        raise InputError(f"{path}: give the figure a name that ends in {' or '.join(allowed)}.")


def _names_a_file(path: Path) -> bool:
    """Whether -o names a file rather than a folder: an extension of letters alone means a file.

    So `figure.jpg` is a file, whose format is then refused, and `run-1.5` is a folder.
    """
    return not path.is_dir() and (path.is_file() or path.suffix[1:].isalpha())
