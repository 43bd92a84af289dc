"""Our hooks into scipy's BDF, and a check that this version of scipy still honours them."""

from collections import Counter
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import scipy.integrate
from scipy.sparse import csc_matrix

from vasco_td.physics.constants import Array

_PRIVATE = ("D", "order", "alpha", "h_abs", "atol", "max_step", "LU")
"""The attributes that `Bdf` reads or writes between steps."""
_REPLACED = ("I", "J", "jac", "lu", "solve_lu", "newton_tol")
"""The attributes that `start` replaces."""

_NEWTON_TOLERANCE = 0.1
"""scipy's Newton iteration ends when its remaining error is below this share of `atol`."""
_RELATIVE_TOLERANCE = 1e-13
"""Near the least that scipy accepts, so that only `atol` counts. `Bdf` sets that for each step."""


class Hooks(NamedTuple):
    """What scipy calls in place of its own Jacobian and linear algebra."""

    rates: Callable[[float, Array], Array]
    move_jacobian: Callable[[float, Array], float]
    """Takes the time and the state at which the next Jacobian is wanted, and returns -1."""
    factorise: Callable[[float], Any]
    """Takes c, and factorises I - c J."""
    solve: Callable[[Any, Array], Array]
    """Takes what `factorise` has returned and a residual, and returns Newton's correction."""


def start(hooks: Hooks, y: Array, end: float, atol: Array) -> Any:
    """A scipy solver from time zero to `end` that uses the hooks and the tolerance `atol`."""
    solver = _plain(hooks.rates, y, end, atol)
    # scipy calls lu(I - c * J). With I = 0 and J = -1 that argument is just c.
    solver.I, solver.J, solver.jac = 0.0, -1.0, hooks.move_jacobian
    solver.lu, solver.solve_lu, solver.newton_tol = hooks.factorise, hooks.solve, _NEWTON_TOLERANCE
    return solver


def _plain(rates: Callable[[float, Array], Array], y: Array, end: float, atol: Array) -> Any:
    empty = csc_matrix((y.size, y.size))
    return scipy.integrate.BDF(rates, 0.0, y, end, rtol=_RELATIVE_TOLERANCE, atol=atol, jac=empty)


def takes_our_hooks() -> bool:
    """Whether this scipy calls the hooks and solves a few steps of dy/dt = -y correctly."""
    calls: Counter[str] = Counter()

    def factorise(c: float) -> float:
        calls["factorise"] += 1
        return c

    def solve(c: float, residual: Array) -> Array:
        calls["solve"] += 1
        return residual / (1 + c) * (np.abs(residual) > 1e-14)

    hooks = Hooks(lambda _, y: -y, lambda *_: -1.0, factorise, solve)
    problem = np.ones(1), 1.0, np.full(1, 1e-6)
    try:
        plain = _plain(hooks.rates, *problem)
        if not all(hasattr(plain, name) for name in (*_PRIVATE, *_REPLACED)):
            return False
        solver = start(hooks, *problem)
        for _ in range(5):
            solver.step()
        is_right = abs(solver.D[0, 0] - np.exp(-solver.t)) < 1e-4 and solver.t > 0
    except Exception:  # whatever a changed scipy makes of the hooks
        return False
    return bool(is_right and calls["factorise"] and calls["solve"] >= 5)
