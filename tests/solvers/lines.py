"""Small scenarios with closed forms. Constants are typed again here, not taken from the package."""

import math

import numpy as np
import pytest

import vasco_td

K, ROOM, CHARGE = 1.380649e-23, 293.15, 1.602176634e-19
MASS = {"H2": 2.01588, "CH4": 16.0425, "H2O": 18.015, "N2": 28.0134, "CO": 28.0101, "CO2": 44.0095}
TOLERANCE, FLOOR = 5e-3, 1e7

both_methods = pytest.mark.parametrize("method", ["bdf", "compiled"])


def speed(gas, temperature=ROOM):
    return math.sqrt(8 * K * temperature / (math.pi * MASS[gas] * 1.66053906660e-27))


def density(mbar, temperature=ROOM):
    return 100 * mbar / (K * temperature)


def area(diameter):
    return math.pi * diameter**2 / 4


def conductance(gas, diameter, temperature=ROOM):
    return math.pi * diameter**3 * speed(gas, temperature) / 12


def segment(length, diameter, **more):
    return {"length": f"{length} m", "diameter": f"{diameter} m", **more}


def table(seconds, values, unit=None):
    return {"seconds": list(seconds), "values": list(values)} | ({"unit": unit} if unit else {})


def run(document, seconds, method="compiled", positions=None, tolerance=TOLERANCE):
    output = {"seconds": [float(t) for t in seconds]}
    if positions is not None:
        output["positions"] = [f"{x} m" for x in positions]
    result = vasco_td.simulate(
        document
        | {"run": {"duration": f"{seconds[-1]} s"}, "output": output}
        | {"solver": {"method": method, "tolerance": tolerance}}
    )
    assert np.abs(result.balance_error).max() < tolerance
    assert result.density.min() >= 0
    return result


def error(found, expected):
    """In the measure that the tolerance is stated in."""
    return np.max(np.abs(np.asarray(found) - expected) / (np.abs(expected) + FLOOR))
