"""Arguments and options that several commands share."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from vasco_td import api
from vasco_td.errors import InputError
from vasco_td.key_syntax import split_outside_names

if TYPE_CHECKING:
    from vasco_td.model import Scenario

ScenarioArgument = Annotated[
    Path, typer.Argument(metavar="SCENARIO", help="A TOML scenario, or a VASCO or PyVASCO model.")
]
ResultArgument = Annotated[
    Path, typer.Argument(metavar="RESULT.nc", help="A file written by run or steady.")
]
SetOption = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help="Override a dotted scenario key, as in --set 'run.duration=2 h'. A * in the key sets "
        "every match. May be repeated.",
    ),
]
TimesOption = Annotated[
    list[str] | None,
    typer.Option(
        "--time",
        metavar="TIME",
        help="When to take a profile: seconds, or with a unit, as in '2 h'. May be repeated.",
    ),
]
CurrentOption = Annotated[
    float | None,
    typer.Option(
        metavar="AMPS", help="The current of each beam, in A; by default its constant or peak one."
    ),
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON, for scripts.")]
SamplesOption = Annotated[
    int | None,
    typer.Option(
        metavar="N", help="Add 90 % bands, from N random draws of the scenario's [uncertainty]."
    ),
]
WorkersOption = Annotated[
    int | None,
    typer.Option(
        metavar="N", help="Solve the samples in N processes. By default a long job uses every core."
    ),
]
SchedulerOption = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Solve the samples on this Dask cluster.")
]


def load_scenario(path: Path, settings: list[str] | None) -> Scenario:
    return api.load(path, parse_settings(settings))


def make_folder(folder: Path) -> Path:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"{folder}: cannot be a folder ({error.strerror}). Give another."
        ) from None
    return folder


def parse_times(times: list[str] | None) -> list[float]:
    """The values of --time, in s. A number without a unit is taken as seconds."""
    return [_seconds(text) for text in times or ()]


def _seconds(text: str) -> float:
    from vasco_td.inputs import units

    with suppress(ValueError):
        return float(text)
    try:
        return units.quantity(text, units.TIME)
    except InputError:
        raise InputError(f"--time {text}: give seconds, or a time such as '2 h'.") from None


def parse_settings(settings: list[str] | None) -> dict[str, Any]:
    """Turn KEY=VALUE texts into overrides. A value that is not valid TOML is kept as text."""
    overrides = {}
    for setting in settings or ():
        key, text = _split(setting)
        overrides[key] = _value(text)
    return overrides


def _split(setting: str) -> tuple[str, str]:
    """Split KEY=VALUE at the first = that is not inside a quoted name."""
    key, *value = split_outside_names(setting, "=", most=1)
    if not (value and key.strip()):
        raise InputError(f"--set {setting}: write KEY=VALUE, as in --set 'run.duration=2 h'.")
    return key.strip(), value[0].strip()


def _value(text: str) -> Any:
    from vasco_td.inputs.scenario.documents import parse_toml

    try:
        return parse_toml(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        return text
