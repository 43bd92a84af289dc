"""Reads a log from Python objects: pytimber's dict, a pair of arrays, or a pandas object."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from vasco_td.errors import InputError
from vasco_td.inputs import units
from vasco_td.inputs.logs import lhc
from vasco_td.inputs.logs.arrays import Arrays, as_times
from vasco_td.inputs.logs.frames import frame_arrays
from vasco_td.inputs.logs.headings import TIME_NAME, is_doubtful_time
from vasco_td.inputs.logs.log import Log, NoSamplesError, ReadOptions, Variable, join
from vasco_td.inputs.logs.time_axis import check_guess

_UNNAMED = "values"


def is_pandas(data: object) -> bool:
    """Whether this is a Series or a DataFrame. The test avoids importing pandas, which is slow."""
    return type(data).__module__.startswith("pandas") and hasattr(data, "index")


def read_data(data: Any, options: ReadOptions, label: str = "data") -> Log:
    """Read (times, values), a dict of such pairs, a dict of columns, a Series or a DataFrame."""
    try:
        found = [(a.to_log(label), guess) for a, guess in _arrays(data, options, label)]
    except InputError:
        raise
    except (TypeError, ValueError, KeyError, IndexError, AttributeError, OverflowError) as error:
        raise InputError(
            f"{label}: expected times and values of the same length, as a pair, as pairs by "
            f"name, or as a pandas object ({error})."
        ) from None
    filled = [log for log, _ in found if log.variables[0].times.size]
    if not filled:
        raise NoSamplesError(f"{label}: holds no samples. Ask for a longer time.")
    for heading in {guess for _, guess in found if guess}:
        variables = [log.variables[0] for log, guess in found if guess == heading]
        check_guess(variables, filled[0].clock, repr(heading), label)
    logs = [
        replace(log if log in filled else filled[0], variables=[_in_order(log.variables[0])])
        for log, _ in found
    ]
    log = join(logs, label)
    return replace(log, has_names=[variable.name for variable in log.variables] != [_UNNAMED])


def _in_order(variable: Variable) -> Variable:
    """Sort by time. Of a beam mode, only the changes are kept."""
    is_mode = variable.content == "text" and lhc.holds_modes(variable.name)
    return variable.changes() if is_mode else variable.in_order()


def _arrays(data: Any, options: ReadOptions, label: str) -> Iterator[tuple[Arrays, str]]:
    """Yield each variable with the heading of its time column, or "" if that was not guessed."""
    if is_pandas(data) and data.ndim == 2:
        yield from frame_arrays(data, options, label) if len(data) else ()
        return
    if is_pandas(data):
        data = {_UNNAMED if data.name is None else data.name: (data.index, data.to_numpy())}
    elif not isinstance(data, Mapping):
        data = {_UNNAMED: data.T if getattr(data, "shape", (2,))[0] != 2 else data}
    elif (key := options.time_column or _key_of_times(data)) is not None and len(data[key]):
        when = as_times(data[key], str(key), options, label)
        guess = "" if options.time_column else str(key)
        yield from ((Arrays(str(k), when, v), guess) for k, v in data.items() if k != key)
        return
    for name, pair in data.items():
        stamps, values = pair if len(pair) else ((), ())
        heading = str(getattr(stamps, "name", None) or "")
        yield Arrays(str(name), as_times(stamps, heading, options, label), values), ""


def _key_of_times(data: Mapping[Any, Any]) -> Any:
    """The key of the times in a dict of columns, such as pytimber's `getAligned` returns.

    A dict of (times, values) pairs has no such key, and gives None.
    """
    named = [
        key
        for key, column in data.items()
        if TIME_NAME.search(str(key)) and np.ndim(units.strip_pint(column[:1])[0]) == 1
    ]
    return min(named, key=lambda k: (k != "timestamps", is_doubtful_time(str(k))), default=None)
