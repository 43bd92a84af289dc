"""Bands against closed forms. A product of powers of log-normal factors is log-normal."""

import functools
import json
import math

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.stats import norm

import vasco_td
from tests.results.cases import command, leaky, leaky_pressure, unstable, vessel, written
from vasco_td.studies.uncertainty import bands, sampler, store

Z = norm.ppf([0.05, 0.5, 0.95])
COMPILED = {"method": "compiled"}
RATE, SPEED = "sources.leak.rate", "pumps.left.speed"

approx = functools.partial(pytest.approx, rel=1e-6, abs=0)
"""Its default of 1e-12 would be no small error for these pressures."""

pytestmark = pytest.mark.filterwarnings("error::vasco_td.VascoWarning")


def at_the_pump(result):
    return result["pressure_quantile"].sel(x=0).values / leaky_pressure(0)


def decaying(**more):
    return vessel(uncertainty={"pumps.turbo.speed": 1.3}, solver=COMPILED, gauges={"g": {}}) | more


def test_all_that_is_proportional_to_a_source_has_its_quantiles():
    scenario = leaky(uncertainty={RATE: 3}, beams={"b": {"current": "0.1 A"}})
    result = vasco_td.steady(scenario, samples=200)
    assert result["quantile"].values.tolist() == [0.05, 0.5, 0.95]
    assert result["gauge_pressure_quantile"].dims == ("gauge", "quantile")
    assert result["gauge_pressure_quantile"][0].values == approx(leaky_pressure(2) * 3**Z, rel=2e-3)
    for name in ("pressure", "peak_pressure", "mean_density", "beam_lifetime"):
        ratios = (result[f"{name}_quantile"] / result[name]).values.reshape(-1, 3)
        assert ratios == approx(np.broadcast_to(3**Z, ratios.shape), rel=2e-3)


@pytest.mark.parametrize("correlation", [0.0, 0.9, -0.6, 1.0])
def test_a_source_over_a_speed(correlation):
    calibration = {"correlated": [SPEED, RATE], "correlations": [[correlation]]}
    scenario = leaky(uncertainty={RATE: 2, SPEED: 1.5}, calibration=calibration)
    a, b = math.log(2), math.log(1.5)
    expected = np.exp(Z * math.sqrt(a * a + b * b - 2 * correlation * a * b))
    assert at_the_pump(vasco_td.steady(scenario, samples=1000)) == approx(expected, rel=0.03)


def test_a_key_that_needs_loading_and_one_without_quotes():
    """Between a leak and its pump, the pressure rises as 1 / d^3."""
    uncertainty = {"line": {"segments": {"0": {"diameter": 1.1}}}}
    found = vasco_td.steady(leaky(uncertainty=uncertainty), samples=50)["gauge_pressure_quantile"]
    rise = (leaky_pressure(2) - leaky_pressure(0)) * 1.1 ** (3 * Z)
    assert found[0].values == approx(leaky_pressure(0) + rise, rel=1e-3)


def test_a_pump_down_in_memory_and_streamed(tmp_path):
    result = vasco_td.simulate(decaying(), samples=30)
    expected = 1e-4 * np.exp(-np.outer(result["time"] / 10, 1.3**-Z))
    assert result["peak_pressure_quantile"].values == approx(expected, rel=0.01)
    assert result["gauge_pressure_quantile"].dims == ("time", "gauge", "quantile")
    with vasco_td.simulate(decaying(), tmp_path / "a.nc", samples=30) as streamed:
        for name in ("gauge_pressure_quantile", "pressure_quantile", "runaway_share"):
            xr.testing.assert_identical(streamed[name], result[name])


def test_scatter_widens_the_readings_before_their_floor_and_not_the_pressure():
    gauges = {name: {"position": "2 m", "sensitivity": 1} for name in ("fitted", "other", "low")}
    gauges["low"]["floor"] = f"{2 * leaky_pressure(2)} mbar"
    calibration = {"scatter": 3, "gauge_scatter": {"fitted": 1}}
    scenario = leaky(gauges=gauges, uncertainty={RATE: 2}, calibration=calibration)
    result = vasco_td.steady(scenario, samples=1000)
    both = np.exp(Z * math.hypot(math.log(2), math.log(3)))
    found = result["gauge_pressure_quantile"].values / leaky_pressure(2)
    assert found == approx(np.array([2**Z, both, np.maximum(both, 2)]), rel=0.04)
    assert at_the_pump(result) == approx(2**Z, rel=1e-3)


def test_in_a_run_too_the_floor_acts_after_the_scatter():
    gauges = {"free": {}, "low": {"floor": "1e-5 mbar"}}
    result = vasco_td.simulate(decaying(gauges=gauges, calibration={"scatter": 3}), samples=10)
    free, low = result["gauge_pressure_quantile"].sel(quantile=0.95).values.T
    assert free[-1] < 1e-5 < free[0]
    assert low == approx(np.maximum(free, 1e-5))


