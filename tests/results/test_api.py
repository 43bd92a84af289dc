import math
import subprocess
import sys

import pytest

import vasco_td
from tests.results.cases import leaky, unstable, vessel, written
from vasco_td import ComputationError, InputError


@pytest.fixture(scope="module")
def pump_down():
    return vasco_td.simulate(vessel(gauges={"half": {"sensitivity": 0.5, "temperature": "300 K"}}))


def test_importing_the_package_and_the_commands_loads_nothing_heavy():
    code = "import sys, vasco_td.cli; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    heavy = {"numpy", "pandas", "xarray", "numba", "scipy", "pint", "pydantic", "matplotlib"}
    assert not heavy & set(loaded.stdout.split())


def test_every_public_name_exists_and_is_documented():
    assert all(getattr(vasco_td, name).__doc__ for name in vasco_td.__all__)


def test_a_path_a_mapping_and_a_scenario_are_interchangeable(tmp_path):
    path = written(unstable(), tmp_path / "unstable.toml")
    for scenario in (path, str(path), unstable(), vasco_td.load(path)):
        assert vasco_td.critical_current(scenario) == pytest.approx(45.03, rel=1e-3)


def test_the_unstable_mode_peaks_between_the_pumps():
    mode = vasco_td.unstable_mode(unstable())
    assert mode.attrs["gas"] == "CO2"
    assert 1 < mode.position < 2 or 4 < mode.position < 5
    assert mode.sel(x=mode.position, gas="CO2") == pytest.approx(1)
    assert mode.critical_current == pytest.approx(45.03, rel=1e-3)


def test_without_ion_desorption_nothing_is_critical():
    assert vasco_td.critical_current(leaky()) == math.inf
    assert vasco_td.unstable_mode(leaky()) is None


def test_steady_takes_a_current_below_the_critical_one():
    assert vasco_td.steady(unstable(), current=10).beam_current == 10
    with pytest.raises(ComputationError):
        vasco_td.steady(unstable())


@pytest.mark.parametrize("current", [-1, math.nan, math.inf, "0.5 A"])
def test_steady_refuses_what_is_no_current(current):
    with pytest.raises(InputError, match="amperes"):
        vasco_td.steady(unstable(), current)


@pytest.mark.parametrize(
    ("pressure", "where", "ratio"),
    [
        (1e-6, {}, 100),
        ("1e-4 Pa", {}, 100),
        (1e-6, {"position": 0}, 100),
        (1e-6, {"gauge": "half"}, 50),
        (1e-12, {}, math.inf),
    ],
)
def test_time_to_a_pressure_between_outputs(pump_down, pressure, where, ratio):
    time = vasco_td.time_to_pressure(pump_down, pressure, **where)
    assert time == pytest.approx(10 * math.log(ratio), abs=0.05)


def test_time_to_a_pressure_that_rises_from_nothing():
    leak = {"leak": {"rate": "1e-6 mbar l/s"}}
    filling = vessel(pumps={}, sources=leak, initial={"pressure": "0 mbar"})
    time = vasco_td.time_to_pressure(vasco_td.simulate(filling), 2e-8)
    assert time == pytest.approx(2 * 293.15 / 300, rel=5e-3)


@pytest.mark.parametrize(
    ("pressure", "where", "message"),
    [
        (0, {}, "positive"),
        ("3 m", {}, "pressure"),
        (1e-6, {"gauge": "other"}, "Its gauges: half"),
        (1e-6, {"position": 2}, "no output at 2 m"),
        (1e-6, {"position": 0, "gauge": "half"}, "not both"),
    ],
)
def test_time_to_pressure_refuses_a_question_without_meaning(pump_down, pressure, where, message):
    with pytest.raises(InputError, match=message):
        vasco_td.time_to_pressure(pump_down, pressure, **where)
