"""Finding the time within a step at which a gauge passes the set point of a switch."""

from typing import NamedTuple

import numpy as np

from vasco_td.physics.constants import Array
from vasco_td.solvers.equations.switching import Switchboard
from vasco_td.solvers.mesh.discretisation import Discretisation
from vasco_td.solvers.mesh.kernels.probe_table import Probes
from vasco_td.solvers.transient.integrator import Step
from vasco_td.solvers.transient.kernels.recording import Outputs, Tape, record

_SHARES = np.linspace(0.0, 1.0, 5)
"""The fractions of a step at which the gauges are read. Densities change little in one step."""
_NARROWINGS = 12
"""Each narrowing keeps a quarter of the interval with the crossing: 6e-8 of a step in the end."""


class Crossing(NamedTuple):
    """The first moment at which a switch is due."""

    elapsed: float
    """The same time, counted from the `origin` of its step."""
    time: float
    readings: Array
    """(gauge,), Pa."""


class Watch:
    """Evaluates the gauges within the steps on one mesh, to find where a switch is due."""

    def __init__(self, board: Switchboard, discrete: Discretisation, tape: Tape) -> None:
        self._board, self._system = board, discrete.system
        first, gauges = discrete.problem.positions.size, len(board.scenario.gauges)
        self._tape = Tape(
            Outputs.at(_SHARES, gauges, 0, tape.last.shape[1]),
            gas_probes=_rows(tape.gas_probes, first, gauges),
            wall_probes=_rows(tape.gas_probes, 0, 0),
            last=tape.last.copy(),
            tally=np.zeros_like(tape.tally),
        )

    def crossing_in(self, step: Step) -> Crossing | None:
        """The first crossing within this step, or None."""
        found, start, span = None, step.start, step.length
        for _ in range(_NARROWINGS):
            elapsed = np.minimum(start + span * _SHARES, step.start + step.length)
            readings = self._read(step, elapsed)
            if not (is_due := self._board.are_due(readings).any(axis=1)).any():
                break
            first = int(is_due.argmax())
            found = Crossing(elapsed[first], step.origin + elapsed[first], readings[first])
            if first == 0:
                break
            start, span = elapsed[first - 1], elapsed[first] - elapsed[first - 1]
        if found is None:
            self._board.note(step.origin + elapsed[-1], readings[-1])
        return found

    def _read(self, step: Step, elapsed: Array) -> Array:
        """The readings (time, gauge) at these times since the step's origin."""
        outputs = self._tape.outputs
        outputs.times[:], outputs.filled[0] = elapsed, 0
        record(self._system, self._tape, *step._replace(origin=0.0), False)
        count = outputs.filled[0]
        return self._board.readings.shown(step.origin + elapsed[:count], outputs.density[:count])


def _rows(probes: Probes, first: int, count: int) -> Probes:
    """The probes for `count` rows from `first` on, renumbered from zero."""
    _, row, at, factor, weight = probes
    own = (row >= first) & (row < first + count)
    return Probes(count, row[own] - first, at[own], factor[own], weight[own])
