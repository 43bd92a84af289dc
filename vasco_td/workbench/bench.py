"""Holds the open scenario and its results, and solves it again after each edit.

This state lives in the server, so it survives a reload of the page and all browser tabs share it.
"""

import asyncio
import threading
from collections.abc import Callable
from concurrent.futures import Future
from pathlib import Path
from typing import Any, Literal, TypeVar

import xarray as xr

from vasco_td.errors import InputError
from vasco_td.inputs.scenario.keys import Document, value_at
from vasco_td.model import Scenario
from vasco_td.workbench import solving
from vasco_td.workbench.draft import Draft
from vasco_td.workbench.runs import Run
from vasco_td.workbench.solving import Outcome
from vasco_td.workbench.tables import ColumnState, Tables

Answer = TypeVar("Answer")
Change = Literal["draft", "profile", "settled", "run", "closed"]
"""What listeners are told has changed.

- "draft": the scenario or the slider's current.
- "profile": a solve has ended, with a result or an error.
- "settled": all solving has ended, including that for the critical current.
- "run": a run in time has started.
- "closed": another scenario has been opened in place of this one.
"""
_SECONDS_TO_SEND = 0.15
"""The wait before the critical current is computed, so that the profile is drawn first."""


class Bench:
    """One open scenario with its stationary state, its critical current and its run in time.

    Edits arrive in the asyncio event loop, and the solver works in a thread. If several edits
    arrive during a solve, only the latest is solved next.
    """

    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        self.current: float | None = None
        """The beam current set by the slider, in A. None means the scenario's own currents."""
        self.outcome = Outcome()
        self.shown: Outcome | None = None
        """The latest outcome that had a result. It stays on the page while there is an error."""
        self.previous: xr.Dataset | None = None
        self.pinned: xr.Dataset | None = None
        self.critical_current: float | None = None
        self.run: Run | None = None
        self.listeners: list[Callable[[Change], None]] = []
        self._column_state = ColumnState()
        self._tables = Tables(draft.document, draft.context(), self._column_state)
        self._loaded: tuple[Document | None, Outcome] = None, Outcome()
        self._task: asyncio.Task[None] | None = None
        self._is_outdated = False
        self._was_slid = False
        self._critical_of: Scenario | None = None
        self._versions: dict[Path, tuple[int, int] | None] = {}
        self._solver = threading.Lock()

    @property
    def tables(self) -> Tables:
        if self._tables.document is not self.draft.document:
            self._tables = Tables(self.draft.document, self.draft.context(), self._column_state)
        return self._tables

    @property
    def is_busy(self) -> bool:
        return self._task is not None

    def peak_currents(self) -> list[float]:
        """The highest current of each beam in the scenario, in A."""
        scenario = self.outcome.scenario
        return [float(beam.current.values.max()) for beam in scenario.beams] if scenario else []

    def currents_in_words(self) -> str:
        """The slider's label: its current, or else each distinct current of the beams."""
        currents = self.peak_currents() if self.current is None else [self.current]
        return ", ".join(dict.fromkeys(f"{current:.4g}" for current in currents)) + " A"

    def notify(self, change: Change) -> None:
        for listener in list(self.listeners):
            listener(change)

    def update(self) -> "asyncio.Task[None]":
        """Call after any change of the draft or the current. The task ends when all is solved."""
        self._is_outdated = True
        self._task = task = self._task or asyncio.ensure_future(self._catch_up())
        self.notify("draft")
        return task

    def solve_if_inputs_changed(self) -> None:
        """Solve again if a file that the scenario reads has changed, such as its segments."""
        if not self.is_busy and any(_version(p) != known for p, known in self._versions.items()):
            self._loaded = None, Outcome()
            self._tables = Tables(self.draft.document, self.draft.context(), self._column_state)
            self.update()

    def pin(self, wanted: bool) -> None:
        self.pinned = self.shown.result if wanted and self.shown else None
        self.notify("profile")

    def start_run(self) -> None:
        if self.run and self.run.is_going:
            return
        origin = self.draft.origin()
        self.close()
        self.run = Run(origin, self.draft.folder)
        self.notify("run")

    def close(self) -> None:
        if self.run:
            self.run.close()
            self.run = None

    async def compute(self, function: Callable[..., Answer], *arguments: Any) -> Answer:
        """Call `function` in a daemon thread, after any earlier computation has ended."""
        answer: Future[Answer] = Future()

        def work() -> None:
            if answer.set_running_or_notify_cancel():
                try:
                    with self._solver:
                        answer.set_result(function(*arguments))
                except BaseException as error:
                    answer.set_exception(error)

        threading.Thread(target=work, daemon=True).start()
        return await asyncio.wrap_future(answer)

    async def _catch_up(self) -> None:
        """Solve repeatedly until no edit is newer than the result."""
        try:
            while self._is_outdated:
                self._is_outdated = False
                await self._solve()
                self.notify("profile")
                await asyncio.sleep(_SECONDS_TO_SEND)
                scenario = self.outcome.scenario
                if scenario not in (None, self._critical_of) and not self._is_outdated:
                    self.critical_current = await self.compute(solving.critical_current, scenario)
                    self._critical_of = scenario
        except Exception as error:
            self.outcome = Outcome(message=f"This is a bug in vasco-td: {error!r}")
            raise
        finally:
            self._task = None
            self.notify("settled")

    async def _solve(self) -> None:
        """Find the stationary state. The scenario is loaded again unless only the slider moved."""
        try:
            origin = self.draft.origin()
        except InputError as error:
            self.outcome = Outcome(message=str(error))
            return
        document, earlier = self.draft.document, self._loaded[0]
        is_slid = earlier is document
        if not is_slid:
            if earlier is not None and _currents(earlier) != _currents(document):
                self.current = None  # Reset the slider, or it would hide the edited current.
            self._versions = {path: _version(path) for path in self.draft.inputs()}
            self._loaded = document, await self.compute(solving.loaded, origin, self.draft.folder)
        self.outcome = await self.compute(solving.solved, self._loaded[1], self.current)
        if (result := self.outcome.result) is None:
            return
        before = self.shown.result if self.shown else None
        # `previous` is kept during a drag of the slider, and when the densities are unchanged.
        if before is not None and not (is_slid and self._was_slid) and _differ(before, result):
            self.previous, self._was_slid = before, is_slid
        self.shown = self.outcome


def _currents(document: Document) -> list[Any]:
    beams = document.get("beams")
    return (
        [value_at(beam, ("current",)) for beam in beams.values()] if isinstance(beams, dict) else []
    )


def _version(path: Path) -> tuple[int, int] | None:
    """The file's modification time and size, or None if it cannot be read."""
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size


def _differ(one: xr.Dataset, other: xr.Dataset) -> bool:
    names = ("density", "branch_density", "vessel_density")
    return not all(n in one and one[n].equals(other[n]) for n in names if n in other)
