"""Pumps, valves and sources that switch on a gauge, against closed forms."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import brentq
from scipy.special import erfc

import vasco_td
from tests.results.test_interrupted_runs import interrupted
from vasco_td import ComputationError, InputError, VascoWarning

pytestmark = pytest.mark.filterwarnings("error::vasco_td.errors.VascoWarning")
TOLERANCE = 5e-3
SPEED_OF_N2 = math.sqrt(8 * 1.380649e-23 * 293.15 / (math.pi * 28.0134 * 1.66053907e-27))


@pytest.fixture(params=["bdf", "compiled"])
def method(request):
    return request.param


def when(**keys):
    return {"gauge": "g", **keys}


def vessel(method="compiled", duration="200 s", **more):
    return {
        "gases": ["N2"],
        "volumes": {"tank": {"volume": "50 l"}},
        "gauges": {"g": {}},
        "run": {"duration": duration},
        "solver": {"method": method},
        **more,
    }


def two_stages(method="compiled", **turbo):
    """Time constants of 10 s and then 0.5 s, which change over at 1 mbar."""
    pumps = {
        "rough": {"speed": "5 l/s", "stop_when": when(below="1 mbar")},
        "turbo": {"speed": "100 l/s", "start_when": when(below="1 mbar", **turbo)},
    }
    return vessel(method, "80 s", pumps=pumps, initial={"pressure": "1000 mbar"})


def regulated(method="compiled", duration="100 s", **start):
    """A leak of 0.1 mbar/s, and a pump that would hold it at 0.5 mbar with tau = 5 s."""
    pump = {"start_when": when(above="2 mbar", **start), "stop_when": when(below="1 mbar")}
    return vessel(
        method,
        duration,
        pumps={"p": {"speed": "10 l/s", **pump}},
        sources={"leak": {"rate": "5 mbar l/s"}},
        initial={"pressure": "1.5 mbar"},
    )


def events(result):
    return list(zip(result.event_part.values, result.event_action.values, strict=True))


def test_the_turbo_takes_over_at_the_crossing_and_not_at_the_next_output(method):
    result = vasco_td.simulate(two_stages(method) | {"output": {"seconds": [0, 60, 72]}})
    assert events(result) == [("pumps.rough", "stop"), ("pumps.turbo", "start")]
    crossing = 10 * math.log(1000)
    assert_allclose(result.event_time, crossing, atol=10 * TOLERANCE)
    assert result.time.values.tolist() == [0, 60, 72]
    expected = math.exp(-2 * (72 - float(result.event_time[0])))
    assert float(result.gauge_pressure[-1, 0]) == pytest.approx(expected, rel=TOLERANCE)
    assert abs(result.balance_error.item()) < TOLERANCE


def test_a_delay_and_a_run_up(method):
    result = vasco_td.simulate(two_stages(method, delay="2 s", run_up="4 s"))
    crossing = float(result.event_crossing_time[1])
    assert_allclose(result.event_time, [crossing, crossing + 2])
    after = result.sel(time=slice(crossing, None))
    assert float(after.time[0]) == crossing
    running = (after.time.values - crossing - 2).clip(min=0)
    full_seconds = np.where(running < 4, running**2 / 8, running - 2)
    assert_allclose(after.gauge_pressure[:, 0], np.exp(-2 * full_seconds), rtol=TOLERANCE)


def test_a_switch_multiplies_the_part_s_own_signal():
    document = two_stages(run_up="10 s")
    document["pumps"]["turbo"]["scale"] = {"seconds": [0, 80], "values": [0, 0.8]}
    result = vasco_td.simulate(document | {"output": {"seconds": [78]}})
    start = float(result.event_time[1])
    exponent = 2 * 0.01 / 10 * ((78 - start) ** 3 / 3 + start * (78 - start) ** 2 / 2)
    assert result.gauge_pressure.item() == pytest.approx(math.exp(-exponent), rel=TOLERANCE)


def test_two_set_points_give_a_cycle(method):
    result = vasco_td.simulate(regulated(method))
    down = 5 * math.log(3)
    starts = 5 + (down + 10) * np.arange(7)
    expected = np.sort(np.r_[starts, starts[:-1] + down])
    assert result.event_action.values.tolist() == ["start", "stop"] * 6 + ["start"]
    assert_allclose(result.event_time, expected, rtol=TOLERANCE)
    assert float(result.gauge_pressure.max()) == pytest.approx(2, rel=1e-6)


@pytest.mark.parametrize("outputs", [2, 3, 4, 6], ids=["delay", "run-up", "on", "second delay"])
def test_an_interrupted_run_keeps_its_switches(tmp_path, monkeypatch, method, outputs):
    document = regulated(method, "60 s", delay="2 s", run_up="3 s")
    document["output"] = {"seconds": [0, 6, 8, 12, 20, 26, 40, 60]}
    whole = vasco_td.simulate(document)
    first = interrupted(document, tmp_path / "1.nc", outputs, monkeypatch)
    rest = vasco_td.simulate(vasco_td.load(document, {"initial.result": tmp_path / "1.nc"}))
    times = np.r_[first.event_time, rest.event_time + rest.attrs["run_done"]]
    assert events(first) + events(rest) == events(whole)
    assert_allclose(times, whole.event_time, rtol=TOLERANCE)
    assert_allclose(rest.gauge_pressure, whole.gauge_pressure[outputs - 1 :], rtol=2 * TOLERANCE)


def test_a_pump_that_has_started_stays_on_in_the_next_run():
    first = vasco_td.simulate(two_stages())
    burst = {"sources.burst.rate": "1000 mbar l/s", "initial.result": first}
    second = vasco_td.simulate(vasco_td.load(two_stages(), burst))
    assert second.sizes["event"] == 0
    assert float(second.gauge_pressure[-1, 0]) == pytest.approx(10, rel=TOLERANCE)


def test_a_condition_that_holds_from_the_start_acts_at_zero(method):
    document = two_stages(method, run_up="10 s") | {"initial": {"pressure": "0.5 mbar"}}
    result = vasco_td.simulate(document | {"output": {"seconds": [0, 5]}})
    assert result.event_time.values.tolist() == [0, 0]
    assert_allclose(result.gauge_pressure[:, 0], [0.5, 0.5 * math.exp(-2.5)], rtol=TOLERANCE)


def test_a_booster_stays_off_until_its_start_is_crossed_anew():
    booster = {"start_when": when(below="10 mbar"), "stop_when": when(below="1 mbar")}
    document = vessel(
        pumps={"rough": {"speed": "5 l/s"}, "booster": {"speed": "45 l/s", **booster}},
        sources={"leak": {"rate": "10 mbar l/s"}},
        initial={"pressure": "100 mbar"},
    )
    result = vasco_td.simulate(document)
    start = 10 * math.log(98 / 8)
    assert_allclose(result.event_time, [start, start + math.log(9.8 / 0.8)], rtol=TOLERANCE)
    assert float(result.gauge_pressure[-1, 0]) == pytest.approx(2, rel=TOLERANCE)


def sectors(method):
    """A leak opens after 1000 s at the closed end of 60 m of 80 mm pipe."""
    leak = {"seconds": [0, 1000, 1000, 2000], "values": [0, 0, 1, 1]}
    return {
        "gases": ["N2"],
        "line": {"segments": [{"length": "60 m", "diameter": "80 mm"}]},
        "sources": {"leak": {"position": "0 m", "rate": "1e-5 mbar l/s", "scale": leak}},
        "valves": {"sector": {"position": "30 m", "close_when": when(above="1e-7 mbar")}},
        "pumps": {"far": {"position": "end", "speed": "10 l/s"}},
        "gauges": {"g": {"position": "5 m"}, "beyond": {"position": "40 m"}},
        "initial": {"pressure": "0 mbar"},
        "run": {"duration": "1100 s"},
        "output": {"seconds": [0, 1100]},
        "solver": {"method": method},
    }


def test_an_interlock_shuts_a_sector_valve_as_the_gas_arrives(method):
    diffusion, area = 0.08 * SPEED_OF_N2 / 3, math.pi * 0.04**2

    def pressure(time):
        reach = 2 * math.sqrt(diffusion * time)
        shape = math.exp(-((5 / reach) ** 2)) / math.sqrt(math.pi) - 5 / reach * erfc(5 / reach)
        return 1e-8 / (area * diffusion) * reach * shape

    result = vasco_td.simulate(sectors(method))
    assert events(result) == [("valves.sector", "close")]
    arrival = brentq(lambda time: pressure(time) - 1e-7, 1e-3, 100)
    assert result.event_time.item() - 1000 == pytest.approx(arrival, rel=TOLERANCE)
    assert float(result.gauge_pressure.sel(gauge="beyond")[-1]) < 1e-11


def test_a_pulse_between_two_outputs_trips_the_interlock(method):
    puff = {"seconds": [0, 1000, 1000, 1000.1, 1000.1, 2000], "values": [0, 0, 3, 3, 0, 0]}
    document = vasco_td.load(sectors(method), {"sources.leak.scale": puff})
    blind = vasco_td.simulate(vasco_td.load(document, {"valves.sector.close_when.above": "1 mbar"}))
    assert blind.sizes["event"] == 0 and blind.gauge_pressure.max() < 1e-8
    tripped = vasco_td.load(document, {"valves.sector.close_when.above": "5e-8 mbar"})
    assert 1000.1 < vasco_td.simulate(tripped).event_time.item() < 1001.1


def test_a_valve_that_vents_starts_the_run_over_in_viscous_flow(method):
    document = vessel(
        method,
        "30 s",
        reservoirs={"room": {"pressure": "1000 mbar"}},
        pumps={"p": {"on": "tank", "speed": "50 l/s", "stop_when": when(below="1e-6 mbar")}},
        valves={
            "vent": {
                "left": {"on": "room"},
                "right": {"on": "tank"},
                "diameter": "10 mm",
                "open_when": when(below="1e-6 mbar", delay="1 s"),
            }
        },
        gauges={"g": {"on": "tank"}},
        initial={"pressure": "1e-5 mbar"},
    )
    result = vasco_td.simulate(document)
    assert result.attrs["solver_flow"] == "transitional"
    assert_allclose(result.event_time, math.log(10) + np.arange(2), rtol=TOLERANCE)
    assert float(result.gauge_pressure[-1, 0]) == pytest.approx(1000, rel=TOLERANCE)


def test_equal_set_points_chatter_and_the_result_so_far_is_kept(method):
    document = vasco_td.load(regulated(method), {"pumps.p.stop_when.below": "2 mbar"})
    with pytest.raises(ComputationError, match=r"pumps\.p: it chatters.*further apart") as error:
        vasco_td.simulate(document)
    assert 5 < float(error.value.result.time[-1]) < 6


def test_a_cycle_that_would_never_get_through_the_run_is_stopped_early():
    with pytest.raises(ComputationError, match="switched 20 times within"):
        vasco_td.simulate(regulated(duration="1000 h"))


def test_the_number_of_events_is_bounded(monkeypatch):
    monkeypatch.setattr("vasco_td.solvers.equations.switching.MOST_EVENTS", 4)
    with pytest.raises(ComputationError, match="limit of one run"):
        vasco_td.simulate(regulated())


def test_equal_set_points_do_no_harm_where_the_reading_goes_on():
    document = two_stages()
    document["pumps"] = {
        "rough": {"speed": "5 l/s"},
        "turbo": document["pumps"]["turbo"] | {"stop_when": when(above="1 mbar")},
    }
    assert events(vasco_td.simulate(document)) == [("pumps.turbo", "start")]


def test_the_stationary_state_has_its_switches_at_rest():
    document = two_stages() | {"sources": {"leak": {"rate": "1 mbar l/s"}}, "initial": {}}
    assert vasco_td.steady(document).gauge_pressure.item() == pytest.approx(0.01)
    result = vasco_td.simulate(document)
    assert result.sizes["event"] == 0
    assert_allclose(result.gauge_pressure, 0.01, rtol=TOLERANCE)
    large = vasco_td.load(document, {"sources.leak.rate": "10 mbar l/s"})
    assert vasco_td.steady(large).gauge_pressure.item() == pytest.approx(2)


def test_a_cycle_has_no_stationary_state():
    with pytest.raises(ComputationError, match=r"pumps\.p: it keeps switching"):
        vasco_td.steady(regulated())
    stronger = vasco_td.load(regulated(), {"sources.leak.rate": "15 mbar l/s"})
    assert vasco_td.steady(stronger).gauge_pressure.item() == pytest.approx(1.5)


def test_a_pump_that_never_starts_is_named_when_no_sink_is_left():
    pump = {"speed": "5 l/s", "start_when": when(below="1 mbar")}
    with pytest.raises(InputError, match=r"a gauge keeps pumps\.p off.*Give a pump"):
        vasco_td.steady(vessel(pumps={"p": pump}, sources={"leak": {"rate": "1 mbar l/s"}}))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"pumps.p.start_when.gauge": "G"}, "start_when.gauge: there is no gauge 'G'"),
        ({"pumps.p.start_when": {"gauge": "g"}}, "give `below` or `above`"),
        ({"gauges.g.type": "cold_cathode"}, "start_when.above: .* never crosses 2 mbar"),
        ({"pumps.p.stop_when.below": "3 mbar"}, "stop_when: .* without end"),
        ({"pumps.p.stop_when.above": "1 mbar"}, "stop_when: .* without end"),
    ],
)
def test_refusals(change, message):
    with pytest.raises(InputError, match=message):
        vasco_td.load(regulated(), change)


def test_a_slow_gauge_does_not_delay_a_switch_in_silence():
    with pytest.warns(VascoWarning, match="whatever the gauge's response_time"):
        vasco_td.load(regulated(), {"gauges.g.response_time": "1 s"})


def test_the_critical_current_counts_the_pumps_that_run_at_rest():
    wall = {"ion_yield": 1.0, "outgassing": "1e-12 mbar l/s/cm^2"}
    document = {
        "gases": ["CO"],
        "materials": {"wall": wall},
        "line": {"segments": [{"length": "1 m", "diameter": "0.1 m", "material": "wall"}]},
        "gauges": {"g": {"position": "0 m"}},
        "pumps": {"ion": {"position": "0 m", "speed": "1 l/s"}},
    }
    rough = {"position": "0 m", "speed": "9 l/s", "stop_when": when(below="1e-3 mbar")}
    both = vasco_td.load(document, {"pumps.rough": rough})
    assert vasco_td.critical_current(both) == vasco_td.critical_current(document)
