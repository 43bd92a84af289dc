"""The scenarios and stored results of version 0.1 give the same answers, or corrected ones.

record.py says how answers.json was made, and docs/upgrading.md lists the corrections.
"""

import json
import tomllib
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import vasco_td
from tests.release import record
from tests.solvers.lines import ROOM, TOLERANCE
from tests.validation.mixtures import End, binary_flow
from tests.validation.test_mixtures import KT, MASSES, N_DIFFUSIVITY

pytestmark = pytest.mark.filterwarnings("ignore::vasco_td.VascoWarning")

ANSWERS = json.loads(record.ANSWERS.read_text(encoding="utf-8"))
STORED = Path(__file__).parents[1] / "results/format1"
FLOOR = 1e7
"""The tolerance is relative to a density plus this many molecules per m^3."""

OVERRIDES = {"neg-saturation": {"solver.tolerance": 5e-4, "solver.method": "compiled"}}
"""At the default tolerance, O2 on the front may be right for a slightly different time instead."""


def assert_same(result, recorded, rtol):
    result = result.sel(x=recorded["x"], method="nearest", tolerance=1e-9)
    for name in recorded.keys() & record.VARIABLES:
        atol = 0 if name == "gauge_pressure" else rtol * FLOOR
        assert_allclose(result[name], recorded[name], rtol=rtol, atol=atol, err_msg=name)


@pytest.mark.parametrize("name", record.RUNS)
def test_a_run_gives_the_same_answer(name):
    """No recorded time of pump-down lies in 230 to 420 s, where its answer has been corrected."""
    recorded = ANSWERS[f"run {name}"]
    times = {"output.seconds": recorded["time"], "output.logarithmic": None}
    scenario = vasco_td.load(record.path(name), times | OVERRIDES.get(name, {}))
    assert_same(vasco_td.simulate(scenario), recorded, TOLERANCE)


@pytest.mark.parametrize("name", record.STATIONARY)
def test_a_stationary_state_is_the_same(name):
    assert_same(record.steady(name), ANSWERS[f"steady {name}"], rtol=1e-8)


@pytest.mark.parametrize("name", record.WITH_A_BEAM)
def test_a_critical_current_is_the_same(name):
    found = vasco_td.critical_current(record.path(name))
    assert found == pytest.approx(ANSWERS[f"critical {name}"], rel=1e-8)


@pytest.mark.parametrize("name", ["result.nc", "walls.nc"])
def test_the_scenario_inside_a_stored_result_gives_that_result_again(name):
    stored = xr.load_dataset(STORED / name)
    again = vasco_td.simulate(tomllib.loads(stored.attrs["scenario"]))
    assert stored.attrs["vasco_td_version"] == "0.1.0"
    assert set(stored.variables) <= set(again.variables)
    for variable in {*record.VARIABLES, "pressure", "coverage", "photon_dose"} & set(stored):
        assert_allclose(again[variable], stored[variable], rtol=TOLERANCE, err_msg=variable)


def test_a_gas_released_during_roughing_has_its_corrected_density():
    """Version 0.1 gave 1.14e16 per m^3 at the pump after 5 s, which is four times too much.

    It let the helium spread as in molecular flow, although it has to diffuse through the nitrogen.
    """
    times = [5, 20, 60]
    document = {
        "gases": ["N2", "He"],
        "line": {"segments": [{"length": "5 m", "diameter": "100 mm"}]},
        "pumps": {"roughing": {"position": "0 m", "speed": "1.4 l/s"}},
        "sources": {"trace": {"position": "5 m", "rate": {"He": "1e14 1/s"}}},
        "initial": {"pressure": {"N2": "10 Pa"}},
        "run": {"duration": "60 s"},
        "output": {"seconds": times, "positions": ["0 m", "5 m"]},
    }
    independent = binary_flow(
        length=5.0,
        diameter=0.1,
        temperature=ROOM,
        masses=MASSES,
        viscosities=(17.6e-6, 19.6e-6),
        n_diffusivity=N_DIFFUSIVITY,
        left=End(speed=1.4e-3),
        right=End(source=(0, 1e14)),
        initial=(10 / KT, 0),
        times=np.array(times),
        elements=8,
    )
    assert_allclose(vasco_td.simulate(document).density, independent.at([0, 5]), rtol=TOLERANCE)
