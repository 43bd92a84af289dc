"""`vasco-td run`: integrates a scenario in time, and prints a summary of the result."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from vasco_td.cli.options import (
    SamplesOption,
    ScenarioArgument,
    SchedulerOption,
    SetOption,
    WorkersOption,
    load_scenario,
    parse_settings,
)
from vasco_td.cli.progress import shown_progress
from vasco_td.cli.terminal import say
from vasco_td.errors import RunawayError


def run(
    scenario: ScenarioArgument,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="RESULT.nc",
            help="The result file to write; by default NAME.nc for NAME.toml.",
        ),
    ] = None,
    samples: SamplesOption = None,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    settings: SetOption = None,
) -> None:
    """Integrate a scenario in time.

    After Ctrl-C, a pressure runaway or a solver failure, the part computed so far is saved. Such a
    partial result never replaces an existing file.
    """
    output = output or Path(f"{scenario.stem}.nc")
    with shown_progress() as progress:
        from vasco_td.cli.summary import summarise
        from vasco_td.results.recording import record
        from vasco_td.studies.uncertainty import requested

        loaded = load_scenario(scenario, settings)
        progress("Preparing", 0.0)
        sampling = requested(
            loaded, samples, workers, scheduler, if_long=True, output=output, progress=progress
        )
        recording = record(loaded, output, progress, sampling)
    assert recording.path is not None
    with recording.result as result:
        summarise(result, recording.path)
        is_whole = bool(samples) and result["state_time"].item() >= result.attrs["run_duration"]
    if recording.stop is not None:
        if not (is_whole or isinstance(recording.stop, RunawayError)):
            say(f"\nTo go on from there:\n  {_continuation(scenario, settings, recording.path)}")
        raise recording.stop


def _continuation(scenario: Path, settings: list[str] | None, partial: Path) -> str:
    """The command that finishes a run, starting from its partial result."""
    command = ["vasco-td", "run", str(scenario)]
    for setting in settings or ():
        if "initial.result" not in parse_settings([setting]):
            command += ["--set", setting]
    # The path must be absolute, because a relative one would start at the scenario's folder.
    command += ["--set", f"initial.result={partial.absolute()}"]
    return shlex.join([*command, "-o", str(partial.with_name(f"{partial.stem}-continued.nc"))])
