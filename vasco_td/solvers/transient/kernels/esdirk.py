"""The coefficients of the Runge-Kutta method ESDIRK4(3)6L[2]SA of Kennedy and Carpenter (2003).

The method is L-stable and of order 4. A step of length h from y at the time t has six stages,

    Y_i = y + h sum_j A[i, j] k_j,    k_j = f(t + C[j] h, Y_j).

The first stage is y itself, and the last is the result. The five implicit stages have the same
diagonal coefficient GAMMA, so they share the matrix I - GAMMA h J, where J = df/dy. The method uses
no earlier steps, so stopping at each knot of the drive needs no restart.
"""

import numpy as np

from vasco_td.physics.constants import Array

GAMMA = 1 / 4
# fmt: off
A = np.array([
    [0, 0, 0, 0, 0, 0],
    [1 / 4, GAMMA, 0, 0, 0, 0],
    [8611 / 62500, -1743 / 31250, GAMMA, 0, 0, 0],
    [5012029 / 34652500, -654441 / 2922500, 174375 / 388108, GAMMA, 0, 0],
    [15267082809 / 155376265600, -71443401 / 120774400, 730878875 / 902184768,
     2285395 / 8070912, GAMMA, 0],
    [82889 / 524892, 0, 15625 / 83664, 69875 / 102672, -2260 / 8211, GAMMA],
])
EMBEDDED = np.array([
    4586570599 / 29645900160, 0, 178811875 / 945068544, 814220225 / 1159782912,
    -3700637 / 11593932, 61727 / 225920,
])
"""The weights of the embedded solution of order 3."""
# fmt: on
C = A.sum(axis=1)
ERROR_WEIGHTS = A[-1] - EMBEDDED
"""The error estimate of a step is e = h sum_j ERROR_WEIGHTS[j] k_j."""


INSIDE, AT_END = 10.0, 17.0
"""Safety factors on e. For y' = -k y, the true error is below INSIDE |e| anywhere in the step, and
below AT_END |e| / (1 + GAMMA h k) at its end. A test checks this for h k from 0.1 to 1e4."""


def _dense_output() -> Array:
    """Weights (power, stage) of the cubic y(t + s h) = sum_p s^p sum_i weights[p, i] Y_i.

    The cubic passes through both ends of the step. It is built from the stage values, because on
    stiff components those stay bounded and the slopes do not. It is of third order in the stiff
    limit too. Its mean over the step equals the method's own quadrature, which keeps the molecule
    balance.
    """
    first, last = np.eye(6)[[0, -1]]
    conditions = np.array([C**0, C, C**2, C**3, 3 * A @ C**2])
    cubic = np.linalg.pinv(conditions) @ [0, 0, 0, 1, 1]
    square = 6 * ((first + last) / 2 - A[-1]) - 1.5 * cubic
    return np.array([first, last - first - square - cubic, square, cubic])


DENSE = _dense_output()
