import json

import numpy as np
import pytest
from pytest import approx
from typer.testing import CliRunner

import vasco_td
from tests.studies.vessel import RATE, SPEED, TIMES, VOLUME, gauge, pressure, vessel
from vasco_td.cli import app

TRUTH = pressure(TIMES)


def scores(gauges, only=(), **overrides):
    result = vasco_td.simulate(vasco_td.load(vessel(gauges), overrides))
    return vasco_td.compare(result, only=only)


def test_factor_and_bias_have_the_stated_sense():
    found = scores({"high": gauge(TRUTH / 3), "low": gauge(TRUTH * 1.5), "silent": {}})
    high, low = found["gauges"]["high"], found["gauges"]["low"]
    assert (high["median_factor"], high["bias"]) == approx((3, 3), rel=5e-3)
    assert (low["median_factor"], low["bias"]) == approx((1.5, 1 / 1.5), rel=5e-3)
    assert (high["within_factor_2"], low["within_factor_2"]) == (0, 1)
    assert found["overall"]["within_factor_2"] == approx(0.5)
    assert (high["samples"], found["overall"]["samples"]) == (151, 302)
    assert "silent" not in found["gauges"]


def test_crowded_samples_count_by_their_time():
    times = np.r_[np.arange(0, 100, 10), np.arange(100, 130, 0.05), np.arange(130, 300, 10)]
    busy = (times >= 100) & (times < 130)
    found = scores({"g": gauge(pressure(times) * np.where(busy, 5, 1), times)})["overall"]
    assert found["median_factor"] == approx(1, abs=5e-3)
    assert found["within_factor_2"] == approx(0.9, abs=0.01)
    assert found["worst_factor"] == approx(5, rel=5e-3)


def test_the_floor_is_an_upper_bound():
    floored = {"floor": "2e-7 mbar"}
    met = scores({"g": gauge(np.full(TIMES.size, 2e-7), **floored)})["overall"]
    assert (met["worst_factor"], met["at_floor"]) == (approx(1), TIMES.size)
    broken = scores({"g": gauge(np.full(TIMES.size, 2e-9), floor="2e-9 mbar")})["overall"]
    assert broken["worst_factor"] == approx(TRUTH.max() / 2e-9, rel=5e-3)


@pytest.mark.filterwarnings("ignore::vasco_td.VascoWarning")
def test_what_is_off_is_not_compared_and_lends_no_weight():
    values = np.where(TIMES < 20, TRUTH * 4, TRUTH)
    values[(TIMES >= 20) & (TIMES < 240)] = np.resize([0.0, 1e11, np.nan, -1.0], 110)
    found = scores({"g": gauge(values)})["overall"]
    assert found["samples"] == 41
    assert found["within_factor_2"] == approx(31 / 41)


@pytest.mark.parametrize("delay", [-7.0, 0.0, 3.0, 25.0])
def test_time_lag_is_free_of_the_gauge_factor(delay):
    found = scores({"g": gauge(3 * pressure(TIMES - delay))})
    assert found["gauges"]["g"]["time_lag"] == approx(delay, abs=0.2)


def test_a_flat_trace_has_no_lag():
    assert scores({"g": gauge(np.full(TIMES.size, 1e-8))})["overall"]["time_lag"] is None


def test_response_time_against_two_lags_in_series():
    slow, fast = VOLUME / SPEED, 8.0

    def risen(since):
        t = np.maximum(TIMES - since, 0)
        return 1 - (slow * np.exp(-t / slow) - fast * np.exp(-t / fast)) / (slow - fast)

    shown = RATE / SPEED * (1 + 9 * (risen(60) - risen(120)))
    found = scores({"known": gauge(shown, response_time="8 s"), "unknown": gauge(shown)})["gauges"]
    assert found["known"]["worst_factor"] < 1.01
    assert found["unknown"]["worst_factor"] > 1.5
    assert found["unknown"]["time_lag"] == approx(fast, rel=0.3)


