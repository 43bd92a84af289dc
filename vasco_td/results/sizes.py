"""Refuses a result that would be too large for memory or for the disk, before it is computed."""

import shutil
from pathlib import Path

from vasco_td import limits
from vasco_td.errors import InputError
from vasco_td.model import Scenario

_BYTES_PER_VALUE = 8
_REMEDY = "Lengthen output.step, or list fewer output.positions"


def check_stated(scenario: Scenario, in_memory: bool) -> None:
    """Check the output times and positions that the scenario states, before any mesh is built."""
    times, positions = scenario.output.times, scenario.output.positions
    if times is not None:
        _check_limit(scenario, times.size, 1 if positions is None else positions.size, in_memory)


def check(scenario: Scenario, times: int, positions: int, output: Path | None) -> None:
    """Check the actual numbers of times and positions, and the free space at `output`."""
    _check_limit(scenario, times, positions, in_memory=output is None)
    if output is None:
        return
    # Each position has one density for each gas, and the pressure.
    needed = _BYTES_PER_VALUE * times * positions * (len(scenario.gases) + 1)
    free = shutil.disk_usage(output.resolve().parent).free
    if needed > free > 0:  # some network file systems report 0 whatever they have
        raise InputError(
            f"{output}: the result needs {needed / 1e6:,.1f} MB, and its disk has "
            f"{free / 1e6:,.1f} MB free. {_REMEDY}, or write elsewhere."
        )


def _check_limit(scenario: Scenario, times: int, positions: int, in_memory: bool) -> None:
    values = times * positions * len(scenario.gases)
    excess = (
        f"{scenario.origin.label}: output: times x positions x gases = {times:,} x {positions:,} "
        f"x {len(scenario.gases)} = {values:.3g} values, above the limit of"
    )
    if values > limits.OUTPUT_VALUES:
        raise InputError(f"{excess} {limits.OUTPUT_VALUES:.3g}. {_REMEDY}.")
    if in_memory and values > limits.OUTPUT_VALUES_IN_MEMORY:
        raise InputError(
            f"{excess} {limits.OUTPUT_VALUES_IN_MEMORY:.3g} in memory. {_REMEDY}, or stream to a "
            "file with simulate(scenario, output=...)."
        )
