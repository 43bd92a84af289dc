"""The unknowns of a fit. Each is the logarithm of one factor on some entries of the scenario."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from vasco_td.errors import InputError, warn
from vasco_td.inputs import units
from vasco_td.inputs.scenario.wildcards import fits_pattern, has_wildcard
from vasco_td.inputs.schema.faults import KeyPath
from vasco_td.key_syntax import join_key, key_parts
from vasco_td.physics.constants import Array
from vasco_td.studies.fit.cases import FitCase, Values
from vasco_td.studies.variation.entries import JOINER, Entry, joined_keys, matches, number_and_unit
from vasco_td.wording import suggest

_REACH = math.log(1e9)
"""Without bounds, a value may move from its start by up to a factor of 1e9 either way."""
_LOW_QUANTILE, _BACKGROUND_SHARE = 0.05, 0.3
"""A background of zero starts at 0.3 times the 5 % quantile of the readings: a rule of thumb."""


@dataclass(frozen=True)
class Parameter:
    """One unknown, ln(value / start). Its bounds `low` and `high` are logarithms too."""

    key: str
    asked: str
    """The key that the user gave. `key` may be one of its knots, or one of its matches."""
    entries: tuple[Entry, ...]
    low: float = -_REACH
    high: float = _REACH
    prior: float | None = None
    """The standard deviation of a normal prior on the logarithm, centred on the start."""

    @property
    def is_factor(self) -> bool:
        """Whether its entries differ, so that no one value describes it."""
        return len({(entry.number, entry.unit) for entry in self.entries}) > 1

    @property
    def shown(self) -> Entry:
        """The starting value that is reported: the entries' common value, or else a factor of 1."""
        return Entry(("factor",), 1.0, "") if self.is_factor else self.entries[0]


def values_at(parameters: Sequence[Parameter], point: Array) -> Values:
    """The value of each entry at `point`. One in several parameters takes all their factors."""
    logarithms: dict[Entry, float] = {}
    for parameter, logarithm in zip(parameters, point.tolist(), strict=True):
        for entry in parameter.entries:
            logarithms[entry] = logarithms.get(entry, 0.0) + logarithm
    return {entry.path: entry.times(math.exp(total)) for entry, total in logarithms.items()}


def choose(cases: Sequence[FitCase], vary: Sequence[str], each: Sequence[str]) -> list[Parameter]:
    """The parameters for the keys of `vary` and `each`. It also fills each case's `varied`."""
    if not vary and not each:
        raise InputError("Nothing to fit: name a key to vary, such as pumps.left.speed.")
    starts: dict[KeyPath, Entry] = {}
    parameters: dict[frozenset[Entry], Parameter] = {}
    for key, apart in [*((key, False) for key in vary), *((key, True) for key in each)]:
        groups = _groups(key, apart, cases, starts)
        for parameter in _parameters(key, groups, apart, cases):
            parameters.setdefault(frozenset(parameter.entries), parameter)
    return list(parameters.values())


def _groups(
    key: str, apart: bool, cases: Sequence[FitCase], starts: dict[KeyPath, Entry]
) -> dict[KeyPath, list[Entry]]:
    """The positive entries under each path that the key matches.

    An entry that several scenarios have starts from one value, which is recorded in `starts`.
    """
    found = [item for part in joined_keys(key) for item in _found(part, cases)]
    together = {path[1] for _, path, _ in found if path[0] == "gauges"}
    groups: dict[KeyPath, dict[KeyPath, Entry]] = {}
    for case, path, entry in found:
        if entry.number == 0:
            entry = starts.get(entry.path) or _start_from_zero(
                entry, {path[1]} if apart else together, cases
            )
        if entry.number <= 0:
            continue
        if starts.setdefault(entry.path, entry) != entry:
            warn(f"{key} differs between the scenarios; the fit gives them one value.")
        groups.setdefault(path, {})[entry.path] = starts[entry.path]
        case.varied.add(entry.path)
    if not groups:
        raise _refusal(cases[0], key, "a factor needs a positive value to start from; give it one")
    return {path: list(entries.values()) for path, entries in groups.items()}


def _found(key: str, cases: Sequence[FitCase]) -> list[tuple[FitCase, KeyPath, Entry]]:
    """The key's entries in all scenarios. It is refused only if none of them has it."""
    found, refusals = [], []
    for case in cases:
        try:
            own = matches(key, case.document)
        except InputError as error:
            refusals.append(_refusal(case, key, str(error)))
        else:
            found += [(case, path, entry) for path, entries in own.items() for entry in entries]
    if len(refusals) == len(cases):
        raise refusals[0]
    return found


