"""Reads everything in a scenario that varies in time, and puts it on the run's clock.

Start at `reader.SignalReader`. A *drive* is a signal that the model depends on, such as a beam
current. A *trace* is a gauge's readings, which the result is only compared with.

- `specs` parses the scenario's keys, and `literals` converts constants and inline tables.
- `samples` picks a variable from a log, and chooses its unit.
- `drives` cleans and interpolates a drive, with `noise` and `dumps`. `traces` masks a trace.
- `window` decides when the run starts and ends, and `coverage` checks each drive against that.
- `listing` describes a log for `vasco-td log`.

The thresholds for noise, gaps and warnings are rules of thumb. Many functions return *notes*, or
append them to a list. The reader issues each as a warning, after the key and the variable's name.
"""

from vasco_td.inputs.signals.reader import SignalReader
from vasco_td.inputs.signals.specs import (
    InlineTable,
    LogSpec,
    Moment,
    SignalSpec,
    TraceSpec,
    is_constant,
    plain,
    read_signal,
)

__all__ = [
    "InlineTable",
    "LogSpec",
    "Moment",
    "SignalReader",
    "SignalSpec",
    "TraceSpec",
    "is_constant",
    "plain",
    "read_signal",
]
