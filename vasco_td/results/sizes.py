"""Refusing a result that is too large, before it is computed."""

import shutil
from pathlib import Path

from vasco_td import limits
from vasco_td.errors import InputError
from vasco_td.model import Scenario

_REMEDY = "Lengthen output.step, or list fewer output.positions"


def check_stated(scenario: Scenario, in_memory: bool) -> None:
    """From the scenario alone, so that the answer does not wait for a mesh."""
    times, positions = scenario.output.times, scenario.output.positions
    if times is not None:
        _check_limit(scenario, times.size, 1 if positions is None else positions.size, in_memory)


def check(scenario: Scenario, times: int, positions: int, output: Path | None) -> None:
    _check_limit(scenario, times, positions, in_memory=output is None)
    if output is None:
        return
    needed = 8 * times * positions * (len(scenario.gases) + 1)  # density and pressure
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
