"""The critical current against Rossi's cases, closed forms and transfer matrices."""

import math
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.constants import e
from scipy.optimize import brentq

import vasco_td
from analysis.validation.critical import CURRENTS, GASES, ion_yields, rossi_case
from analysis.validation.lines import CROSS_SECTION, Line, Piece, Point, specific_conductance
from analysis.validation.properties import random_line
from analysis.validation.transfer_matrices import exact_density


def assert_is_the_first_pole(line, current):
    """At the critical current, the formal solution jumps from plus to minus infinity."""
    below, above = (
        exact_density(line.at_current(current * factor), line.inside([0.5]))
        for factor in (1 - 1e-7, 1 + 1e-7)
    )
    assert below.min() > 0
    assert above.flat[below.argmax()] == pytest.approx(-below.max(), rel=0.05)


@pytest.mark.parametrize("case", CURRENTS)
def test_cases_of_rossi(case):
    """The twelfth, ATLAS, needs its model file, and is tested with the readers."""
    published, pole = CURRENTS[case]
    current = vasco_td.critical_current(rossi_case(case))
    assert current == pytest.approx(pole, rel=1e-3)
    assert published < current < 1.011 * published


@pytest.mark.parametrize("case", [4, 7, 9])
def test_cases_of_rossi_to_seven_digits(case):
    piece = Piece(6, 0.09163, outgassing=1e8, ion_yield=ion_yields(case))
    pumps = (Point(0, 1.14773), Point(3, 0.54835), Point(6, 1.14773))
    line = Line(GASES, (piece,), pumps, ends="mirror")
    assert_is_the_first_pole(line, vasco_td.critical_current(rossi_case(case)))


@pytest.mark.parametrize("seed", [0, 1, 2, 6, 7, 8])
def test_random_lines_to_seven_digits(seed):
    line = random_line(seed)
    assert_is_the_first_pole(line, vasco_td.critical_current(line.scenario()))


@pytest.mark.parametrize("speed", [1e-5, 0.05, 1e3])
@pytest.mark.parametrize("ends", ["mirror", "periodic"])
@pytest.mark.parametrize("beam_pumping", [False, True])
def test_one_gas_with_equally_spaced_pumps(speed, ends, beam_pumping):
    """With u tan u = S L / 4a, eta I = (e a / sigma) (2u / L)^2, and the mode is a cosine."""
    length, conductance = 7.0, specific_conductance("CO", 0.08, 300)
    pumps = (Point(0, speed), Point(length, speed * (ends == "mirror")))
    line = Line(("CO",), (Piece(length, 0.08, ion_yield=3),), pumps, ends=ends)
    scenario = replace(line, beam_pumping=beam_pumping).scenario()
    u = brentq(lambda u: u * math.tan(u) - speed * length / (4 * conductance), 0, math.pi / 2)
    exact = e * conductance / CROSS_SECTION["CO"] * (2 * u / length) ** 2 / (3 - beam_pumping)
    assert vasco_td.critical_current(scenario) == pytest.approx(exact, rel=1e-8)
    mode = vasco_td.unstable_mode(scenario)
    assert_allclose(mode[:, 0], np.cos(u * (2 * mode["x"] / length - 1)), atol=1e-4)


def test_two_beams_halve_it():
    line = Line(("CO",), (Piece(5, 0.08, ion_yield=1),), (Point(0, 0.1),), currents=(1, 1))
    shared = replace(line, pieces=(replace(line.pieces[0], beams=(0, 1)),))
    one, two = (vasco_td.critical_current(each.scenario()) for each in (line, shared))
    assert two == pytest.approx(one / 2, rel=1e-9)


@pytest.mark.parametrize(("yields", "beam_pumping"), [(0.0, False), (0.99, True)])
def test_none_where_an_ion_gains_no_molecule(yields, beam_pumping):
    line = Line(("CO",), (Piece(5, 0.08, ion_yield=yields),), (Point(0, 0.1),))
    scenario = replace(line, beam_pumping=beam_pumping).scenario()
    assert vasco_td.critical_current(scenario) == math.inf
    assert vasco_td.unstable_mode(scenario) is None


@pytest.mark.parametrize("diagonal", [0.0, 0.5])
def test_jordan_block(diagonal):
    """Equal eigenvalues with one eigenvector: ions of CO release H2, but not the reverse."""
    ratio = [CROSS_SECTION[gas] / specific_conductance(gas, 0.08, 300) for gas in ("H2", "CO")]
    yields = [[diagonal * ratio[1] / ratio[0], 2.0], [0.0, diagonal]]
    piece = Piece(5, 0.08, outgassing=1e10, ion_yield=yields)
    line = Line(("H2", "CO"), (piece,), (Point(0, 1e12),), currents=(5.0,))
    assert_allclose(line.density(line.inside()), exact_density(line, line.inside()), rtol=1e-11)
    exact = e / (diagonal * ratio[1]) * (math.pi / 10) ** 2 if diagonal else math.inf
    assert vasco_td.critical_current(line.scenario()) == pytest.approx(exact, rel=1e-8)


@pytest.mark.parametrize("gas", ["H2", "CO2"])
def test_mode_names_the_gas_and_the_widest_gap_between_pumps(gas):
    yields = np.diag([100.0 if gas == "H2" else 1.0, 1.0])
    pumps = tuple(Point(x, 1e3) for x in (0, 4, 14, 20))
    line = Line(("H2", "CO2"), (Piece(20, 0.08, ion_yield=yields),), pumps)
    mode = vasco_td.unstable_mode(line.scenario())
    assert mode.attrs["gas"] == gas
    assert mode.attrs["position"] == pytest.approx(9, abs=0.1)
    assert mode.drop_sel(gas=gas).max() < 1e-5
    assert mode.sel(x=slice(15, 20)).max() < 1e-3


@pytest.mark.parametrize("case", [2, 9])
@pytest.mark.parametrize("factor", [1 + 1e-9, 1.01, 1.5, 4, 10, 1e3, 1e6])
def test_steady_refuses_above_it(case, factor):
    """Beyond further poles the formal solution can turn positive again."""
    current = vasco_td.critical_current(rossi_case(case))
    with pytest.raises(vasco_td.ComputationError, match=f"critical current of {current:.5g} A"):
        vasco_td.steady(rossi_case(case), factor * current)


@pytest.mark.parametrize("case", [2, 9])
def test_steady_refuses_at_it_and_answers_just_below(case):
    scenario = vasco_td.load(rossi_case(case))
    current = vasco_td.critical_current(scenario)
    near, nearer = (vasco_td.steady(scenario, current * (1 - gap)) for gap in (1e-4, 1e-5))
    assert nearer["density"].max() / near["density"].max() == pytest.approx(10, rel=1e-3)
    with pytest.raises(vasco_td.ComputationError, match="at or above"):
        vasco_td.steady(scenario, current)


def test_steady_refuses_where_only_the_beam_pumps_and_it_releases_more():
    line = Line(("CO",), (Piece(5, 0.08, outgassing=1e8, ion_yield=2),), beam_pumping=True)
    with pytest.raises(vasco_td.VascoError):
        vasco_td.steady(line.scenario())
