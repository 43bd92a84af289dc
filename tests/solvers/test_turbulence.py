"""The warning of turbulent flow says where and when the Reynolds number is highest."""

import math
import re

import pytest

import vasco_td
from tests.solvers.lines import ROOM, K, both_methods, run, segment, table
from vasco_td.physics.gases import GASES

NITROGEN = GASES["N2"]
THROUGHPUT = 200.0  # Pa m^3/s
DIAMETER = 0.01


def rig(rate):
    """All the gas from a leak passes a wide pipe, and then a narrow one."""

    def pipe(left, right, diameter):
        return {"left": {"on": left}, "right": {"on": right}, "segments": [segment(1, diameter)]}

    return {
        "gases": ["N2"],
        "volumes": {name: {"volume": "1 l"} for name in "abc"},
        "branches": {"wide": pipe("a", "b", 4 * DIAMETER), "narrow": pipe("b", "c", DIAMETER)},
        "sources": {"leak": {"on": "a", **rate}},
        "pumps": {"p": {"on": "c", "speed": "2 l/s"}},
    }


def turbulence(caught):
    (message,) = (str(w.message) for w in caught if "Reynolds" in str(w.message))
    number, place = re.match(
        r"The Reynolds number reaches (\S+) near (.*?)\. Flow", message
    ).groups()
    # Re = 4 (mass flow) / (pi d viscosity), and the message has two digits.
    mass_flow = THROUGHPUT / (K * ROOM) * NITROGEN.mass
    expected = 4 * mass_flow / (math.pi * DIAMETER * NITROGEN.viscosity)
    assert float(number) == pytest.approx(expected, rel=0.03)
    return place


@both_methods
def test_a_run_names_the_pipe_and_the_time(method):
    """The leak peaks at 1000 s, and changes slowly beside the rig's time constant of 2 s."""
    peak = table([0, 1000, 2000], [0.01, 1, 0.01])
    document = rig({"rate": f"{THROUGHPUT} Pa m^3/s", "scale": peak})
    with pytest.warns(vasco_td.VascoWarning) as caught:
        run(document, [0, 500, 1000, 1500, 2000], method)
    assert turbulence(caught).endswith(" m along narrow at 1000 s")


def test_a_stationary_state_names_the_pipe_but_no_time():
    with pytest.warns(vasco_td.VascoWarning) as caught:
        vasco_td.steady(rig({"rate": f"{THROUGHPUT} Pa m^3/s"}))
    assert turbulence(caught).endswith(" m along narrow")
