"""Finds whether each switch is on or off in a stationary state."""

from collections.abc import Callable

import numpy as np

from vasco_td.errors import ComputationError
from vasco_td.model import Scenario
from vasco_td.physics.constants import Mask
from vasco_td.solvers.equations.switching import Switchboard
from vasco_td.solvers.solution import Fields
from vasco_td.solvers.stationary.exact import NoSinkError
from vasco_td.wording import listed


class RestlessError(ComputationError):
    """No setting of the switches agrees with the stationary state that it leads to."""


def brought_to_rest(scenario: Scenario, stationary: Callable[[Scenario], Fields]) -> Switchboard:
    """Let the switches act on one stationary state after another, until none is due.

    `stationary` solves a scenario without switches. Parts go on before others go off, so that an
    interlock does not trip for lack of a pump that is about to start.
    """
    board, seen = Switchboard(scenario), set()
    while board.switches:
        seen.add(board.is_on.tobytes())
        due = _due(board, stationary)
        due = starting if (starting := due & ~board.is_on).any() else due
        if not due.any():
            break
        positions = zip(board.switches, (board.is_on ^ due).tolist(), strict=True)
        board.set(0.0, [switch.at_rest(is_on) for switch, is_on in positions])
        if board.is_on.tobytes() in seen:
            raise RestlessError(
                f"{scenario.origin.label}: {board.switches[due.argmax()].name}: it keeps switching "
                "on and off, so there is no stationary state. Run the scenario in time, or remove "
                "its switching conditions."
            )
    return board


def _due(board: Switchboard, stationary: Callable[[Scenario], Fields]) -> Mask:
    """(switch,): which switches must act in the stationary state of their present setting."""
    try:
        fields = stationary(board.timetable())
    except NoSinkError as error:
        # The pressure then rises until a pump starts or a valve opens.
        ceilings = np.array([gauge.ceiling for gauge in board.scenario.gauges])
        if (due := board.are_due(ceilings) & ~board.is_on).any():
            return due
        if off := [s.name for s, on in zip(board.switches, board.is_on, strict=True) if not on]:
            error.add_cause(
                f"The cause may be that a gauge keeps {listed(off)} off or shut: check the set "
                "points. If not, the gas needs another sink."
            )
        raise
    return board.are_due(board.readings.shown(fields.times, fields.gauge_density, "left")[0])
