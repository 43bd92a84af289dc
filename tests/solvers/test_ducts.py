"""Ducts, throttled pumps, and the resistances that a warning names, against closed forms."""

import pytest

from tests.solvers.lines import TOLERANCE, area, run, segment, table
from tests.validation.networks import clausing
from tests.validation.test_mouths import (
    CHAMBER,
    DIAMETER,
    ORIFICE,
    SOURCE,
    speed_at_the_chamber,
    tube,
    warnings_of,
)

pytestmark = pytest.mark.filterwarnings("error::vasco_td.VascoWarning")

END_OF_A_TUBE = (1 / clausing(4) - 3 * 4 / 8) / 2
"""X / 2 for L = 4 R: half of what Clausing's resistance has beyond that of diffusion."""


@pytest.mark.parametrize(
    ("behind", "duct_volume"),
    [({"duct": segment(0.2, 0.04)}, 0.2 * area(0.04)), ({"conductance": "9 l/s"}, 0.0)],
    ids=["duct", "conductance"],
)
def test_the_volume_of_a_part_counts_half_on_a_mirror_plane(behind, duct_volume):
    """A puff of 1e14 molecules spreads over the pipe, its mirror image and the one source."""
    puff = {"rate": "1e14 1/s", "scale": table([0, 1, 1, 100], [1, 1, 0, 0])}
    document = {
        "gases": ["N2"],
        "line": {"segments": [segment(1, 0.05)], "ends": "mirror"},
        "sources": {"puff": {"position": "0 m", "volume": "5 l", **puff, **behind}},
        "initial": {"pressure": "0 mbar"},
    }
    volume = 2 * area(0.05) + duct_volume + 5e-3
    assert run(document, [100]).density.values == pytest.approx(1e14 / volume, rel=TOLERANCE)


@pytest.mark.parametrize("slenderness", [1, 4])
def test_a_throttled_pump_on_a_flange_acts_with_the_speed_that_is_left(slenderness):
    """Haefer's addition theorem, for the pump and its conductance in series."""
    speed, conductance = 50 * ORIFICE, 0.8 * ORIFICE
    pump = {"position": "end", "speed": f"{speed} m^3/s", "conductance": f"{conductance} m^3/s"}
    found = speed_at_the_chamber(line=tube(slenderness, left=CHAMBER), pumps={"p": pump})
    resistance = 1 / speed + 1 / conductance + (1 / clausing(slenderness) - 1) / ORIFICE
    assert found == pytest.approx(1 / resistance, rel=7e-3)


def test_a_pump_on_a_wide_dome_leaves_a_tube_its_whole_resistance():
    """The pump's speed includes the orifice of the dome's flange, not that of the narrow tube."""
    line = {"segments": [segment(0.04, DIAMETER), segment(0.1, 1.0)], "left": CHAMBER}
    step = {"position": "0.04 m", "conductance": f"{ORIFICE / END_OF_A_TUBE} m^3/s"}
    pump = {"position": "end", "speed": "5e4 l/s"}
    found = speed_at_the_chamber(line=line, valves={"step": step}, pumps={"p": pump})
    assert found == pytest.approx(clausing(4) * ORIFICE, rel=5e-3)


def resistance_named(segments, sources, pump, gases=("N2",)):
    """That of the orifice which the warning proposes, in units of 4 / (A v) of the narrow tube."""
    parts = {"line": {"segments": segments}, "sources": sources, "pumps": {"p": pump}}
    (message,) = warnings_of({"gases": list(gases), **parts})
    return 1e3 * ORIFICE / float(message.split('conductance = "')[1].split()[0])


def test_a_step_to_twice_the_diameter_lacks_three_quarters_of_a_mouth():
    """By Haefer's theorem, the resistance of an opening goes as 1 / A - 1 / A'."""
    wide, pump = segment(0.01, 2 * DIAMETER), {"position": "end", "speed": "140 l/s"}
    found = resistance_named([wide, segment(0.04, DIAMETER), wide], SOURCE, pump)
    assert found == pytest.approx(0.75 * END_OF_A_TUBE, rel=0.01)


def test_a_large_pump_within_a_pipe_shares_its_opening_between_both_sides():
    """The speed 4 A v / 4 is an opening of 2 A for each side, so each lacks half of a mouth."""
    leaks = {"leak": {"positions": ["0 m", "end"], "rate": "1e13 1/s"}}
    pump = {"position": "0.02 m", "speed": f"{4 * ORIFICE} m^3/s"}
    found = resistance_named([segment(0.04, DIAMETER)], leaks, pump)
    assert found == pytest.approx(0.5 * END_OF_A_TUBE, rel=0.01)


def test_the_resistance_named_is_that_of_a_gas_that_lacks_one():
    """H2 prevails at the pump, which is too slow for it to act as an opening. N2 lacks a mouth."""
    rate = {"N2": "1e13 1/s", "H2": "1e13 1/s"}
    leaks = {"leak": {"positions": ["0 m", "end"], "rate": rate}}
    speeds = {"N2": f"{4 * ORIFICE} m^3/s", "H2": f"{2 * ORIFICE} m^3/s"}
    pump = {"position": "0.02 m", "speed": speeds}
    found = resistance_named([segment(0.04, DIAMETER)], leaks, pump, ["H2", "N2"])
    assert found == pytest.approx(0.5 * END_OF_A_TUBE, rel=0.01)
