"""Real fills and pump-downs run, and show what docs/validation-measured.md says of them."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import vasco_td
from analysis import replays
from analysis.validation import pumpdown

pytestmark = [
    pytest.mark.usefixtures("shared"),
    pytest.mark.filterwarnings("ignore::vasco_td.VascoWarning"),  # real files have their quirks
]
COMPILED = {"solver.method": "compiled"}
ROOT = Path(__file__).parents[2]


def assert_sound(result):
    assert result.attrs["status"] == "complete"
    assert abs(result["balance_error"]).max() < 5e-3
    assert np.all(result["density"] >= 0)


def test_fill_5211_replays_from_injection_to_dump():
    scenario = replays.scenario(5211, COMPILED)
    result = vasco_td.simulate(scenario)
    assert_sound(result)
    assert result["time"][-1] == 17.5 * 3600
    # The gas settles in seconds, so in collisions and after the dump it is stationary.
    for seconds in (30000, 63000):
        now = result.sel(time=seconds, method="nearest")
        exact = vasco_td.steady(scenario, now["beam_current"].item())
        assert_allclose(now["gauge_pressure"], exact["gauge_pressure"], rtol=5e-3)


def test_fill_5005_replays_beside_its_six_gauges():
    result = vasco_td.simulate(replays.scenario(5005, COMPILED))
    assert_sound(result)
    gauges = vasco_td.compare(result)["gauges"]
    assert len(gauges) == 6
    assert all(gauge["samples"] > 150 and not gauge["cold"] for gauge in gauges.values())
    for name in ("VGPB.7.4L5.X.PR", "VGPB.7.4R5.X.PR"):
        assert gauges[name]["phases"][replays.QUIET]["median_factor"] < 2


@pytest.mark.parametrize(
    "path",
    [*ROOT.glob("analysis/replays/*.toml"), *ROOT.glob("analysis/validation/pumpdown/*.toml")],
    ids=lambda path: path.stem,
)
def test_the_files_load_as_they_are(path, shared, tmp_path):
    """From a copy of the project that has the real data beside it. A pump-down has no beam."""
    (tmp_path / "shared").symlink_to(shared.resolve())
    copy = tmp_path / "project" / path.relative_to(ROOT)
    copy.parent.mkdir(parents=True)
    copy.write_bytes(path.read_bytes())
    critical = vasco_td.critical_current(copy)
    assert 0.5 < critical < 100 if path.parent.name == "replays" else critical == np.inf


@pytest.mark.parametrize(
    ("name", "start", "ultimate", "time_constant"),
    [("dortmund-rotary", 1000, 6.7e-3, 34 / 1.28), ("dortmund-turbo", 5e-3, 1.4e-5, 33 / 77)],
)
def test_dortmund_is_run_as_stated(name, start, ultimate, time_constant):
    result = pumpdown.run(name, COMPILED)
    assert_sound(result)
    expected = ultimate + (start - ultimate) * np.exp(-result["time"] / time_constant)
    assert_allclose(result["peak_pressure"], expected, rtol=5e-3)


def test_the_kit_tube_follows_poiseuille_and_the_real_one_conducts_less():
    result, seconds = pumpdown.run("kit", COMPILED), [200, 290]
    assert_sound(result)
    simulated, real = (
        pumpdown.tube_constant(10.5, seconds, pressure_at(result, "vessel", seconds))
        for pressure_at in (pumpdown.simulated_at, pumpdown.measured_at)
    )
    poiseuille = 1e5 * np.pi * 0.002**4 / (128 * 1.76e-5 * 0.5)
    assert simulated == pytest.approx(poiseuille, rel=0.03)  # slip adds about 2 %
    assert 0.65 < real / simulated < 0.8
