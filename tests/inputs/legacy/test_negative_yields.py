"""Old models write beam pumping as a gas's yield for its own ions, minus 1."""

import math

import numpy as np
import pytest

import vasco_td
from tests.inputs.legacy.files import ION_YIELD, SIGMA, vasco_model, vasco_segment
from tests.results.cases import BOLTZMANN, command, segment
from vasco_td import InputError, VascoWarning

CHARGE = 1.602176634e-19
LESS_ONE = (np.array(ION_YIELD) - np.eye(4)).tolist()


def model(folder, yields):
    folder.mkdir()
    return vasco_model(folder, vasco_segment(eta_i=yields), vasco_segment(eta_i=yields, Segment=2))


def test_with_no_pump_the_beam_alone_takes_the_gas(tmp_path):
    """n = photon yield x flux / (0.85 sigma I / e), in the stationary state and in a run."""
    yields, none = (-0.85 * np.eye(4)).tolist(), (0, 0, 0, 0)
    path = vasco_model(tmp_path, vasco_segment(eta_i=yields, S=none, Qth=none, N_e=0))
    expected = np.array([1e-5, 2e-5, 3e-5, 4e-5]) * 1e16 / (0.85 * np.array(SIGMA) * 0.5 / CHARGE)
    assert np.allclose(vasco_td.steady(path).density, expected, rtol=1e-9, atol=0)

    run = vasco_td.simulate(
        vasco_td.load(path, {"initial.pressure": "0 mbar", "run.duration": "50 s"})
    )
    rate = 0.85 * np.array(SIGMA) * 0.5 / CHARGE / (math.pi * 0.0805**2 / 4)
    assert np.allclose(run.density[-1], expected * -np.expm1(-50 * rate), rtol=5e-3, atol=0)


def test_it_is_the_same_as_beam_pumping_and_converts(tmp_path):
    written = model(tmp_path / "written", LESS_ONE)
    plain = vasco_td.load(model(tmp_path / "plain", ION_YIELD), {"physics.beam_pumping": True})
    converted = command("convert", written, "-o", tmp_path / "converted.toml")
    assert "includes beam pumping" in " ".join(converted.stdout.split())
    for scenario in (written, tmp_path / "converted.toml"):
        assert np.allclose(
            vasco_td.steady(scenario).density, vasco_td.steady(plain).density, rtol=1e-9, atol=0
        )


def pair(ion_yield):
    """Two gases in a uniform ring, with 10 l/s/m of pumping."""
    wall = {"distributed_pumping": "10 l/s/m", "ion_yield": ion_yield, "outgassing": "1e12 1/m^2/s"}
    return {
        "gases": ["CO", "CO2"],
        "materials": {"wall": wall},
        "line": {"segments": [segment(temperature="293.15 K")], "ends": "periodic"},
        "beams": {"b1": {"current": "1 A", "energy": "7 TeV"}},
    }


def test_the_critical_current_is_that_of_the_largest_eigenvalue():
    """The uniform mode grows once I / e times that of (yield x sigma) exceeds the pumping."""
    yields = {"CO": {"CO": -0.85, "CO2": 3}, "CO2": {"CO": 2, "CO2": -0.5}}
    largest = np.linalg.eigvals(np.array([[-0.85, 3], [2, -0.5]]) * SIGMA[2:]).max()
    assert vasco_td.critical_current(pair(yields)) == pytest.approx(0.01 * CHARGE / largest, 1e-8)


def test_no_current_is_critical_if_the_beam_pumps_more_than_it_releases():
    yields = {"CO": {"CO": -0.85, "CO2": 0.3}, "CO2": {"CO": 0.2, "CO2": -0.5}}
    assert vasco_td.critical_current(pair(yields)) == math.inf


@pytest.mark.parametrize(("row", "column", "value"), [(0, 1, -0.1), (2, 2, -1.5)])
def test_any_other_negative_yield_is_refused(tmp_path, row, column, value):
    yields = np.array(ION_YIELD)
    yields[row, column] = value
    with pytest.raises(InputError, match=rf"line {24 + row}, column {4 + column}: in_eta_i of"):
        vasco_td.load(model(tmp_path / "model", yields.tolist()))
    with pytest.raises(InputError, match=r"ion_yield\.CO\.CO2: -0\.1 is out of range"):
        vasco_td.load(pair({"CO": {"CO2": -0.1}}))


def test_beam_pumping_that_would_count_twice_is_told(tmp_path):
    with pytest.warns(VascoWarning, match="counts twice"):
        vasco_td.load(model(tmp_path / "model", LESS_ONE), {"physics.beam_pumping": True})


def relay(current):
    """CO ions release CO2 in the first 2 m, and CO2 ions CO in the last. The beam pumps both."""

    def wall(co=0, co2=0):
        yields = {"CO": {"CO": -0.85, "CO2": co}, "CO2": {"CO": co2, "CO2": -0.85}}
        keys = {"distributed_pumping": "0.1 l/s/m", "outgassing": "1e12 1/m^2/s"}
        return keys | {"ion_yield": yields}

    return {
        "gases": ["CO", "CO2"],
        "materials": {"a": wall(co2=6), "b": wall(), "c": wall(co=6)},
        "line": {"segments": [segment(diameter="40 mm", material=name) for name in "abc"]},
        "beams": {"b1": {"current": current, "energy": "7 TeV"}},
    }


def growth_rate(current, cells=300):
    """Of `relay`, times the cross-section: the top eigenvalue of plain finite volumes."""
    speeds = np.sqrt(8 * BOLTZMANN * 300 / (math.pi * np.array([28.0101, 44.0095]) * 1.660539e-27))
    difference = np.diff(np.eye(cells), axis=0) * cells / 6
    operator = -np.kron(np.diag(math.pi * 0.04**3 * speeds / 12), difference.T @ difference)
    third, ions = np.arange(cells) * 3 // cells, np.array(SIGMA[2:]) * current / CHARGE
    operator -= np.diag(np.repeat(1e-4 + 0.85 * ions, cells))
    operator[cells:, :cells] += np.diag(6 * ions[0] * (third == 0))
    operator[:cells, cells:] += np.diag(6 * ions[1] * (third == 2))
    return np.linalg.eigvals(operator).real.max()


def test_a_range_of_unstable_currents_is_found_below_stable_ones():
    assert growth_rate(1.0) < 0 < growth_rate(0.5)
    critical = vasco_td.critical_current(relay("1 A"))
    assert growth_rate(0.999 * critical) < 0 < growth_rate(1.001 * critical)
    assert critical < 0.5

    run = relay("0.5 A") | {"initial": {"pressure": "1e-10 mbar"}, "run": {"duration": "3 h"}}
    with pytest.warns(VascoWarning) as caught:
        assert vasco_td.simulate(run).status == "runaway"
    assert any("passes the critical current" in str(warning.message) for warning in caught)
