"""Runs a campaign: starts the workers, collects the outcomes, and keeps the summary up to date."""

import time
from collections.abc import Iterable, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path

from vasco_td import files
from vasco_td.errors import ComputationError, InputError, silenced_warnings
from vasco_td.inputs.scenario import load
from vasco_td.model import Scenario
from vasco_td.solvers.solution import Progress
from vasco_td.studies.campaign import dispatch, pool, task, warm_up
from vasco_td.studies.campaign.cases import Case
from vasco_td.studies.campaign.summary import Summary

Outcomes = Iterable[tuple[Case, task.Outcome]]

_SECONDS_BETWEEN_TABLES = 2.0


def run_campaign(
    series: Sequence[Sequence[Case]],
    folder: Path,
    sequential: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Summary:
    """Run the cases into `folder`. `series` is from `cases.plan`: the fills of each grid point."""
    pool.check_request(workers, scheduler)
    cases = [case for fills in series for case in fills]
    if sequential and not cases[0].labels.keys() & {"fill", "log"}:
        raise InputError("A sequential campaign goes from fill to fill. Give fills or log files.")
    chains = series if sequential else [[case] for case in cases]
    progress = progress or (lambda stage, done: None)
    sample = _first_that_loads(cases)
    summary = Summary(cases, folder, sequential)
    with suppress(OSError):  # `check_output` reports the failure.
        folder.mkdir(parents=True, exist_ok=True)
    files.check_output(summary.path, sample.origin.checksums)
    if scheduler is None:
        warm_up.compile_kernels(sample)
        progress("Starting workers", 0.0)
        connection = pool.local_client(workers, len(chains))
    else:
        connection = pool.remote_client(scheduler)
    with ExitStack() as afterwards, connection as client:
        afterwards.callback(_remove_leftovers, summary, is_local=scheduler is None)
        _collect(dispatch.outcomes(client, chains, folder.absolute()), summary, progress)
    return summary


def _collect(finishing: Outcomes, summary: Summary, progress: Progress) -> None:
    """Record each outcome as it arrives, and write the summary now and then and at the end."""
    total, due = len(summary.outcomes), 0.0
    progress(f"0 of {total} cases", 0.0)
    summary.write()  # Replace any earlier table at once: its rows may be out of date.
    try:
        for count, (case, outcome) in enumerate(finishing, start=1):
            summary.outcomes[case] = outcome
            progress(f"{count} of {total} cases", count / total)
            if time.monotonic() > due:
                summary.write()
                due = time.monotonic() + _SECONDS_BETWEEN_TABLES
    except (KeyboardInterrupt, ComputationError) as stop:
        stop.args = (
            f"{str(stop) or 'Interrupted.'} {summary.complete} of {total} cases are complete in "
            f"{summary.path.parent}. Start the same campaign again to go on from there.",
        )
        raise
    finally:
        summary.write()


def _first_that_loads(cases: Sequence[Case]) -> Scenario:
    """The first case's scenario that loads. If none does, raise the first fault as bad input."""
    faults: list[InputError] = []
    for case in cases:
        try:
            with silenced_warnings():
                scenario = load(case.base, case.overrides)
            if scenario.run.duration is None:
                raise InputError(f'{scenario.origin.label}: give a run.duration, such as "1 h".')
            return scenario
        except InputError as fault:
            faults = faults or [fault]
    raise faults[0]


def _remove_leftovers(summary: Summary, is_local: bool) -> None:
    """Delete the temporary files of killed workers.

    A remote worker may still be writing a pending case, so that file is left alone.
    """
    folder = summary.path.parent
    over = {
        task.result_path(case, folder).name
        for case, outcome in summary.outcomes.items()
        if is_local or outcome.status != "pending"
    }
    for path in folder.glob("*.nc.????????.tmp"):
        if path.name.rsplit(".", 2)[0] in over:
            path.unlink(missing_ok=True)
