"""What a fit says of a wrong model, and the errors that it hands on."""

import math
import tomllib

import numpy as np
import pytest
from pytest import approx
from scipy.stats import t as student

import vasco_td
from analysis.calibration import synthetic_bands as synthetic
from tests.results.cases import written
from tests.studies.vessel import RATE, SPEED, TIMES, gauge, noise, pressure, vessel
from vasco_td.studies.fit.noise import Noise

TRUTH = pressure(TIMES)
BOTH = ["pumps.p.speed", "sources.s.rate"]

pytestmark = pytest.mark.filterwarnings("error::vasco_td.VascoWarning")


def noisy(seed=1, sigma=0.02):
    return TRUTH * noise(np.random.default_rng(seed), TIMES.size, sigma)


def with_means(factors):
    """Stationary, with gauges that read these factors times the pressure."""
    means = {f"g{n}": f"{factor * RATE / SPEED} mbar" for n, factor in enumerate(factors)}
    scenario = vessel({name: {"sensitivity": 1, "mean": mean} for name, mean in means.items()})
    return vasco_td.load(scenario, {"run": None, "sources.s.scale": None, "gauges.new": {}})


@pytest.mark.parametrize(
    "series",
    [
        lambda rng: rng.normal(0, 0.1, 20),
        lambda rng: np.log(noise(rng, 200, 0.1, memory=0.8)),
        lambda rng: rng.normal(0, 0.03, 200) + 2.3 * (rng.random(200) < 0.02),
        lambda rng: 0.05 * rng.standard_t(3, 200),
        lambda rng: rng.normal(0, np.where(np.arange(200) < 40, 0.15, 0.03)),
    ],
    ids=["short", "correlated", "spikes", "heavy tails", "louder at first"],
)
def test_noise_seldom_stands_out(series):
    rng = np.random.default_rng(0)
    found = [Noise.of(series(rng)).outstanding(0.03, 0.02) is not None for _ in range(100)]
    assert np.mean(found) <= 0.1


def test_a_step_is_found_where_it_is():
    series = np.random.default_rng(0).normal(0, 0.03, 300) + 0.1 * (abs(np.arange(300) - 130) < 30)
    found = Noise.of(series).outstanding(0.03, 0.02)
    assert (found[0], found[-1]) == approx((101, 159), abs=8)


def test_a_gauge_with_two_digits_is_no_wrong_model():
    shown = [float(f"{value:.1e}") for value in 1.04 * TRUTH]
    assert vasco_td.fit(vessel({"g": gauge(shown)}), BOTH).departures == []


def test_noise_that_peeps_over_a_floor_is_no_wrong_model():
    for seed in range(8):
        shown = gauge(np.maximum(noisy(seed, 0.1), 1.05e-8), floor="1.05e-8 mbar")
        assert vasco_td.fit(vessel({"g": shown}), BOTH).departures == []


def test_a_lacking_leak_is_told_with_its_gauge_and_time_and_gets_no_interval():
    lacking = {"sources.leak": {"position": "8 m", "rate": {"CO": "1e-7 mbar l/s"}}}
    set_up = synthetic.SetUp("", synthetic.noise(0.03), lacking=lacking | synthetic.SCRUBBING)
    truth = vasco_td.simulate(vasco_td.load(synthetic.pipe(3, in_time=True), set_up.lacking))
    told = r"not noise: g. reads .* from 0 s to 1 h \(without beam\).*do not hold.*withheld for mat"
    with pytest.warns(vasco_td.VascoWarning, match=told) as caught:
        fit, _ = set_up.fit(truth, np.random.default_rng(0))
    assert str(caught[0].message) == fit.uncertainty["calibration"]["doubts"][0]
    estimate = fit.parameters["materials.copper.outgassing"]
    assert (estimate["low"], estimate["high"], estimate["widened"]) == (None, None, True)


def test_the_shared_wrong_model(shared):
    keys = ["materials.cu.outgassing", "materials.cu.photon_yield"]
    with pytest.warns(vasco_td.VascoWarning, match="A reads 0.4.* from 0 s to 1 h .*without beam"):
        fit = vasco_td.fit(shared / "cases/wrong-model/model.toml", keys)
    assert fit.parameters[keys[0]]["low"] is None


def test_a_small_drift_widens_the_interval_to_the_size_of_the_drift(tmp_path):
    """One factor absorbs the mean of a drift. What is left has the deviation range / sqrt(12)."""
    shown = noisy(sigma=0.005) * np.exp(0.2 * TIMES / 300)
    with pytest.warns(vasco_td.VascoWarning, match="not noise.*widened for gauges.g.factor"):
        fit = vasco_td.fit(vessel({"g": gauge(shown)}), "gauges.g.factor")
    estimate = fit.parameters["gauges.g.factor"]
    assert estimate["low"] < 1 < estimate["high"]
    assert 1 < estimate["uncertainty"] / (0.2 / math.sqrt(12)) < 1.5
    with pytest.warns(vasco_td.VascoWarning, match='rough guide.*"The residuals are not noise"'):
        result = vasco_td.simulate(fit.scenario, samples=10)
    page = vasco_td.report(result, tmp_path / "page.html").read_text(encoding="utf-8")
    assert ", widened)</td>" in page
    assert '<p class="stopped">The residuals are not noise' in page


