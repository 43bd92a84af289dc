"""Runs one case on a worker, unless its stored result is still up to date."""

from dataclasses import dataclass, field, replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

import xarray as xr

from vasco_td import files
from vasco_td.errors import (
    InputError,
    RunawayError,
    VascoError,
    collected_warnings,
    silenced_warnings,
)
from vasco_td.inputs.scenario import load
from vasco_td.inputs.stored.result_file import open_result
from vasco_td.model import Scenario
from vasco_td.results.description import warnings_of
from vasco_td.results.recording import record
from vasco_td.studies.campaign import chain, figures
from vasco_td.studies.campaign.cases import Case

OUTDATED = "outdated"
"""The subfolder to which results move when they no longer match their case."""


@dataclass(frozen=True)
class Outcome:
    """How one case ended, and the numbers that the summary shows for it."""

    status: str = "pending"
    error: str = ""
    result: str = ""
    """The name of its result file, if it has one."""
    warnings: tuple[str, ...] = ()
    figures: dict[str, Any] = field(default_factory=dict)
    is_reused: bool = False
    missing_before: int = 0
    """How many earlier cases of its chain did not complete."""

    @property
    def is_complete(self) -> bool:
        return self.status == "complete"


def result_path(case: Case, folder: Path) -> Path:
    return folder / f"{case.name}.nc"


def run_case(case: Case, folder: Path, link: chain.Link) -> Outcome:
    """Run a case. Any exception becomes its outcome, so that the other cases go on."""
    with silenced_warnings():  # The result stores the warnings.
        try:
            return _run(case, result_path(case, folder), link)
        except Exception as error:
            return failure(error)


def failure(error: BaseException) -> Outcome:
    """The outcome of a case that ended with this error."""
    if isinstance(error, MemoryError):
        return Outcome(
            "failed", "Out of memory. Give each worker more, or use fewer workers per machine."
        )
    is_worded = isinstance(error, VascoError | OSError)
    status = "runaway" if isinstance(error, RunawayError) else "failed"
    return Outcome(status, str(error) if is_worded else f"{type(error).__name__}: {error}")


def _run(case: Case, path: Path, link: chain.Link) -> Outcome:
    try:
        scenario = _stamped(load(case.base, case.overrides), link)
    except VascoError:
        _set_aside(path)
        raise
    files.check_output(path, scenario.origin.checksums)
    if (kept := _current_outcome(path, scenario)) is not None:
        return kept
    _set_aside(path)
    recording = record(chain.continued(scenario, link), path)
    with recording.result as result:
        if recording.stop is None:
            return _complete(result, path)
        # A partial run gets no numbers in the summary: its peak would pass for the whole run's.
        name, notes = (recording.path or path).name, warnings_of(result)
        return replace(failure(recording.stop), result=name, warnings=notes)


def _complete(result: xr.Dataset, path: Path) -> Outcome:
    with collected_warnings() as doubts:
        found = figures.of(result)
    return Outcome("complete", "", path.name, (*warnings_of(result), *doubts), found)


def _stamped(scenario: Scenario, link: chain.Link) -> Scenario:
    """The scenario with a digest of all its inputs appended to the text that its result stores.

    A result is up to date if that text is unchanged. The text alone would miss long lists, data in
    memory, the content of files and the version. TOML files enter the digest by their keys and not
    their bytes, so editing a comment does not force a new run.
    """
    from dask.base import tokenize

    origin = chain.linked(scenario.origin, link)
    contents = [sha for path, sha in origin.checksums.items() if path.suffix != ".toml"]
    digest = tokenize(version("vasco-td"), dict(origin.document), contents)
    return replace(scenario, origin=replace(origin, text=f"{origin.text}\n# Case {digest}\n"))


def _current_outcome(path: Path, scenario: Scenario) -> Outcome | None:
    """The outcome of the stored result if it is complete and up to date; otherwise None."""
    try:
        with open_result(path) as result:
            stored = result.attrs.get("status"), result.attrs.get("scenario")
            if stored == ("complete", scenario.origin.text):
                return replace(_complete(result, path), is_reused=True)
    except (InputError, OSError, KeyError):  # Missing or damaged.
        pass
    return None


def _set_aside(path: Path) -> None:
    """Move an old result away, so that it is not mistaken for the new one if the run fails."""
    if path.is_file():
        (path.parent / OUTDATED).mkdir(exist_ok=True)
        path.replace(path.parent / OUTDATED / path.name)
