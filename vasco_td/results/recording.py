"""Runs a scenario in time and stores its result, including the partial one if it stops early."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from vasco_td import files
from vasco_td.errors import ComputationError, RunawayError, VascoError, collected_warnings, warn
from vasco_td.model import Scenario
from vasco_td.physics.constants import Array
from vasco_td.results import description, events, sizes
from vasco_td.results.bands import NO_BANDS, Bands, Grid, Sampling
from vasco_td.results.dataset import MemoryStore
from vasco_td.results.interrupts import Interrupts
from vasco_td.results.observables import Observer
from vasco_td.results.storage import FileStore

if TYPE_CHECKING:
    import xarray as xr

    from vasco_td.solvers.transient.run import Transient

Stop = ComputationError | KeyboardInterrupt


@dataclass(frozen=True, eq=False)
class Recording:
    """The result of a run, whole or partial, and how the run ended."""

    result: xr.Dataset
    path: Path | None
    """The file that was written. For a partial result it may differ from the requested one."""
    stop: Stop | None
    """The exception that ended the run early, if any. Its `result` is the partial result."""


def record(
    scenario: Scenario,
    output: Path | None = None,
    progress: Callable[[str, float], None] | None = None,
    sampling: Sampling | None = None,
) -> Recording:
    """Run the scenario, and store its result in the file `output` or else in memory.

    A failure or an interrupt is returned in `Recording.stop`. It is raised only if there is no
    result to keep, which is before the first output time or when the file cannot be written. If
    `sampling` stops early, the whole run is kept, but as a partial result without bands.
    """
    if output is not None:
        files.check_output(output, scenario.origin.checksums)
    sizes.check_stated(scenario, in_memory=output is None)

    from vasco_td.solvers.transient.run import Transient

    interrupts = Interrupts()

    def between_steps(stage: str, done: float) -> None:
        if progress is not None:
            progress(stage, done)
        interrupts.check()

    with collected_warnings() as warnings:
        transient = Transient(scenario, progress=between_steps)
        times = transient.times.size
        sizes.check(scenario, times, transient.positions.size, output)
        opened = nullcontext(MemoryStore(times)) if output is None else FileStore(output, times)
        with interrupts, opened as store:
            stop, grid = _stream(scenario, transient, store, interrupts)
            bands, said = NO_BANDS, list(warnings)  # a copy, without the samples' own warnings
            if sampling is not None:
                bands, stop = _sampled(sampling, grid, stop, interrupts)
                store.put(bands.values)
            for message in bands.warnings:
                warn(message)
            statistics = {f"solver_{name}": value for name, value in transient.statistics().items()}
            provenance = description.provenance(scenario, _status(stop), [*said, *bands.warnings])
            attributes = {**provenance, **statistics, **bands.attributes}
            if stop is not None:
                attributes["status_message"] = str(stop) or "Interrupted."
            result = store.finish(attributes)
            if isinstance(stop, KeyboardInterrupt):
                interrupts.acknowledge()
    path = store.path if isinstance(store, FileStore) else None
    if stop is not None:
        _attach(stop, result, path, output)
    return Recording(result, path, stop)


def _stream(
    scenario: Scenario, transient: Transient, store: MemoryStore | FileStore, interrupts: Interrupts
) -> tuple[Stop | None, Grid]:
    """Fill the store. Return the exception that stopped the run, if any, and the output grid."""
    observer = Observer(scenario, transient.positions)
    fixed = {**description.system(scenario, transient.positions), **description.phases(scenario)}
    fixed |= observer.constant_temperatures

    blocks, stop, started = transient.blocks(), None, False
    peaks: list[Array] = []
    while True:
        try:
            # After the first output, one Ctrl-C lets the solver finish the steps that it is taking.
            with interrupts.allowed(patience=1 if started else 0):
                fields = next(blocks, None)
        except (ComputationError, KeyboardInterrupt) as error:
            if not started:
                raise
            stop = error
            break
        if fields is None:
            break
        if fields.starts_over:
            store.rewind()
            peaks.clear()
        store.append(observed := observer.observe_run(fields))
        peaks.append(np.array([fields.times, observed["peak_pressure"]]))
        started = True

    # The final time is taken from the solver's state. After a second Ctrl-C, that state may be one
    # block ahead of the last block that was stored.
    state = transient.state()
    time = state.age - scenario.initial_age
    store.put(
        {
            **fixed,
            **description.final_state(scenario, state, time),
            **description.balance(transient.balance()),
            **(events.event_variables(transient.events(), state) if scenario.switches else {}),
        }
    )
    times, highest = np.hstack(peaks)
    return stop, Grid(transient.positions, times, int(highest.argmax()))


def _sampled(
    sampling: Sampling, grid: Grid, stop: Stop | None, interrupts: Interrupts
) -> tuple[Bands, Stop | None]:
    """The bands of a complete run, and the exception that stopped the run or its sampling."""
    if stop is not None:
        remark = "The scenario itself stops early, so it was not sampled and has no bands."
        return NO_BANDS._replace(warnings=[remark] * isinstance(stop, ComputationError)), stop
    try:
        with interrupts.allowed(patience=0):
            return sampling(grid), None
    except KeyboardInterrupt:
        return NO_BANDS, KeyboardInterrupt("Interrupted among the samples, so there are no bands.")
    except VascoError as error:
        return NO_BANDS, ComputationError(f"There are no bands. {error}")


def _status(stop: Stop | None) -> str:
    match stop:
        case None:
            return "complete"
        case KeyboardInterrupt():
            return "interrupted"
        case RunawayError():
            return "runaway"
    return "failed"


def _attach(stop: Stop, result: xr.Dataset, path: Path | None, asked: Path | None) -> None:
    """Attach the partial result to the exception, and add to its message where that is stored."""
    reason = result.attrs["status_message"].rstrip(".")
    kept = "is kept" if path is None else f"is in {path}"
    spared = "" if path == asked else f"; the earlier {asked} is untouched"
    reached = float(result["time"][-1])
    stop.args = (f"{reason}. The result up to {reached:.6g} s {kept}{spared}.",)
    stop.result = result  # type: ignore[union-attr]
