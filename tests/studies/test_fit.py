"""Fits to synthetic logs. Those of the vessel come from its closed form, not from the solver."""

import numpy as np
import pytest
from pytest import approx

import vasco_td
from tests.studies.vessel import RATE, SPEED, TIMES, gauge, noise, pressure, trace, vessel

TRUTH = pressure(TIMES)
BOTH = ["pumps.p.speed", "sources.s.rate.H2"]

pytestmark = pytest.mark.filterwarnings("error::vasco_td.VascoWarning")


def values(fit):
    return [estimate["value"] for estimate in fit.parameters.values()]


def noisy(seed=1, sigma=0.02):
    return TRUTH * noise(np.random.default_rng(seed), TIMES.size, sigma)


def pipe(**overrides):
    """Two materials and two gases, stationary unless it is given a run."""
    segments = [{"length": "2 m", "material": name} for name in ("bare", "coated", "bare")]
    scenario = {
        "gases": ["H2", "CO"],
        "materials": {
            "bare": {"photon_yield": {"H2": 1e-4, "CO": 2e-5}, "ion_yield": 0.5},
            "coated": {"photon_yield": 1e-6, "sticking": {"H2": 2e-3, "CO": 0.3}},
        },
        "line": {
            "defaults": {"diameter": "60 mm", "photon_flux": "1e16 1/m/s"},
            "segments": segments,
        },
        "pumps": {"left": {"position": "0 m", "speed": "40 l/s"}},
        "beams": {"b1": {"current": "0.5 A"}},
        "gauges": {f"VG.{x}": {"position": f"{x} m"} for x in (0, 1, 2, 3, 4, 6)},
    }
    return vasco_td.load(scenario, overrides)


def with_means(truth, **overrides):
    readings = vasco_td.steady(truth)["gauge_pressure"].to_series()
    return pipe(**{f"gauges.{name}.mean": f"{p} mbar" for name, p in readings.items()}, **overrides)


@pytest.mark.parametrize(("speed", "rate"), [(30, 1 / 30), (1 / 30, 30), (100, 1000), (0.1, 0.01)])
def test_from_far_away(speed, rate):
    fit = vasco_td.fit(vessel({"g": gauge(noisy())}, SPEED * speed, RATE * rate), BOTH)
    assert values(fit) == approx([SPEED, RATE], rel=0.02)
    assert fit.converged
    assert fit.held_out is None


def test_spikes_do_not_move_it():
    spiky = noisy() * np.where(np.arange(TIMES.size) % 12 == 5, 1000, 1)
    assert values(vasco_td.fit(vessel({"g": gauge(spiky)}, 100), BOTH)) == approx(
        [SPEED, RATE], rel=0.03
    )


def test_a_floor_bounds_and_does_not_pull():
    shown = gauge(np.maximum(noisy(), 4e-8), floor="4e-8 mbar")
    fit = vasco_td.fit(vessel({"g": shown}, rate=RATE / 100), BOTH)  # All of it under the floor.
    assert values(fit) == approx([SPEED, RATE], rel=0.05)


def test_a_gauge_s_own_keys_start_from_their_defaults_and_need_no_solving():
    scenario = vessel({"VGI.1.PR": gauge(12 * noisy(sigma=0.005) + 2e-7)})
    fit = vasco_td.fit(scenario, ["gauges.VGI.1.PR.factor", 'gauges."VGI.1.PR".background'])
    assert values(fit) == approx([12, 2e-7], rel=0.02)
    assert fit.solves < 8


def test_response_time():
    slow = vessel({"g": gauge(pressure(TIMES, speed=2, rate=RATE / 5))}, speed=1e4, rate=1e-4)
    assert values(vasco_td.fit(slow, "gauges.g.response_time")) == approx([100], rel=0.02)


