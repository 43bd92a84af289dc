"""Logs of any layout, read into named variables with times in seconds."""

from vasco_td.inputs.logs.files import read_log
from vasco_td.inputs.logs.log import Clock, Log, ReadOptions, Variable
from vasco_td.inputs.logs.memory import read_data

__all__ = ["Clock", "Log", "ReadOptions", "Variable", "read_data", "read_log"]
