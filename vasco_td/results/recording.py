"""Running a scenario in time, and keeping what it yields however it ends."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from vasco_td.errors import ComputationError, RunawayError, collected_warnings
from vasco_td.model import Scenario
from vasco_td.results import description, files, sizes
from vasco_td.results.dataset import MemoryStore
from vasco_td.results.interrupts import Interrupts
from vasco_td.results.observables import Observer
from vasco_td.results.storage import FileStore
from vasco_td.results.variables import Attributes

if TYPE_CHECKING:
    import xarray as xr

    from vasco_td.solvers.transient import Transient

Stop = ComputationError | KeyboardInterrupt


@dataclass(frozen=True, eq=False)
class Recording:
    result: xr.Dataset
    path: Path | None
    """Where it went, which for a partial result may not be where it was asked for."""
    stop: Stop | None
    """What ended the run early. It is ready to raise, and carries the result."""
    mesh: Any
    """Pass it to `record` again to spare a similar scenario the certification of its own."""


def record(
    scenario: Scenario,
    output: Path | None = None,
    progress: Callable[[str, float], None] | None = None,
    mesh: Any = None,
) -> Recording:
    """Raises only if there is nothing to keep: before the first output time, or on a full disk."""
    if output is not None:
        files.check_output(output, scenario.origin.checksums)
    sizes.check_stated(scenario, in_memory=output is None)

    from vasco_td.solvers.transient import Transient

    with collected_warnings() as warnings:
        transient = Transient(scenario, progress=progress, mesh=mesh)
        times = transient.times.size
        sizes.check(scenario, times, transient.positions.size, output)
        opened = nullcontext(MemoryStore(times)) if output is None else FileStore(output, times)
        with Interrupts() as interrupts, opened as store:
            stop, statistics = _stream(scenario, transient, store, interrupts)
            attributes = {**description.provenance(scenario, _status(stop), warnings), **statistics}
            if stop is not None:
                attributes["status_message"] = str(stop) or "Interrupted."
            result = store.finish(attributes)
            if isinstance(stop, KeyboardInterrupt):
                interrupts.acknowledge()
    path = store.path if isinstance(store, FileStore) else None
    if stop is not None:
        _attach(stop, result, path, output)
    return Recording(result, path, stop, transient.mesh)


def _stream(
    scenario: Scenario, transient: Transient, store: MemoryStore | FileStore, interrupts: Interrupts
) -> tuple[Stop | None, Attributes]:
    """Fill the store. Returns what stopped the run early, and the solver's statistics."""
    observer = Observer(scenario, transient.positions)
    fixed = {**description.layout(scenario, transient.positions), **description.phases(scenario)}
    if not observer.temperatures.vary:
        fixed["temperature"] = observer.temperatures.initial()

    blocks, stop, ending = transient.blocks(), None, None
    while True:
        try:
            with interrupts.allowed():
                fields = next(blocks, None)
        except (ComputationError, KeyboardInterrupt) as error:
            if ending is None:
                raise
            stop = error
            break
        if fields is None:
            break
        store.append(observer.observe_run(fields))
        # Taken now, because a solver that is stopped in mid-step has no state to give.
        ending = {
            **description.final_state(transient.state(), fields.times[-1]),
            **description.balance(transient.balance()),
        }
        statistics = transient.statistics()

    assert ending is not None
    store.put(fixed | ending)
    return stop, {f"solver_{name}": value for name, value in statistics.items()}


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
    """Give the exception the partial result, and have its message say where that is."""
    reason = result.attrs["status_message"].rstrip(".")
    kept = "is kept" if path is None else f"is in {path}"
    spared = "" if path == asked else f"; the earlier {asked} is untouched"
    reached = float(result["state_time"])
    stop.args = (f"{reason}. The result up to {reached:.6g} s {kept}{spared}.",)
    stop.result = result  # type: ignore[union-attr]
