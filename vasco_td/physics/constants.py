"""Physical constants in SI (CODATA 2018) and the conventions of vacuum practice."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Indices = NDArray[np.int64]
Mask = NDArray[np.bool_]

BOLTZMANN = 1.380649e-23
ELEMENTARY_CHARGE = 1.602176634e-19
AVOGADRO = 6.02214076e23
ATOMIC_MASS = 1.66053906660e-27
SPEED_OF_LIGHT = 299792458.0
REDUCED_PLANCK = 1.054571817e-34
FINE_STRUCTURE = 7.2973525693e-3

ELECTRONVOLT = ELEMENTARY_CHARGE
GEV = 1e9 * ELECTRONVOLT
AMPERE_HOUR = 3600.0
LITRE = 1e-3
MBAR = 100.0
TORR = 101325.0 / 760.0

SIGMA_PER_MEDIAN_DEVIATION = 1.4826
"""The standard deviation of a normal distribution over its median absolute deviation."""

PROTON_REST_ENERGY = 0.93827208816 * GEV
ELECTRON_REST_ENERGY = 0.51099895e-3 * GEV
ELECTRON_RADIUS = 2.8179403262e-15

ROOM_TEMPERATURE = 293.15
"""K. Throughputs such as mbar l/s are converted to molecules at this temperature. It is also the
default for gauges."""

COLD_TEMPERATURE = 100.0
"""K. Below this a pipe counts as cold, and a gauge on it is flagged."""

LHC_DESIGN_ENERGY = 7000.0 * GEV
LHC_BENDING_RADIUS = 2803.95  # m
LHC_REVOLUTION_FREQUENCY = 11245.5  # Hz