def _start_from_zero(entry: Entry, gauges: set[str | int], cases: Sequence[FitCase]) -> Entry:
    """A positive start for a background or response time of zero; other zeros stay zero.

    It is taken from the fitted samples of these gauges. A response time starts at the median step.
    """
    section, key = entry.path[0], entry.path[-1]
    traces = [
        trace
        for case in cases
        for name, trace in case.fitted.items()
        if section == "gauge_table" or name in gauges
    ]
    if traces and key == "background":
        lowest = min(float(np.quantile(trace.values, _LOW_QUANTILE)) for trace in traces)
        return Entry(entry.path, float(f"{_BACKGROUND_SHARE * lowest:.2g}"), "mbar")
    if traces and key == "response_time":
        return Entry(entry.path, float(np.median(traces[0].seconds)), "s")
    return entry


def _parameters(
    key: str, groups: dict[KeyPath, list[Entry]], apart: bool, cases: Sequence[FitCase]
) -> Iterator[Parameter]:
    """The parameters of one key: one for each match, one for each entry, or one for all.

    `apart` is true for a key of `each`. The knots of a single table are always fitted separately.
    """
    entries = tuple(dict.fromkeys(entry for group in groups.values() for entry in group))
    several = has_wildcard(key) or len(joined_keys(key)) > 1
    if apart and several:
        fitted = {name for case in cases for name in case.fitted}
        kept = [path for path in groups if path[0] != "gauges" or path[1] in fitted]
        if not kept:
            raise _refusal(cases[0], key, "none of these gauges has samples to fit; leave it out")
        yield from (Parameter(join_key(path), key, tuple(groups[path])) for path in kept)
    elif apart or (not several and entries[0].is_knot):
        yield from (Parameter(join_key(entry.path), key, (entry,)) for entry in entries)
    else:
        yield Parameter(key, key, entries)


def constrain(
    parameters: Sequence[Parameter], bounds: Mapping[str, Any], priors: Mapping[str, Any]
) -> list[Parameter]:
    """The parameters with the user's bounds and priors, which are given by key or pattern."""
    constrained = list(parameters)
    for kind, given, apply in (("bounds", bounds, _bounded), ("prior", priors, _with_prior)):
        for key, value in given.items():
            named = _named(parameters, key)
            if not named:
                hint = suggest(key, dict.fromkeys(parameter.asked for parameter in parameters))
                raise InputError(f"The {kind} of {key}: that key is not varied.{hint}")
            for index in named:
                try:
                    constrained[index] = apply(constrained[index], value)
                except InputError as error:
                    raise InputError(f"The {kind} of {key}: {error}.") from None
    return constrained


def _named(parameters: Sequence[Parameter], key: str) -> list[int]:
    """The indices of the parameters that `key` names or matches, however it is quoted."""

    def plain(keys: str) -> str:
        return JOINER.join(".".join(p.text for p in key_parts(one)) for one in joined_keys(keys))

    wanted = plain(key)
    # A parameter's own key comes first, so that a * in a gauge's name is not read as a wildcard.
    return [n for n, p in enumerate(parameters) if key == p.key != p.asked] or [
        n
        for n, p in enumerate(parameters)
        if wanted == plain(p.asked) or fits_pattern(plain(p.key), wanted)
    ]


def _bounded(parameter: Parameter, given: Any) -> Parameter:
    ends = given.split("..") if isinstance(given, str) else given
    if not isinstance(ends, Sequence) or len(ends) != 2:
        raise InputError('write them as "10 l/s..500 l/s"; either end may be left out')
    low, high = (_logarithm(end, parameter) for end in ends)
    if low is None or low == -math.inf:
        low = min(0.0, math.inf if high is None else high) - _REACH
    if high is None:
        high = max(0.0, low) + _REACH
    if not low < high:
        raise InputError("the lower one must come first, and lie below the upper")
    return replace(parameter, low=low, high=high)


def _logarithm(bound: Any, parameter: Parameter) -> float | None:
    """ln(bound / start), with units converted; None if the bound is left out."""
    if bound is None or not str(bound).strip():
        return None
    start = parameter.shown
    number, unit = number_and_unit(str(bound).strip(), start.path)
    if number <= 0:
        return -math.inf
    if unit == start.unit:
        return math.log(number / start.number)
    for kind in vars(units).values() if unit and start.unit else ():
        if isinstance(kind, units.Kind) and units.fits(unit, kind) and units.fits(start.unit, kind):
            ours, theirs = (
                units.to_si(start.number, start.unit, kind),
                units.to_si(number, unit, kind),
            )
            return math.log(theirs / ours)
    if start.unit:
        raise InputError(f"give {bound} in a unit such as {start.unit}")
    what = "one factor on several values" if parameter.is_factor else "a plain number"
    raise InputError(f"this is {what}; leave out the unit of {bound}")


def _with_prior(parameter: Parameter, given: Any) -> Parameter:
    factor = units.quantity(given, units.NUMBER)
    if not factor > 1:
        raise InputError("give the factor within which the start is trusted, above 1, such as 1.5")
    return replace(parameter, prior=math.log(factor))


def _refusal(case: FitCase, key: str, reason: str) -> InputError:
    end = "" if reason.endswith((".", "?")) else "."
    return InputError(f"{case.label}: cannot vary {key}: {reason}{end}")
