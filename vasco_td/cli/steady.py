"""`vasco-td steady`: solves for the stationary state, and prints a summary of the result."""

from pathlib import Path
from typing import Annotated

import typer

from vasco_td.cli.options import (
    CurrentOption,
    SamplesOption,
    ScenarioArgument,
    SchedulerOption,
    SetOption,
    WorkersOption,
    load_scenario,
)
from vasco_td.cli.progress import shown_progress


def steady(
    scenario: ScenarioArgument,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="RESULT.nc",
            help="The result file to write; by default NAME-steady.nc for NAME.toml.",
        ),
    ] = None,
    current: CurrentOption = None,
    samples: SamplesOption = None,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    settings: SetOption = None,
) -> None:
    """Solve for the stationary state.

    There is no stationary state at or above the critical current.
    """
    output = output or Path(f"{scenario.stem}-steady.nc")
    with shown_progress() as progress:
        from vasco_td.cli.summary import summarise
        from vasco_td.results.stationary import write_steady_result
        from vasco_td.studies.uncertainty import requested

        loaded = load_scenario(scenario, settings)
        progress("Solving", 0.0)
        sampling = requested(
            loaded,
            samples,
            workers,
            scheduler,
            if_long=True,
            current=current,
            output=output,
            progress=progress,
        )
        result = write_steady_result(loaded, current, sampling, output)
    summarise(result, output)