def test_a_row_of_gauges_shows_where_a_source_is_lacking():
    document = synthetic.pipe(30, in_time=False)
    readings = vasco_td.steady(document)["gauge_pressure"].to_series()
    readings *= noise(np.random.default_rng(0), 30, 0.03)
    readings.iloc[20:26] *= 1.4
    means = {f"gauges.{name}.mean": f"{value} mbar" for name, value in readings.items()}
    with pytest.warns(vasco_td.VascoWarning, match="the 6 gauges from g20 to g25 read 1.[34]"):
        vasco_td.fit(vasco_td.load(document, means), "materials.copper.photon_yield")


def test_a_fitted_file_predicts_with_its_correlations(tmp_path):
    """The data fix the rate over the speed, and so the pressure, far better than either."""
    path = written(vessel({"g": gauge(noisy().tolist(), TIMES.tolist())}), tmp_path / "a.toml")
    fit = vasco_td.fit(path, BOTH, output=tmp_path / "fitted.toml")
    tables = tomllib.loads((tmp_path / "fitted.toml").read_text(encoding="utf-8"))
    assert {name: tables[name] for name in fit.uncertainty} == fit.uncertainty
    deviations = [estimate["uncertainty"] for estimate in fit.parameters.values()]
    assert np.log(list(tables["uncertainty"].values())) == approx(deviations, rel=0.03)

    result = vasco_td.simulate(tmp_path / "fitted.toml", samples=40)
    low, _, high = np.log(result["peak_pressure_quantile"].values[0])
    (a, b), [[correlation]] = deviations, tables["calibration"]["correlations"]
    assert correlation > 0.7
    of_ratio = math.sqrt(a * a + b * b - 2 * correlation * a * b)
    assert (high - low) / 2 == approx(1.645 * of_ratio, rel=0.15)
    scores = vasco_td.compare(result)["overall"]
    assert scores["within_band"] == approx(0.9, abs=0.04)
    assert math.log(scores["band_factor"]) == approx(1.645 * 0.02, rel=0.15)


def test_the_band_of_a_new_gauge_is_students_prediction_interval():
    logarithms = np.random.default_rng(3).normal(0, 0.3, 9)
    fit = vasco_td.fit(with_means(np.exp(logarithms)), BOTH[1])
    result = vasco_td.steady(fit.scenario, samples=300)
    low, _, high = np.log(result["gauge_pressure_quantile"].sel(gauge="new").values)
    expected = student.ppf(0.95, 8) * logarithms.std(ddof=1) * math.sqrt(1 + 1 / 9)
    assert (high - low) / 2 == approx(expected, rel=0.06)


def test_factors_of_their_own_count_as_scatter_for_other_gauges():
    logarithms = np.random.default_rng(4).normal(0, 0.5, 9)
    with pytest.warns(vasco_td.VascoWarning, match="no more measurements"):
        fit = vasco_td.fit(with_means(np.exp(logarithms)), each="gauges.*.factor")
        again = vasco_td.fit(fit.scenario, each="gauges.*.factor")
    calibration = fit.uncertainty["calibration"]
    expected = math.sqrt(np.mean(logarithms**2)) * student.ppf(0.95, 9) / 1.645
    assert math.log(calibration["scatter"]) == approx(expected, rel=0.01)
    assert np.log(list(calibration["gauge_scatter"].values())) == approx(0.15, rel=0.01)
    assert again.uncertainty["calibration"]["scatter"] == calibration["scatter"]


def test_stated_errors_stay_and_those_of_an_earlier_fit_go_with_a_warning():
    stated = {"volumes.v.volume": 1.1, "pumps.*.speed": 2}
    fit = vasco_td.fit(vessel({"g": gauge(noisy())}) | {"uncertainty": stated}, BOTH)
    assert list(fit.uncertainty["uncertainty"]) == ["volumes.v.volume", *BOTH]
    with pytest.warns(vasco_td.VascoWarning, match="earlier fit gave pumps.p.speed are not"):
        again = vasco_td.fit(fit.scenario, BOTH[1])
    assert list(again.uncertainty["uncertainty"]) == ["volumes.v.volume", BOTH[1]]
    assert "correlated" not in again.scenario.origin.document["calibration"]


def test_each_scenario_gets_the_keys_that_it_has():
    first, second = vessel({"a": gauge(noisy(1))}), vessel({"b": gauge(noisy(2))})
    fit = vasco_td.fit([first, second], [BOTH[0], "gauges.a.factor + gauges.b.factor"])
    for scenario, name in zip(fit.scenarios, "ab", strict=True):
        assert list(scenario.origin.document["uncertainty"]) == [BOTH[0], f"gauges.{name}.factor"]


def test_two_fills_measure_how_well_a_gauge_repeats_itself():
    """Each factor takes the mean of its two readings, which leaves one degree of freedom."""
    rng = np.random.default_rng(5)
    logarithms = rng.normal(0, 0.5, 8) + rng.normal(0, 0.05, (2, 8))
    fit = vasco_td.fit([with_means(np.exp(row)) for row in logarithms], each="gauges.*.factor")
    deviation = math.sqrt(logarithms.var(axis=0, ddof=1).mean())
    found = np.log(list(fit.uncertainty["calibration"]["gauge_scatter"].values()))
    assert found == approx(deviation * student.ppf(0.95, 8) / 1.645, rel=0.02)