def test_phases_and_selections():
    gauges = {"a.1": gauge(TRUTH * np.where(TIMES < 200, 1, 3)), "b": gauge(TRUTH)}
    phases = {"run.phases": {"early": "0 s", "late": "200 s"}}
    by_phase = scores(gauges, **phases)["gauges"]["a.1"]["phases"]
    assert by_phase["early"]["bias"] == approx(1, rel=5e-3)
    assert (by_phase["late"]["bias"], by_phase["late"]["samples"]) == (approx(1 / 3, rel=5e-3), 51)
    for only in ("a.1@late", "a.*@200 s..", ["a.1@200 s..4 min", "a.1@4 min.."]):
        chosen = scores(gauges, only, **phases)
        assert list(chosen["gauges"]) == ["a.1"]
        assert chosen["overall"]["samples"] == 51


@pytest.mark.parametrize(
    ("only", "message"),
    [("gg", "names no measured"), ("1 h..", "names no measured"), ("5..9", "no unit")],
)
def test_bad_selections(only, message):
    with pytest.raises(vasco_td.InputError, match=message):
        scores({"g": gauge(TRUTH)}, only)


def test_mean_minimum_and_maximum_over_the_run():
    summary = {
        "sensitivity": 1,
        "mean": "1e-8 mbar",
        "minimum": "5e-9 mbar",
        "maximum": "1e-7 mbar",
    }
    found = scores({"g": summary})["gauges"]["g"]
    # The pulse adds nine times the base for a fifth of the run, and has all but died away.
    assert found["bias"] == approx(1 + 9 / 5, rel=5e-3)
    assert found["minimum"] == approx({"simulated": 1e-8, "measured": 5e-9}, rel=5e-3)
    assert found["maximum"]["simulated"] == approx(TRUTH.max(), rel=5e-3)
    stationary = vasco_td.compare(vasco_td.steady(vessel({"g": summary})))
    assert stationary["overall"]["bias"] == approx(1)


def test_coarse_outputs_are_warned_of():
    with pytest.warns(vasco_td.VascoWarning, match="too far apart"):
        scores({"g": gauge(TRUTH)}, **{"output.step": "100 s"})


def test_a_floor_that_is_not_stated_is_warned_of():
    with pytest.warns(vasco_td.VascoWarning, match="looks like a gauge's floor"):
        scores({"g": gauge(np.maximum(TRUTH / 5e3, 1e-11))})


def test_nothing_measured_is_refused():
    with pytest.raises(vasco_td.InputError, match="no gauge has a measurement"):
        scores({"g": {}})


def test_command_prints_json_even_if_there_is_no_gas(tmp_path):
    scenario = vessel({"g": gauge(TRUTH), "h": gauge(TRUTH, background="1e-8 mbar")}, rate=0)
    vasco_td.simulate(scenario, tmp_path / "r.nc").close()
    found = json.loads(
        CliRunner().invoke(app, ["compare", str(tmp_path / "r.nc"), "--json"]).stdout
    )
    assert found["gauges"]["g"]["median_factor"] is None
    assert found["gauges"]["h"]["bias"] == approx(1e-8 / np.median(TRUTH))
    assert "no gas" in CliRunner().invoke(app, ["compare", str(tmp_path / "r.nc")]).stdout


@pytest.mark.filterwarnings("ignore::vasco_td.VascoWarning")
def test_a_gauge_in_the_cold_is_flagged(shared):
    data = shared / "data" / "pyvasco"
    scenario = {
        "line": {"file": data / "CMS_Paper.csv", "start": "12816.8 m"},
        "beams": {"b1": {"current": "0.4 A"}},
        "gauge_table": {"file": data / "GaugesData" / "Gauges_5211_blue.csv"},
    }
    gauges = vasco_td.compare(vasco_td.steady(scenario))["gauges"]
    assert 12 <= sum(gauge["cold"] for gauge in gauges.values()) <= 18
    moved = vasco_td.load(scenario, {"gauge_table.move_to_warm": True})
    assert not any(g["cold"] for g in vasco_td.compare(vasco_td.steady(moved))["gauges"].values())
