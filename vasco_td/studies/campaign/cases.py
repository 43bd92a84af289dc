"""Lists the cases of a campaign: every fill or log, at every point of a grid."""

import glob
import hashlib
import itertools
import math
import os
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from vasco_td import limits
from vasco_td.errors import InputError
from vasco_td.files import exists
from vasco_td.inputs.scenario import read_origin
from vasco_td.inputs.scenario.documents import copied
from vasco_td.model import Origin
from vasco_td.studies.campaign import beam_logs
from vasco_td.studies.campaign.beam_logs import at_most_the_limit

Logs = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]

_LONGEST_NAME_PART = 20
"""In characters. A longer part of a file's name is cut, and a digest keeps the name unique."""


@dataclass(frozen=True, eq=False)
class Case:
    """One run of a campaign: a scenario, and the keys that are set on it."""

    name: str
    """The stem of its result file. It stays the same when fills or values are added."""
    labels: Mapping[str, Any]
    """Its fill, log and grid values, by their columns in the summary."""
    base: Origin
    overrides: Mapping[str, Any]


@dataclass(frozen=True, eq=False)
class _Choice:
    """One fill or log, before it is combined with the points of the grid."""

    name: str
    base: Origin
    labels: Mapping[str, Any] = field(default_factory=dict)
    overrides: Mapping[str, Any] = field(default_factory=dict)


def plan(
    base: Origin,
    fills: beam_logs.Fills | None,
    logs: Logs | None,
    grid: Mapping[str, Iterable[Any]] | None,
) -> list[list[Case]]:
    """The cases: for each point of the grid, a list of its fills in order."""
    if fills is not None and logs is not None:
        raise InputError("Give fill numbers or log files, not both.")
    if fills is None and logs is None and not grid:
        raise InputError(
            "A campaign needs something to go through: --fills all, log files, or a grid such as "
            "--grid 'pumps.left.speed=50 l/s, 100 l/s'."
        )
    solver = base.document.get("solver", {})
    if isinstance(solver, dict) and "method" not in solver:
        base = read_origin(base, {"solver.method": "compiled"})
    choices = [_Choice("", base)]
    if fills is not None:
        numbers = beam_logs.chosen_fills(base, fills)
        choices = [_Choice(f"fill-{n}", base, {"fill": n}, {"run.fill": n}) for n in numbers]
    elif logs is not None:
        choices = _one_for_each_log(base, logs)
    axes = {key: _values(key, values) for key, values in (grid or {}).items()}
    if (count := len(choices) * math.prod(map(len, axes.values()))) > limits.CASES:
        raise InputError(
            f"This makes {count:,} cases, more than {limits.CASES:,}. Thin out the grid."
        )
    points = (dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values()))
    return [[_case(choice, point) for choice in choices] for point in points]


def _case(choice: _Choice, point: dict[str, Any]) -> Case:
    parts = [choice.name]
    if point:
        # The values make the name readable, and the digest makes it unique.
        shown = "_".join(_slug(str(value)) for value in point.values())
        parts += [shown[:_LONGEST_NAME_PART].strip("-_."), _digest(sorted(point.items()))]
    name = "_".join(filter(None, parts))
    return Case(name, {**choice.labels, **point}, choice.base, {**choice.overrides, **point})


def _values(key: str, values: Iterable[Any]) -> list[Any]:
    """The distinct values of one key of the grid."""
    is_list = isinstance(values, Iterable) and not isinstance(values, str | Mapping)
    given = at_most_the_limit(values, f"grid: {key}") if is_list else []
    distinct = {repr(value): value for value in map(copied, given)}
    if not distinct:
        raise InputError(f'grid: {key}: give a list of values, such as ["50 l/s", "100 l/s"].')
    return list(distinct.values())


def _one_for_each_log(base: Origin, logs: Logs) -> list[_Choice]:
    given = [logs] if isinstance(logs, str | os.PathLike) else at_most_the_limit(logs, "logs")
    paths = {Path(name).absolute(): name for pattern in given for name in _matches(pattern)}
    if not paths:
        raise InputError("The list of logs is empty. Give one file for each fill.")
    template = beam_logs.file_to_replace(base)
    stems = {path: _slug(path.name.removesuffix(".gz").rsplit(".", 1)[0]) for path in paths}
    uses = Counter(stem.lower() for stem in stems.values())
    choices = []
    for path, stem in stems.items():
        if uses[stem.lower()] > 1 or not 0 < len(stem) <= 2 * _LONGEST_NAME_PART:
            stem = f"{stem[:_LONGEST_NAME_PART]}_{_digest(str(path))}"
        document = beam_logs.with_file(base, template, path)
        choices.append(_Choice(stem, replace(base, document=document), {"log": paths[path]}))
    return choices


def _matches(pattern: str | os.PathLike[str]) -> list[str]:
    """The files that a pattern matches. The loader would join them all into a single fill."""
    name = os.fspath(pattern)
    if exists(name) or not re.search(r"[*?]", name):
        return [name]
    if not (found := sorted(glob.glob(name))):  # noqa: PTH207 (pathlib's refuses absolute ones)
        raise InputError(f"{name}: no file matches. Check the pattern and the folder.")
    return found


def _slug(text: str) -> str:
    return re.sub(r"[^A-Za-z0-9._]+", "-", text).strip("-.")


def _digest(value: Any) -> str:
    return hashlib.sha256(ascii(value).encode()).hexdigest()[:10]
