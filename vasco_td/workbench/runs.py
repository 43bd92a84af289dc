"""Starts a run in time as a child process, so that it can be stopped and the page stays usable."""

import json
import os
import pickle
import shutil
import subprocess
import sys
import tempfile
import threading
from contextlib import suppress
from pathlib import Path

from vasco_td import api, files
from vasco_td.errors import InputError
from vasco_td.model import Origin
from vasco_td.workbench.draft import OverwriteError
from vasco_td.workbench.folder import Folder

_SECONDS_TO_STOP = 20.0
"""The process is killed this long after Stop. Writing its partial result takes about 2 s."""


class Run:
    """Follows one `runner` process. The result stays in a private temporary folder until saved."""

    def __init__(self, origin: Origin, folder: Folder) -> None:
        self.document = origin.document
        self.stage, self.done = "Starting", 0.0
        self.status = ""
        """Empty while running, then the result's status, such as "complete", or "failed"."""
        self.message = ""
        self.warnings: list[str] = []
        self.result: Path | None = None
        self._folder = folder
        self._inputs: list[Path] = []
        self._is_stopping = False
        self._scratch = tempfile.TemporaryDirectory(prefix="vasco-td-", ignore_cleanup_errors=True)
        job = Path(self._scratch.name) / "job.pickle"
        job.write_bytes(pickle.dumps((origin, folder)))
        # With -P, no file in the working directory can pass for a module.
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "vasco_td.workbench.runner", job],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
            start_new_session=True,
        )
        self._reader = threading.Thread(target=self._follow, daemon=True)
        self._reader.start()

    @property
    def is_going(self) -> bool:
        return not self.status

    def stop(self) -> None:
        """Stop as Ctrl-C stops `vasco-td run`, keeping what has been computed."""
        assert self._process.stdin is not None
        if not self._is_stopping:
            self._is_stopping, self.stage = True, "Stopping"
            self._process.stdin.close()
            timer = threading.Timer(_SECONDS_TO_STOP, self._process.kill)
            timer.daemon = True
            timer.start()

    def wait(self) -> None:
        self._reader.join()

    def close(self) -> None:
        """Kill the process and delete its temporary result."""
        self.stop()
        self._process.kill()
        self.wait()
        self._scratch.cleanup()

    def save_result(self, name: str, overwrite: bool = False) -> Path:
        result, path = self._checked(name, ".nc", overwrite)
        with files.replacing(path) as temporary:
            shutil.copyfile(result, temporary)
        return path

    def save_report(self, name: str, overwrite: bool = False) -> Path:
        return api.report(*self._checked(name, ".html", overwrite))

    def _checked(self, name: str, suffix: str, overwrite: bool) -> tuple[Path, Path]:
        if self.result is None:
            raise InputError("There is no result to save. Run the scenario first.")
        files.check_output(path := self._folder.writable(name, suffix), self._inputs)
        if path.exists() and not overwrite:
            raise OverwriteError(f"{path.name} already exists.")
        return self.result, path

    def _follow(self) -> None:
        """Read the process's lines of JSON until it ends. This runs in a thread."""
        assert self._process.stdout is not None
        news: dict = {}
        with self._process.stdout as lines:
            for line in lines:
                with suppress(ValueError):
                    news |= json.loads(line)
                if "stage" in news and not self._is_stopping:
                    self.stage, self.done = news["stage"], news["done"]
        code = self._process.wait()
        self.result = Path(news["result"]) if "result" in news else None
        self._inputs = list(map(Path, news.get("inputs", ())))
        self.warnings = news.get("warnings", [])
        if "status" not in news and self._is_stopping:
            news |= {"status": "interrupted", "message": "Stopped before there was a result."}
        self.message = news.get(
            "message", f"The run ended abruptly, with status {code}. The terminal may say why."
        )
        self.status = news.get("status", "failed")
