"""Thermal transpiration between a pipe and a gauge head at another temperature."""

import numpy as np
from numpy.typing import ArrayLike

from vasco_td.physics.constants import Array
from vasco_td.physics.gases import Gas, mean_free_path

_LINEAR, _SQUARE = 0.3, 0.025
"""Our fit to the curve of Takaishi and Sensui (1963) for N2, in powers of 1/Kn. Their term in
sqrt(p) is left out, so that molecular flow keeps its exact limit."""


def pressure_ratio(
    gases: tuple[Gas, ...], density: Array, inside: ArrayLike, head: ArrayLike, diameter: ArrayLike
) -> Array:
    """The pressure in the head over that in the pipe, which has these densities (..., gas).

    `inside` and `head` are the two temperatures, and `diameter` is that of the tube between them.
    With the Knudsen number Kn in that tube, the ratio is

        1 + (sqrt(T_head / T_pipe) - 1) / (1 + 0.3 / Kn + 0.025 / Kn^2).
    """
    mean = np.add(inside, head) / 2
    at_mean = density * np.divide(inside, mean)[..., None]
    inverse_knudsen = np.divide(diameter, mean_free_path(gases, at_mean, mean))
    molecular_share = 1 / (1 + inverse_knudsen * (_LINEAR + _SQUARE * inverse_knudsen))
    return 1 + (np.sqrt(np.divide(head, inside)) - 1) * molecular_share
