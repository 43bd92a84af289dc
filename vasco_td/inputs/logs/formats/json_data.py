"""Reads JSON: pytimber's dict, columns by name, a list of records, or a table of fills and
modes.
"""

import json
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from vasco_td.errors import InputError
from vasco_td.inputs.logs.formats.contract import Format
from vasco_td.inputs.logs.log import Clock, Log, ReadOptions, Variable
from vasco_td.inputs.logs.memory import read_data


def parse_json(text: str, label: str) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{label}: not valid JSON ({error}). Save it again.") from None


def _read(text: str, label: str, options: ReadOptions) -> Log:
    data = parse_json(text, label)
    records = list(data.values()) if isinstance(data, Mapping) else data
    if records and all(isinstance(record, Mapping) for record in records):
        if isinstance(data, Mapping) and all("t_startfill" in record for record in records):
            return _fills_and_modes(data, label)
        import pandas as pd

        data = pd.DataFrame(data)
    return read_data(data or {} if isinstance(data, list) else data, options, label)


def _fills_and_modes(data: Mapping[str, Mapping[str, Any]], label: str) -> Log:
    """Read LHCMeasurementTools' table of fills: {fill: {"t_start_RAMP": Unix time, ...}}.

    Each key that starts with `t_` becomes a variable of times, and the `t_start_` keys together
    give the variable `mode`. A time of -1 marks a mode that did not occur.
    """
    marks: dict[str, list[tuple[float, float, Any]]] = {}
    try:
        for fill, record in data.items():
            for key, time in record.items():
                if key.startswith("t_") and time is not None and time > 0:
                    marks.setdefault(key, []).append((float(time), float(fill), float(time)))
                    if key.startswith("t_start_"):
                        mode = key.removeprefix("t_start_")
                        marks.setdefault("mode", []).append((float(time), float(fill), mode))
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{label}: expected Unix times by fill number ({error}).") from None
    variables = []
    for name, rows in marks.items():
        times, fills, values = (np.array(column) for column in zip(*sorted(rows), strict=True))
        if name == "mode":
            variables.append(Variable(name, times, values.astype(object), None, "text", fills))
        else:
            variables.append(Variable(name, times, values, None, "times", fills))
    return Log(label, "", Clock.ABSOLUTE, "Unix seconds", variables)


FORMAT = Format("JSON", re.compile(r'\A\s*(\{\s*["}]|\[\s*([\[{]|\]\s*\Z))'), _read)
