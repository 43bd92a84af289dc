"""The two limits of viscous flow through an opening: creeping, and ruled by inertia."""

import math

import pytest

import vasco_td
from tests.solvers.lines import ROOM, K, area, run, segment, speed

pytestmark = pytest.mark.filterwarnings("error::vasco_td.VascoWarning")

VISCOSITY, MASS = 1.76e-5, 28.0134 * 1.66053906660e-27


def volume_flow(pressure, drop, **opening):
    """In m^3/s, between two reservoirs of N2. Their mean pressure and its drop are in Pa."""
    sides = {"in": pressure + drop / 2, "out": pressure - drop / 2}
    document = {
        "gases": ["N2"],
        "species": {"N2": {"viscosity": f"{VISCOSITY} Pa s"}},
        "reservoirs": {name: {"pressure": f"{pascals} Pa"} for name, pascals in sides.items()},
    }
    return run(document | opening, [1.0]).balance_in.item() * K * ROOM / pressure


def test_a_fast_flow_through_a_short_tube_loses_hagenbachs_pressure_at_the_ends():
    """At a Reynolds number of 660, the loss 2.3 rho v^2 / 2 is two thirds of the drop."""
    length, diameter, pressure, drop = 0.02, 2e-3, 1e5, 50.0
    line = {"segments": [segment(length, diameter)], "left": {"on": "in"}, "right": {"on": "out"}}
    velocity = volume_flow(pressure, drop, line=line) / area(diameter)
    friction = 32 * VISCOSITY * (length + 3 * math.pi * diameter / 16) * velocity / diameter**2
    inertia = 2.3 * pressure * MASS / (K * ROOM) * velocity**2 / 2
    assert friction + inertia == pytest.approx(drop, rel=0.01)


def test_a_creeping_flow_through_an_orifice_follows_sampson():
    """The flow is d^3 drop / (24 viscosity), and 3 % more by slip. Inertia takes off 0.3 %."""
    diameter, pressure, drop = 1e-3, 1e3, 1e-2
    valves = {
        "hole": {"diameter": "1 mm", "left": {"on": "in"}, "right": {"on": "behind"}},
        "wide": {"diameter": "100 mm", "left": {"on": "behind"}, "right": {"on": "out"}},
    }
    found = volume_flow(pressure, drop, valves=valves, volumes={"behind": {"volume": "1 cm^3"}})
    slip = 0.81 * area(diameter) * speed("N2") / 4 / pressure
    assert found == pytest.approx(drop * (diameter**3 / (24 * VISCOSITY) + slip), rel=0.01)


def test_an_orifice_in_a_pipe_has_bernoullis_velocity_of_approach():
    """At a given flow the drop goes as 1 - (d / D)^4, for an orifice d in a pipe D."""

    def drop(bore):
        document = {
            "gases": ["N2"],
            "line": {"segments": [segment(0.01, bore)]},
            "valves": {"hole": {"position": "5 mm", "diameter": "16 mm"}},
            "sources": {"load": {"position": "0 m", "rate": "400 mbar l/s"}},
            "pumps": {"p": {"position": "end", "speed": "0.4 l/s"}},
        }
        first, *_, last = vasco_td.steady(document).pressure.values
        return first - last

    assert drop(0.02) / drop(0.2) == pytest.approx(1 - 0.8**4, rel=0.01)