def test_one_factor_on_all_gauges_or_one_on_each():
    scenario = vessel(
        {"a": gauge(2 * noisy(1)), "b": gauge(8 * noisy(2)), "c": gauge(4 * noisy(3))}
    )
    each = vasco_td.fit(scenario, each="gauges.*.factor", hold_out="c")
    assert list(each.parameters) == ["gauges.a.factor", "gauges.b.factor"]
    assert values(each) == approx([2, 8], rel=0.01)
    assert each.held_out["overall"]["bias"] == approx(1 / 4, rel=0.01)
    with pytest.warns(vasco_td.VascoWarning, match="b reads 2 times the simulation throughout"):
        assert values(vasco_td.fit(scenario, "gauges.*.factor")) == approx([4], rel=0.02)


def test_one_background_for_all_gauges():
    scenario = vessel({"a": gauge(TRUTH + 5e-9), "b": gauge(9 * TRUTH + 5e-9, factor=9)})
    found = vasco_td.fit(scenario, "gauges.*.background").parameters["gauges.*.background"]
    assert (found["value"], found["unit"]) == (approx(5e-9, rel=0.01), "mbar")


def test_knots_of_a_source_history():
    seconds, knots = [0, 50, 100, 200, 300], [0.0, 5.0, 40.0, 2.0, 10.0]
    truth = vessel({"g": {"sensitivity": 1}})
    truth["sources"]["s"]["scale"] = {"seconds": seconds, "values": knots}
    result = vasco_td.simulate(vasco_td.load(truth, {"output.seconds": TIMES[1:]}))
    guess = vessel({"g": gauge(result["gauge_pressure"].values[:, 0], TIMES[1:])})
    guess["sources"]["s"]["scale"] = {"seconds": seconds, "values": np.array([0, 1, 1, 1, 1])}
    fit = vasco_td.fit(guess, "sources.s.scale.values")
    assert values(fit) == approx(knots[1:], rel=0.01)
    assert list(fit.overrides) == [f"sources.s.scale.values.{n}" for n in (1, 2, 3, 4)]


@pytest.mark.parametrize(
    ("key", "wrong", "expected"),
    [
        ("materials.coated.sticking.H2", {"materials.coated.sticking.H2": 0.5}, 2e-3),
        ("materials.coated.sticking", {"materials.coated.sticking": {"H2": 1e-4, "CO": 0.015}}, 20),
        ("line.segments.*.photon_flux", {"line.defaults.photon_flux": "1e14 1/m/s"}, 1e16),
        ("pumps.left.scale", {"pumps.left.speed": "2 l/s"}, 20),
        (
            "materials.b*.photon_yield + materials.coated.photon_yield",
            {"line.defaults.photon_flux": "1e18 1/m/s"},
            0.01,
        ),
    ],
)
def test_kinds_of_key(key, wrong, expected):
    assert values(vasco_td.fit(with_means(pipe(), **wrong), key)) == approx([expected], rel=0.01)


def test_a_start_that_runs_away_and_a_truth_close_to_it():
    critical = vasco_td.critical_current(pipe())  # At 0.5 A, the yield that runs away.
    key = "materials.bare.ion_yield"
    scenario = with_means(pipe(**{key: 0.9 * critical}), **{key: 30 * critical})
    assert values(vasco_td.fit(scenario, key)) == approx([0.9 * critical], rel=0.01)


def test_a_pipe_in_time_with_a_mesh_that_must_change():
    current = {"seconds": [0, 1, 1, 20], "values": [0.1, 0.1, 0.5, 0.5], "unit": "A"}
    drive = {"beams.b1.current": current, "beams.b1.reference.current": "0.5 A"}
    times = np.linspace(0.5, 3, 26)
    result = vasco_td.simulate(
        pipe(**drive, **{"output.seconds": times, "solver.method": "compiled"})
    )
    measured = {
        f"gauges.{name}.measured": trace(column, times)
        for name, column in result["gauge_pressure"].to_pandas().items()
    }
    scenario = pipe(**drive, **measured, **{"materials.coated.sticking": 1e-4})
    fit = vasco_td.fit(scenario, ["materials.coated.sticking.H2", "materials.coated.sticking.CO"])
    assert values(fit) == approx([2e-3, 0.3], rel=0.03)


