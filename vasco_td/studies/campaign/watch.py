"""Detects that a Dask cluster has stopped working. Dask itself would wait silently for ever."""

from __future__ import annotations

import inspect
import time
from collections.abc import Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from vasco_td.errors import ComputationError, warn

if TYPE_CHECKING:
    from distributed import Client

SECONDS_BETWEEN_LOOKS = 1.0
_SECONDS_BEFORE_ACTING = 10.0
"""Within this time, Dask itself replaces a dead local worker, or frees what memory it can."""
_SECONDS_BEFORE_STOPPING = 600.0
"""How long a batch system is given to start another worker."""
_FEW_BYTES = 1_000_000
"""A worker that stores more for Dask holds the results of other work, and is not restarted."""

Worker = Mapping[str, Any]


class WorkerWatch:
    """Restarts workers that are stuck in a pause, and ends a campaign that has no worker left.

    Dask pauses a worker that has filled 80 % of its memory, until its use of memory falls. If the
    worker is running nothing, that never happens.
    """

    def __init__(self, client: Client) -> None:
        self._client = client
        self._has_had_workers = False
        self._next_look = 0.0
        self._stalled_since: float | None = None
        self._paused_since: dict[str, float] = {}
        self._restarted: set[str] = set()
        self._has_warned = False

    def note_progress(self) -> None:
        """Record that a case has ended. Each worker may then be restarted once more."""
        self._has_had_workers = True
        self._restarted.clear()

    def look(self) -> None:
        """Check the workers. Call it often while waiting; it raises ComputationError to give up."""
        if (now := time.monotonic()) < self._next_look:
            return
        self._next_look = now + SECONDS_BETWEEN_LOOKS
        workers = self._workers()
        self._has_had_workers |= bool(workers)
        self._paused_since = {
            address: self._paused_since.get(address, now)
            for address, worker in workers.items()
            if worker["status"] == "paused" and not _is_executing(worker)
        }
        stuck = [
            a for a, since in self._paused_since.items() if now - since > _SECONDS_BEFORE_ACTING
        ]
        for address in stuck:
            self._restart(address, workers[address])
        # A case that was handed to a paused worker waits for it, however many others are idle.
        is_blocked = bool(self._paused_since) and not any(map(_is_executing, workers.values()))
        if is_blocked or (self._has_had_workers and not workers):
            self._stalled_since = self._stalled_since or now
            self._report(now - self._stalled_since, is_blocked)
        else:
            self._stalled_since, self._has_warned = None, False

    def _workers(self) -> dict[str, Worker]:
        # Newer versions of Dask list only the first five, unless they are asked for all.
        takes_a_count = "n_workers" in inspect.signature(self._client.scheduler_info).parameters
        options: dict[str, Any] = {"n_workers": -1} if takes_a_count else {}
        try:
            return dict(self._client.scheduler_info(**options).get("workers", {}))
        except OSError:
            raise ComputationError("The connection to the scheduler was lost.") from None

    def _restart(self, address: str, worker: Worker) -> None:
        name, holds_data = (
            str(worker["name"]),
            worker["metrics"].get("managed_bytes", 0) > _FEW_BYTES,
        )
        if worker["nanny"] and not holds_data and name not in self._restarted:
            self._restarted.add(name)
            with suppress(OSError, ValueError, KeyError):  # It may have gone meanwhile.
                self._client.restart_workers([address], timeout=60, raise_for_error=False)

    def _report(self, seconds: float, is_paused: bool) -> None:
        """Warn, and later give up, when no case could run for this many seconds."""
        cause, remedy = (
            "The last worker was lost",
            "See its log: it may have run out of memory or time.",
        )
        if is_paused:
            cause, remedy = "Dask has paused a worker for lack of memory", "Give the workers more."
        if seconds > _SECONDS_BEFORE_STOPPING:
            raise ComputationError(f"{cause}, and no case has run for {seconds:.0f} s. {remedy}")
        # Wait longer before warning of a paused worker, so that its restart can take effect.
        if seconds > _SECONDS_BEFORE_ACTING * (3 if is_paused else 1) and not self._has_warned:
            self._has_warned = True
            warn(
                f"{cause}. {remedy} The campaign waits {_SECONDS_BEFORE_STOPPING / 60:.0f} minutes "
                "for a worker that can go on."
            )


def _is_executing(worker: Worker) -> bool:
    return bool(worker["metrics"].get("task_counts", {}).get("executing"))