@pytest.mark.parametrize("amperes", [18.0, 36.0])
def test_samples_above_the_critical_current_are_counted_and_lie_on_top(amperes):
    key, critical = "materials.wall.ion_yield", 45.03
    scenario = unstable(f"{amperes} A", uncertainty={key: 1.6})
    share = norm.sf(math.log(critical / amperes) / math.log(1.6))
    with pytest.warns(vasco_td.VascoWarning, match="of 200 samples run away"):
        result = vasco_td.steady(scenario, samples=200)
    assert result.attrs["samples_runaway"] == approx(200 * share, abs=0.6)
    assert "run away" in json.loads(result.attrs["warnings"])[0]
    for found, factor in zip(result["peak_pressure_quantile"].values, 1.6**Z, strict=True):
        if factor * amperes < critical:
            exact = vasco_td.steady(vasco_td.load(scenario, {key: 0.54 * factor}))
            assert found == approx(float(exact["peak_pressure"]), rel=0.01)
        else:
            assert found == math.inf
            assert result["beam_lifetime_quantile"][0, 0] == 0


def test_samples_run_away_in_the_course_of_a_run():
    more = {"uncertainty": {"materials.wall.ion_yield": 2}, "solver": COMPILED}
    scenario = vasco_td.load(
        unstable("30 A", **more), {"output.step": "1 s", "run.duration": "60 s"}
    )
    with pytest.warns(vasco_td.VascoWarning, match="no upper edge"):
        result = vasco_td.simulate(scenario, samples=20)
    share, upper = result["runaway_share"].values, result["peak_pressure_quantile"].values[:, -1]
    assert share[0] == 0 < share[-1] <= norm.sf(math.log2(45.03 / 30)) + 0.03
    assert np.isinf(upper).tolist() == (share > 0).tolist()
    assert result.attrs["status"] == "complete"


def test_a_sample_whose_pump_cycles_has_failed_and_has_not_run_away():
    """Below 10 mbar l/s, the pump reaches Q / S < 1 mbar, stops, and starts again at 2 mbar."""
    pump = {
        "speed": "10 l/s",
        "start_when": {"gauge": "g", "above": "2 mbar"},
        "stop_when": {"gauge": "g", "below": "1 mbar"},
    }
    scenario = {
        "gases": ["N2"],
        "volumes": {"tank": {"volume": "10 l"}},
        "pumps": {"p": pump},
        "sources": {"leak": {"rate": "15 mbar l/s"}},
        "gauges": {"g": {}},
        "uncertainty": {RATE: 1.5},
    }
    with pytest.warns(vasco_td.VascoWarning, match="samples failed.*keeps switching"):
        result = vasco_td.steady(scenario, samples=20)
    cycling = round(20 * norm.cdf(-1))
    assert (result.attrs["samples_failed"], result.attrs["samples_runaway"]) == (cycling, 0)
    assert np.isfinite(result["gauge_pressure_quantile"]).all()


def test_a_sticking_stops_at_one_and_says_so():
    key = "materials.wall.sticking"
    scenario = leaky(materials={"wall": {"sticking": 0.5}}, uncertainty={key: 2})
    with (
        pytest.warns(vasco_td.VascoWarning, match="beaming is likely"),
        pytest.warns(vasco_td.VascoWarning, match=f"held at that limit: {key} in 16 of 100"),
    ):
        result = vasco_td.steady(scenario, samples=100)
    with pytest.warns(vasco_td.VascoWarning, match="beaming is likely"):
        sticky = vasco_td.steady(vasco_td.load(scenario, {key: 1}))
    assert result["gauge_pressure_quantile"][0, 0] == approx(float(sticky["gauge_pressure"][0]))
    assert result.attrs["samples_limited"] == 16


def test_any_other_key_stops_where_the_scenario_would_refuse_it():
    scenario = leaky(uncertainty={"gauges.end.temperature": 10})
    with pytest.warns(vasco_td.VascoWarning, match="held at that limit"):
        result = vasco_td.steady(scenario, samples=30)
    hottest = leaky_pressure(2) * math.sqrt(5000 / 293.15)
    assert result["gauge_pressure_quantile"][0, -1] == approx(hottest, rel=1e-3)


def test_failed_samples_are_counted(monkeypatch):
    blocks = sampler.Sampler._blocks

    def failing(self, factors):
        if factors[0] > 1:
            raise vasco_td.ComputationError("The step shrank to nothing.")
        return blocks(self, factors)

    monkeypatch.setattr(sampler.Sampler, "_blocks", failing)
    with pytest.warns(vasco_td.VascoWarning, match="10 of 20 samples failed.*shrank"):
        result = vasco_td.steady(leaky(uncertainty={RATE: 2}), samples=20)
    assert (result.attrs["samples_failed"], result.attrs["samples_runaway"]) == (10, 0)


