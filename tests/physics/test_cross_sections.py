"""Shapes of pipes, seen as a user sees them: in the density that drives a flow along them."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad

import vasco_td
from analysis.validation.lines import mean_speed

SPEED, FLOW, HEIGHT = mean_speed("CO", 293.15), 1e12, 0.04

K_FACTORS = {
    "ellipse": (1, 1.020, 1.058, 1.141, 1.284, 1.522),
    "rectangle": (1.115, 1.127, 1.149, 1.199, 1.290, 1.456),
    "racetrack": (1, 1.021, 1.055, 1.123, 1.235, 1.421),
}
ASPECTS = (1, 1.5, 2, 3, 5, 10)


def pipe(segment, **tables):
    """1 m long, with a pump of 1 m^3/s at its right end."""
    return {
        "gases": ["CO"],
        "line": {"segments": [{"length": "1 m", **segment}]},
        "pumps": {"p": {"position": "end", "speed": "1 m^3/s"}},
        "sources": {"s": {"position": "0 m", "rate": f"{FLOW} 1/s"}},
        "output": {"spacing": "0.1 m"},
        **tables,
    }


def resistance(segment):
    """From each position to the right end: the integral of dx / a."""
    density = vasco_td.steady(pipe(segment))["density"].values[:, 0]
    return (density - density[-1]) / FLOW


def wall_area(segment):
    walls = {"materials": {"wall": {"outgassing": "1e12 1/m^2/s"}}, "sources": {}}
    result = vasco_td.steady(pipe(segment | {"material": "wall"}, **walls))
    return result["density"].values[-1, 0] / 1e12


def area_and_perimeter(shape, w, h):
    if shape == "ellipse":
        arc = quad(lambda t: math.hypot(w * math.sin(t), h * math.cos(t)), 0, math.pi)[0]
        return math.pi * w * h / 4, arc
    if shape == "rectangle":
        return w * h, 2 * (w + h)
    return (w - h) * h + math.pi * h * h / 4, 2 * (w - h) + math.pi * h


@pytest.mark.parametrize("shape", K_FACTORS)
@pytest.mark.parametrize("index", range(len(ASPECTS)))
def test_k_factor(shape, index):
    """a = K (4/3) v F^2 / P, whichever way the pipe is turned."""
    width = ASPECTS[index] * HEIGHT
    area, perimeter = area_and_perimeter(shape, width, HEIGHT)
    for sides in ((width, HEIGHT), (HEIGHT, width)):
        segment = {"shape": shape, "width": f"{sides[0]} m", "height": f"{sides[1]} m"}
        factor = 1 / resistance(segment)[0] / (4 / 3 * SPEED * area**2 / perimeter)
        assert factor == pytest.approx(K_FACTORS[shape][index], abs=5e-4)
        assert wall_area(segment) == pytest.approx(perimeter, rel=1e-9)


def test_stated_conductance_is_that_of_nitrogen():
    segment = {"area": "20 cm^2", "perimeter": "25 cm", "conductance": "30 l m/s"}
    assert 1 / resistance(segment)[0] == pytest.approx(0.03 * math.sqrt(28.0134 / 28.0101), 1e-9)
    assert wall_area(segment) == pytest.approx(0.25)


@pytest.mark.parametrize(("left", "right"), [(0.04, 0.08), (0.2, 0.02), (0.08, 0.0801)])
def test_cone(left, right):
    segment = {"diameter": [f"{left} m", f"{right} m"]}
    diameter = np.linspace(left, right, 11)
    exact = 6 / (math.pi * SPEED * (right - left)) * (diameter**-2 - right**-2)
    assert_allclose(resistance(segment), exact, rtol=0, atol=1e-4 * exact[0])
    assert resistance(segment)[0] == pytest.approx(exact[0], rel=1e-9)
    slant = math.hypot(1, (right - left) / 2)
    assert wall_area(segment) == pytest.approx(math.pi * (left + right) / 2 * slant, rel=1e-9)
