"""The child process that performs a run in time: `python -m vasco_td.workbench.runner JOB`.

JOB is a pickle written by `runs.Run`. The process prints lines of JSON: its progress, and finally
its status. When its standard input closes, it stops as at Ctrl-C, so it cannot outlive the
workbench.
"""

import _thread
import json
import os
import pickle
import signal
import sys
import threading
import time
from pathlib import Path
from typing import Any

from vasco_td import background
from vasco_td.errors import VascoError, collected_warnings, silenced_warnings

_SECONDS_BETWEEN_LINES = 0.1


def _say(**news: Any) -> None:
    print(json.dumps(news), flush=True)


def _stop_at_end_of_input() -> None:
    os.read(sys.stdin.fileno(), 1)
    _thread.interrupt_main()


def _run(job: Path) -> None:
    from vasco_td.inputs.scenario import load
    from vasco_td.results.recording import record

    latest = 0.0

    def progress(stage: str, done: float) -> None:
        nonlocal latest
        if time.monotonic() - latest > _SECONDS_BETWEEN_LINES:
            latest = time.monotonic()
            _say(stage=stage[:1].upper() + stage[1:], done=done)

    origin, folder = pickle.loads(job.read_bytes())
    with silenced_warnings(), collected_warnings() as warnings:
        scenario = load(origin)
        folder.check_read(scenario.origin.checksums)
        progress("Preparing", 0.0)
        recording = record(scenario, job.with_name("result.nc"), progress)
    with recording.result as result:
        _say(
            status=result.attrs["status"],
            message=result.attrs.get("status_message", ""),
            result=str(recording.path),
            inputs=list(map(str, scenario.origin.checksums)),
            warnings=warnings,
        )


def main() -> None:
    signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job ignores it.
    try:
        threading.Thread(target=_stop_at_end_of_input, daemon=True).start()
        _run(Path(sys.argv[1]))
    except VascoError as error:
        _say(status="failed", message=str(error))
    except KeyboardInterrupt:
        pass
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with background.writing:
        os._exit(0)  # A normal exit would wait for any compilation still in progress.


if __name__ == "__main__":
    main()
