"""Finds the stationary state of a draft, or else the error and the key that it concerns."""

from contextlib import suppress
from dataclasses import dataclass, replace

import xarray as xr

from vasco_td import api
from vasco_td.errors import InputError, VascoError, collected_warnings
from vasco_td.inputs.scenario import load
from vasco_td.inputs.schema.document import CheckedDocument
from vasco_td.inputs.schema.faults import KeyPath
from vasco_td.key_syntax import key_parts, split_outside_names
from vasco_td.model import Origin, Scenario
from vasco_td.workbench.folder import Folder


@dataclass(frozen=True, eq=False)
class Outcome:
    """The outcome of loading and solving a document.

    `scenario` is None if loading failed. `result` is None if loading or solving failed.
    """

    scenario: Scenario | None = None
    result: xr.Dataset | None = None
    message: str = ""
    """Why there is no result, in the words of the command line."""
    key: KeyPath = ()
    """The scenario key that the message names, if any."""
    warnings: tuple[str, ...] = ()
    current: float | None = None
    """The current in each beam, in A, or None if the scenario's own currents were used."""


def loaded(origin: Origin, folder: Folder) -> Outcome:
    try:
        scenario = load(origin)
        folder.check_read(scenario.origin.checksums)
    except VascoError as error:
        return Outcome(message=str(error), key=_key_in(str(error), origin.label))
    return Outcome(scenario, warnings=scenario.origin.warnings)


def solved(outcome: Outcome, current: float | None) -> Outcome:
    """Add the stationary state, at `current` (A) in each beam or else at the scenario's own."""
    if outcome.scenario is None:
        return outcome
    try:
        with collected_warnings() as warnings:
            result = api.steady(outcome.scenario, current)
    except VascoError as error:
        return replace(outcome, message=str(error))
    return replace(outcome, result=result, current=current, warnings=(*outcome.warnings, *warnings))


def critical_current(scenario: Scenario) -> float | None:
    """The critical current in A: inf if there is none, and None if it cannot be computed."""
    with suppress(VascoError):
        return api.critical_current(scenario)
    return None


def _key_in(message: str, label: str) -> KeyPath:
    """The key in a message of the form "FILE: KEY: ...", or () if there is none."""
    key = split_outside_names(message.removeprefix(f"{label}: "), ": ", most=1)[0]
    with suppress(InputError):
        path = tuple(part.text for part in key_parts(key))
        if path[0] in CheckedDocument.model_fields:
            is_a_change = path[0] in ("line", "branches") and "changes" in path[1:3]
            return tuple("segments" if is_a_change and s == "changes" else s for s in path)
    return ()