def test_a_large_job_goes_to_disk_and_keeps_fewer_profiles(monkeypatch):
    whole = vasco_td.simulate(decaying(), samples=10)
    monkeypatch.setattr(store, "_BYTES_IN_MEMORY", 100)
    monkeypatch.setattr(store, "_VALUES_AT_ONCE", 70)
    monkeypatch.setattr(bands, "_PROFILE_VALUES", 40)
    thinned = vasco_td.simulate(decaying(), samples=10)
    assert thinned["profile_time"].values.tolist() == [0, 20, 40, 60]
    xr.testing.assert_identical(
        thinned, whole.sel(profile_time=[0, 20, 40, 60]).assign_attrs(thinned.attrs)
    )


def test_workers_give_the_same_bands():
    pytest.importorskip("distributed")
    scenario = vasco_td.load(leaky(uncertainty={RATE: 2, SPEED: 1.5}))
    alone, shared = (vasco_td.steady(scenario, samples=40, workers=n) for n in (None, 2))
    xr.testing.assert_identical(alone, shared)


def test_an_interrupt_among_the_samples_keeps_the_run_and_the_earlier_file(monkeypatch, tmp_path):
    def interrupted(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(sampler.Sampler, "solve", interrupted)
    (output := tmp_path / "a.nc").write_text("earlier")
    done = command("run", written(decaying(), tmp_path / "a.toml"), "-o", output, "--samples", 10)
    assert (done.exit_code, output.read_text()) == (1, "earlier")
    assert "no bands" in done.stderr
    assert "To go on" not in done.stdout
    with xr.open_dataset(tmp_path / "a.partial.nc") as result:
        assert result["time"][-1] == 60


def test_the_commands_show_score_and_export_the_bands(tmp_path):
    """The band reaches from 0.32 to 3.13 times the simulation."""
    readings = leaky_pressure(2) * np.array([0.3, 0.33, 1, 3.1, 3.2])
    measured = {"seconds": [0, 2, 4, 6, 8], "values": readings.tolist(), "unit": "mbar"}
    gauges = {"end": {"position": "2 m", "sensitivity": 1, "measured": measured}}
    path, output = written(leaky(gauges=gauges), tmp_path / "a.toml"), tmp_path / "a.nc"
    done = command("run", path, "-o", output, "--samples", 30, "--set", f"uncertainty.{RATE}=2")
    assert "90 % bands from 30 samples" in done.stdout
    assert "60 % of the readings (band x3.13)" in done.stdout
    scores = json.loads(command("compare", output, "--json").stdout)["gauges"]["end"]
    assert (scores["within_band"], scores["band_factor"]) == approx((0.6, 2 ** Z[2]), rel=1e-3)
    assert command("export", output, "-o", tmp_path).exit_code == 0
    profiles = pd.read_csv(tmp_path / "a-profiles.csv")
    ratios = profiles["pressure quantile 0.95 [mbar]"] / profiles["pressure [mbar]"]
    assert ratios.to_numpy() == approx(2 ** Z[2], rel=1e-3)


@pytest.mark.parametrize(
    ("more", "options", "message"),
    [
        ({}, {}, r"nothing to sample.*\[uncertainty\]"),
        ({"uncertainty": {RATE: 0.2}}, {}, "uncertainty.*1.2 for 20 %"),
        ({"uncertainty": {RATE: "3 mbar"}}, {}, "uncertainty"),
        ({"uncertainty": 3}, {}, "uncertainty: expected a table"),
        ({"uncertainty": {RATE: 2, "sources": {"leak": {"rate": 3}}}}, {}, "given twice"),
        ({"uncertainty": {"pumps.left.sped": 2}}, {}, "uncertainty: cannot vary.*'speed'"),
        ({"uncertainty": {RATE: 2}}, {"samples": 0}, "whole number from 2"),
        ({"uncertainty": {RATE: 2}}, {"samples": 20.5}, "whole number from 2"),
        ({"uncertainty": {RATE: 2}}, {"samples": None, "workers": 2}, "number of samples too"),
        ({"calibration": {"correlated": ["a", "b"]}}, {}, "a row for each key"),
        ({"calibration": {"correlations": [[0.9], [0.9, -0.9]]}}, {}, "contradict"),
        (
            {
                "uncertainty": {RATE: 2},
                "calibration": {"correlated": [RATE, SPEED], "correlations": [[0.5]]},
            },
            {},
            r"speed is not in \[uncertainty\]",
        ),
    ],
)
def test_refusals(more, options, message):
    with pytest.raises(vasco_td.InputError, match=message):
        vasco_td.steady(leaky(**more), **({"samples": 20} | options))


@pytest.mark.parametrize(("key", "status"), [(SPEED, 0), ("pumps.lfet.speed", 2)])
def test_check_finds_a_misspelt_key(tmp_path, key, status):
    done = command("check", written(leaky(uncertainty={key: 2}), tmp_path / "case.toml"))
    assert done.exit_code == status
    assert ("uncertainty: " in done.stderr) == bool(status)