def test_a_false_optimum_that_misses_only_a_few_samples():
    """Two gauges on either side of a leak see the same ratio for two values of the sticking."""
    pulse = {"seconds": [0, 60, 60, 90, 90, 300], "values": [0, 0, 1, 1, 0, 0]}
    wall = {"sticking": {"H2": 1e-4, "CO": 0.05, "CO2": 0.05}, "photon_yield": 1e-5}
    segment = {"length": "7 m", "diameter": "80 mm", "material": "w", "photon_flux": "1e16 1/m/s"}
    truth = {
        "materials": {"w": wall},
        "line": {"segments": [segment]},
        "pumps": {"p": {"position": "0 m", "speed": "100 l/s"}},
        "sources": {"s": {"position": "3 m", "rate": {"H2": "1e-6 mbar l/s"}, "scale": pulse}},
        "beams": {"b1": {"current": "0.5 A"}},
        "gauges": {"a": {"position": "0.5 m"}, "b": {"position": "5 m"}},
        "run": {"duration": "300 s"},
        "output": {"seconds": np.arange(0.5, 300, 2)},
        "solver": {"method": "compiled"},
    }
    readings = vasco_td.simulate(truth)["gauge_pressure"].to_pandas()
    wrong = {
        "materials.w.sticking.H2": 1e-2,
        "sources.s.rate.H2": "1e-5 mbar l/s",
        "materials.w.photon_yield": 1e-6,
        "pumps.p.speed": "10 l/s",
    }
    measured = {f"gauges.{n}.measured": trace(p, p.index) for n, p in readings.items()}
    fit = vasco_td.fit(vasco_td.load(truth, wrong | measured), list(wrong))
    assert values(fit) == approx([1e-4, 1e-6, 1e-5, 100], rel=0.02)


def test_it_stops_at_what_is_physical():
    scenario = with_means(pipe(**{"line.defaults.photon_flux": "2.5e15 1/m/s"}))
    with pytest.warns(vasco_td.VascoWarning, match="At a bound|Even fitted|do not determine"):
        fit = vasco_td.fit(scenario, "materials.coated.sticking", hold_out=["VG.0", "VG.1", "VG.6"])
    assert fit.overrides["materials.coated.sticking.CO"] == approx(1, rel=5e-3)
    assert fit.parameters["materials.coated.sticking"]["at_bound"]


def test_bounds_in_other_units():
    with (
        pytest.warns(vasco_td.VascoWarning, match="not noise"),
        pytest.warns(vasco_td.VascoWarning, match="At a bound"),
    ):
        fit = vasco_td.fit(
            vessel({"g": gauge(noisy())}, 100), BOTH[0], bounds={BOTH[0]: ("43.2 m^3/h", None)}
        )
    assert values(fit) == approx([12], rel=5e-3)


def test_what_cannot_be_told_apart_is_named_and_spoils_nothing_else():
    keys = [*BOTH, "gauges.g.factor"]
    with pytest.warns(vasco_td.VascoWarning, match="cannot tell"):
        fit = vasco_td.fit(vessel({"g": gauge(noisy())}, 100), keys)
    speed, rate, factor = fit.parameters.values()
    assert fit.indistinguishable == [keys[1:]]
    assert rate["low"] is None
    assert rate["value"] * factor["value"] == approx(RATE, rel=0.02)
    assert speed["low"] < SPEED < speed["high"] < 1.05 * speed["low"]


def test_a_prior_settles_it():
    with pytest.warns(vasco_td.VascoWarning, match="cannot tell"):
        fit = vasco_td.fit(
            vessel({"g": gauge(noisy())}, rate=30 * RATE),
            [BOTH[1], "gauges.g.factor"],
            priors={"gauges.*.factor": 1.2},
        )
    assert values(fit) == approx([RATE, 1], rel=0.01)
    assert fit.parameters[BOTH[1]]["uncertainty"] == approx(np.log(1.2), rel=0.02)


