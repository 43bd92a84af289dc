"""The state that the Runge-Kutta integrator keeps from one step to the next."""

from typing import NamedTuple

import numpy as np

from vasco_td.jit import helper, table
from vasco_td.jit.primitives import flat
from vasco_td.physics.constants import Array
from vasco_td.solvers.equations.kernels.system import Records

MEMORY = 30.0
"""The `memory` of `accuracy.error_weights` for this integrator. It is a rule of thumb."""

CLOCK = np.dtype(
    [
        ("interval", np.int64),  # the index of the drive's last knot at or before the present time
        ("begun", float),  # s from that knot to where this stepper started; 0 in later intervals
        ("time", float),  # s since `begun`, so that a microsecond is resolved even after hours
        ("step", float),  # s, the length to try next
        ("contraction", float),  # the expected ratio of one Newton correction to the one before
        ("last_start", float),  # the `time` at which the last accepted step began
        ("last_step", float),  # its length; zero before the first step
        (
            "surveyed",
            float,
        ),  # s from the knot to the latest survey, even if it rejected its step
        ("failed", np.int64),  # whether the latest attempt failed
        ("steps", np.int64),
        ("attempts", np.int64),
    ]
)


@table
class Stepper(NamedTuple):
    """The clock and the working arrays that last from one step to the next."""

    clock: Records
    """One CLOCK record."""
    stages: Array
    """(6, node + patch, gas): the stage values. The first is the present y."""
    slopes: Array
    """dy/dt at each stage."""
    polynomial: Array
    """(4, node + patch, gas): the cubic of the last accepted step, from the power 0 up."""
    work: tuple[Array, Array, Array, Array]
    """Scratch arrays of the shape of y."""
    floor: Array
    """The same array as `Survey.floor`, which the survey keeps up to date."""
    factors: Array
    """(factor, gas), at the time of the latest stage."""
    tolerance: float
    """The relative error allowed in one step."""
    ceiling: float
    """The gas has run away once y > ceiling * `Survey.least_floor` at any node. It is finite only
    in a run that comes near the critical current."""


@helper
def combine(
    weights: Array, scale: float, arrays: Array, keep: float, start: Array, out: Array
) -> None:
    """out = keep * start + scale * weights @ arrays, for up to six arrays in one pass."""
    total, base, last = flat(out), flat(start), weights.size - 1
    a, b, c = flat(arrays[0]), flat(arrays[min(1, last)]), flat(arrays[min(2, last)])
    d, e, f = flat(arrays[min(3, last)]), flat(arrays[min(4, last)]), flat(arrays[last])
    padded = np.zeros(6)
    for term in range(weights.size):
        padded[term] = scale * weights[term]
    wa, wb, wc, wd, we, wf = padded
    for i in range(total.size):
        total[i] = (
            keep * base[i]
            + (wa * a[i] + wb * b[i] + wc * c[i])
            + (wd * d[i] + we * e[i] + wf * f[i])
        )