def test_what_has_no_effect_keeps_its_value():
    scenario = vasco_td.load(vessel({"g": gauge(noisy())}, 50), {"gauges.other": {}})
    with pytest.warns(vasco_td.VascoWarning, match="do not determine gauges.other.factor"):
        fit = vasco_td.fit(scenario, [BOTH[0], "gauges.other.factor"])
    assert values(fit) == approx([SPEED, 1], rel=0.01)


def test_as_many_parameters_as_measurements():
    with pytest.warns(vasco_td.VascoWarning, match="its score means nothing"):
        fit = vasco_td.fit(with_means(pipe()), each="gauges.*.factor")
    assert [p["uncertainty"] for p in fit.parameters.values()] == approx([0.15] * 6, rel=0.01)


def test_held_out_samples_steer_nothing():
    def fitted(later):
        shown = noisy() * np.where(TIMES < 150, 1, later) + 1e-8 * (TIMES < 150)
        scenario = vessel({"g": gauge(shown)}, 100)
        return vasco_td.fit(scenario, [BOTH[0], "gauges.g.background"], hold_out="150 s..")

    one, other = fitted(1), fitted(1e-3)
    assert one.parameters == other.parameters
    assert (one.fitted["overall"]["samples"], one.held_out["overall"]["samples"]) == (75, 76)
    assert other.held_out["overall"]["bias"] == approx(1e3 * one.held_out["overall"]["bias"])


def test_several_fills_share_their_values_and_one_is_predicted():
    def fill(rate, factor=1.0):
        return vessel({"g": gauge(factor * pressure(TIMES, rate=rate))}, 200, rate)

    fit = vasco_td.fit([fill(1e-7), fill(5e-7)], BOTH[0], hold_out=fill(2e-7, factor=3))
    assert values(fit) == approx([SPEED], rel=5e-3)
    assert list(fit.fitted["gauges"]) == ["scenario-1: g", "scenario-2: g"]
    assert fit.held_out["gauges"]["scenario-3: g"]["bias"] == approx(1 / 3, rel=5e-3)
    assert len(fit.scenarios) == 3


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "Nothing to fit"),
        ({"vary": "pumps.p.sped"}, "cannot vary pumps.p.sped.*speed"),
        ({"vary": "rate.H2"}, "the whole key: sources.s.rate.H2"),
        ({"vary": "pumps.q.speed"}, "has no pumps.q"),
        ({"vary": "pumps.x*.speed"}, "matches no key"),
        ({"vary": "pumps.p"}, "add one of its keys"),
        ({"vary": "pumps.p.ultimate_pressure"}, "give it one to start from"),
        ({"vary": "gauges.g.measured"}, "a measurement"),
        ({"vary": "gauges.g.move_to_warm"}, "a switch"),
        ({"vary": "solver.tolerance"}, "a setting"),
        ({"vary": "gases"}, "not a number"),
        ({"vary": "a..b"}, "cannot read the key"),
        ({"vary": BOTH, "hold_out": "g"}, "nothing to fit"),
        ({"vary": BOTH, "hold_out": "h"}, "names no measured sample"),
        ({"vary": BOTH, "bounds": {BOTH[0]: (1, 5)}}, "in a unit such as l/s"),
        ({"vary": BOTH, "bounds": {BOTH[0]: "9 l/s..2 l/s"}}, "must come first"),
        ({"vary": BOTH, "bounds": {"pumps.p.sped": "1 l/s.."}}, "not varied"),
        ({"vary": BOTH, "priors": {BOTH[0]: 0.2}}, "above 1"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(vasco_td.InputError, match=message):
        vasco_td.fit(vessel({"g": gauge(TRUTH)}), **arguments)
