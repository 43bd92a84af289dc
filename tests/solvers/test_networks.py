"""Vessels, reservoirs and ducts against closed forms."""

import math

import numpy as np
import pytest

import vasco_td
from tests.solvers.lines import (
    ROOM,
    TOLERANCE,
    K,
    area,
    both_methods,
    density,
    run,
    segment,
    speed,
    table,
)

pytestmark = pytest.mark.filterwarnings("error::vasco_td.VascoWarning")

TIMES = np.array([0, 0.5, 2, 10])


def valve(left, right, **more):
    return {"left": {"on": left}, "right": {"on": right}, **more}


@both_methods
def test_two_vessels_even_out_once_the_valve_between_them_opens(method):
    document = {
        "gases": ["N2"],
        "volumes": {
            "a": {"volume": "1 l", "initial_pressure": "4e-5 mbar"},
            "b": {"volume": "3 l"},
        },
        "valves": {
            "v": valve("a", "b", conductance="0.75 l/s", open=table([0, 1, 1, 10], [0, 0, 1, 1]))
        },
        "initial": {"pressure": "8e-6 mbar"},
    }
    result, left = run(document, TIMES, method), np.exp(-np.maximum(TIMES - 1, 0))
    expected = 1.6e-5 + np.outer(left, [2.4e-5, -0.8e-5])
    assert result.vessel_pressure.values == pytest.approx(expected, rel=TOLERANCE)
    assert result.pressure.values[:, 0] == pytest.approx(expected[:, 0], rel=TOLERANCE)
    assert vasco_td.time_to_pressure(result, "1.4e-5 mbar", on="b") > 2


@both_methods
def test_a_vessel_follows_a_reservoir_whose_pressure_rises(method):
    """With V / C = 1 s and p_reservoir = r t, p = r (t - 1 + exp(-t)). The other gas stays out."""
    document = {
        "gases": ["H2", "N2"],
        "reservoirs": {"supply": {"pressure": {"N2": table([0, 10], [0, 1e-4], "mbar")}}},
        "volumes": {"v": {"volume": "1 l"}},
        "valves": {"inlet": valve("supply", "v", conductance="1 l/s")},
    }
    result, expected = run(document, TIMES, method), 1e-5 * (TIMES - 1 + np.exp(-TIMES))
    assert result.vessel_pressure.values == pytest.approx(np.c_[expected, 1e-5 * TIMES], TOLERANCE)
    assert result.peak_pressure.values == pytest.approx(expected, rel=TOLERANCE)
    assert result.balance_in.values == pytest.approx([0, density(expected[-1]) * 1e-3], TOLERANCE)


@pytest.mark.parametrize("transpiration", [True, False])
def test_a_cold_vessel_on_a_warm_reservoir(transpiration):
    document = {
        "gases": ["N2"],
        "physics": {"thermal_transpiration": transpiration},
        "reservoirs": {"supply": {"pressure": "1e-6 mbar", "temperature": "400 K"}},
        "volumes": {"v": {"volume": "1 l", "temperature": "100 K"}},
        "valves": {"inlet": valve("supply", "v", diameter="1 cm")},
    }
    expected = [5e-7 if transpiration else 2.5e-7, 1e-6]
    assert vasco_td.steady(document).vessel_pressure.values == pytest.approx(expected, rel=1e-12)


@both_methods
def test_air_chokes_as_it_vents_a_vessel_with_no_pipe_at_all(method):
    document = {
        "gases": ["N2"],
        "reservoirs": {"room": {"pressure": "1000 mbar"}},
        "volumes": {"v": {"volume": "30 l", "initial_pressure": "1e-6 mbar"}},
        "valves": {"vent": valve("room", "v", diameter="2 mm")},
    }
    result = run(document, [1, 1000], method)
    assert result.attrs["solver_flow"] == "transitional"
    early, late = result.vessel_pressure.sel(vessel="v").values
    assert early == pytest.approx(1000 * 200 * area(2e-3) / 0.03, rel=0.1)
    assert late == pytest.approx(1000, rel=TOLERANCE)
    assert vasco_td.steady(document).vessel_pressure.values == pytest.approx(1000, rel=TOLERANCE)
    with pytest.warns(vasco_td.VascoWarning, match="Knudsen number .* near (room|v),"):
        vasco_td.steady(document | {"physics": {"flow": "molecular"}})


def test_what_has_no_initial_pressure_starts_in_its_stationary_state():
    """The sealed lock has no stationary state, and needs none."""
    wall = {"area": "1 m^2", "material": "wall"}
    document = {
        "gases": ["N2"],
        "materials": {"wall": {"outgassing": "1e12 1/m^2/s"}},
        "volumes": {
            "chamber": {"volume": "1 l", **wall},
            "lock": {"volume": "1 l", "initial_pressure": "1e-8 mbar", **wall},
        },
        "valves": {"gate": valve("lock", "chamber", diameter="1 cm", open=0)},
        "pumps": {"p": {"on": "chamber", "speed": "10 l/s"}},
    }
    expected = np.c_[0 * TIMES + 1e14, density(1e-8) + 1e15 * TIMES]
    assert run(document, TIMES).vessel_density.values[..., 0] == pytest.approx(expected, TOLERANCE)


def test_a_branch_starts_at_its_own_pressure_beside_a_stationary_line():
    document = {
        "gases": ["N2"],
        "line": {"segments": [segment(2, 0.05)]},
        "branches": {"b": {"segments": [segment(1, 0.05)], "initial_pressure": "1e-5 mbar"}},
        "valves": {"gate": {"left": {"position": "1 m"}, "right": {"on": "b", "position": "0 m"}}},
        "sources": {"leak": {"position": "0 m", "rate": "1e12 1/s"}},
        "pumps": {"p": {"position": "0 m", "speed": "10 l/s"}},
    }
    result = run(document, [0, 30])
    assert result.density.values[0] == pytest.approx(1e14, rel=1e-9)
    assert vasco_td.along(result, "b").pressure.values[0] == pytest.approx(1e-5, rel=1e-9)
    assert result.branch_density.values[1] == pytest.approx(1e14, rel=TOLERANCE)
    pumped = result.balance_out.item() - 30e12
    assert pumped == pytest.approx((density(1e-5) - 1e14) * area(0.05), rel=TOLERANCE)


def test_a_gauge_behind_a_conductance_lags_by_its_volume_over_that():
    document = {
        "gases": ["N2"],
        "volumes": {"v": {"volume": "1e6 l", "initial_pressure": "1e-6 mbar"}},
        "sources": {"leak": {"rate": "1 mbar l/s"}},
        "gauges": {"g": {"conductance": "0.05 l/s", "volume": "0.1 l"}, "direct": {}},
    }
    readings = run(document, TIMES).gauge_pressure.values
    lagging = 1e-6 * (1 + TIMES - 2 * (1 - np.exp(-TIMES / 2)))
    assert readings == pytest.approx(np.c_[lagging, 1e-6 * (1 + TIMES)], rel=TOLERANCE)


def test_a_gauge_behind_a_duct_reads_what_the_duct_releases():
    length, diameter, outgassing = 0.5, 0.016, 1e13
    duct = segment(length, diameter, outgassing=f"{outgassing} 1/m/s")
    document = {
        "gases": ["N2"],
        "volumes": {"v": {"volume": "1 l"}},
        "pumps": {"p": {"speed": "100 l/s"}},
        "gauges": {"g": {"duct": duct}},
    }
    ends = 1 + 0.266 * math.log(1 + 2 * length / diameter / 1.88)
    resistance = 10 + (ends + 3 * length / (4 * diameter)) / 2 / (area(diameter) * speed("N2") / 4)
    expected = outgassing * length * resistance * K * ROOM / 100
    assert vasco_td.steady(document).gauge_pressure.item() == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    "behind", [{"duct": segment(0.2, 0.04, material="baked_steel")}, {"conductance": "9 l/s"}]
)
def test_a_pump_and_its_duct_count_half_on_a_mirror_plane(behind):
    def solved(ends, positions):
        line = {"segments": [segment(4, 0.08, material="baked_steel")], "ends": ends}
        pump = {"positions": positions, "speed": "20 l/s", **behind}
        return vasco_td.steady({"line": line, "pumps": {"p": pump}}).density.values

    assert solved("mirror", ["0 m", "end"]) == pytest.approx(solved("periodic", ["0 m"]), rel=1e-9)


def test_parallel_tubes_release_and_pump_as_the_tubes_written_out():
    tube = segment(1, 0.02, material="wall", outgassing="1e12 1/m/s")
    common = {
        "materials": {"wall": {"like": "baked_steel", "distributed_pumping": "1 l/s/m"}},
        "volumes": {"v": {"volume": "1 l"}},
    }

    def solved(**branches):
        joined = {
            name: {"segments": [keys], "left": {"on": "v"}} for name, keys in branches.items()
        }
        document = common | {"branches": joined, "pumps": {"p": {"on": "v", "speed": "5 l/s"}}}
        return vasco_td.steady(document).vessel_density.values

    assert solved(a=tube | {"parallel": 3}) == pytest.approx(solved(a=tube, b=tube, c=tube), 1e-10)


def test_each_branch_has_its_own_beam_and_the_common_pipe_has_both():
    lit = {"material": "wall", "photon_flux": "1e16 1/m/s"}
    joined = {"right": {"position": "0 m"}}
    document = {
        "gases": ["CO"],
        "materials": {"wall": {"photon_yield": 1e-3, "distributed_pumping": "1000 l/s/m"}},
        "line": {"segments": [segment(20, 0.05, **lit)]},
        "branches": {n: {"segments": [segment(20, 0.05, beams=n, **lit)], **joined} for n in "ab"},
        "beams": {
            name: {"current": f"{amperes} A", "reference": {"current": "1 A"}}
            for name, amperes in (("a", 0.1), ("b", 0.4))
        },
    }
    result = vasco_td.steady(document)
    middles = [vasco_td.along(result, n).density.interp(x=10).item() for n in ("a", "b", "line")]
    assert middles == pytest.approx([1e12, 4e12, 5e12], rel=1e-9)


def test_the_unstable_mode_names_its_branch():
    pipe = segment(5, 0.05, material="wall")
    document = {
        "gases": ["CO"],
        "materials": {"wall": {"ion_yield": 1}},
        "line": {"segments": [pipe], "left": {"on": "far", "position": "0 m"}},
        "branches": {"far": {"segments": [pipe], "start": "0 m"}},
        "pumps": {"p": {"position": "end", "speed": "10 l/s"}},
    }
    mode = vasco_td.unstable_mode(document)
    assert (mode.attrs["on"], mode.attrs["position"]) == ("far", 5)
    assert set(mode["on"].values) == {"line", "far"}


def test_a_front_runs_through_a_joint_as_through_one_pipe():
    def arrival(**pipes):
        document = {
            "gases": ["N2"],
            **pipes,
            "sources": {"leak": {"position": "0 m", "rate": "100 mbar l/s"}},
            "gauges": {
                "far": {"on": next(iter(pipes.get("branches", ["line"]))), "position": "end"}
            },
            "initial": {"pressure": "1e-9 mbar"},
        }
        result = run(document, np.linspace(0.002, 0.6, 300))
        return vasco_td.time_to_pressure(result, "1e-4 mbar", gauge="far")

    whole = arrival(line={"segments": [segment(20, 0.04)]})
    backwards = {"segments": [segment(12, 0.04)], "left": {"position": "end"}}
    assert 0.1 < whole < 0.5
    assert arrival(
        line={"segments": [segment(8, 0.04)]}, branches={"b": backwards}
    ) == pytest.approx(whole, rel=TOLERANCE)


@both_methods
@pytest.mark.filterwarnings("ignore:The Reynolds", "ignore:A front")
@pytest.mark.parametrize(("kelvin", "transpiration"), [(77, True), (400, True), (400, False)])
@pytest.mark.parametrize(
    "way",
    [
        {"valves": {"v": valve("room", "v", diameter="3 mm")}},
        {"branches": {"b": valve("room", "v", segments=[segment(0.3, 0.016)])}},
    ],
    ids=["orifice", "tube"],
)
def test_a_hot_or_cold_vessel_is_vented_to_the_pressure_of_the_room(
    way, kelvin, transpiration, method
):
    document = {
        "gases": ["N2"],
        "physics": {"thermal_transpiration": transpiration},
        "reservoirs": {"room": {"pressure": "1000 mbar"}},
        "volumes": {"v": {"volume": "10 l", "temperature": f"{kelvin} K"}},
        "initial": {"pressure": "1e-6 mbar"},
    }
    result = run(document | way, [300], method)
    assert result.vessel_pressure.values == pytest.approx(1000, rel=1e-4)
    assert result.attrs["solver_steps"] < 20_000


def test_without_a_line_the_lifetime_is_that_in_the_first_branch_with_a_beam():
    pipe = segment(2, 0.05, material="baked_steel")
    side = {"segments": [pipe | {"beams": []}], "left": {"on": "beam", "position": "1 m"}}
    document = {
        "branches": {"side": side, "beam": {"segments": [pipe]}},
        "pumps": {"p": {"on": "side", "position": "end", "speed": "10 l/s"}},
        "beams": {"b": {"current": "0.1 A"}},
    }
    result = vasco_td.steady(document)
    assert result["range"].values.tolist() == ["beam"]
    assert result.pressure.item() == vasco_td.along(result, "beam").pressure[0]


def test_a_volume_without_a_sink_names_all_valves_that_shut_it_off():
    document = {
        "gases": ["N2"],
        "volumes": {"lock": {"volume": "1 l"}, "tank": {"volume": "1 l"}},
        "sources": {"leak": {"on": "lock", "rate": {"N2": "1e-6 mbar l/s"}}},
        "pumps": {"turbo": {"on": "tank", "speed": "10 l/s"}},
        "valves": {
            name: valve("lock", "tank", conductance="1 l/s", open=0) for name in ("gate", "bypass")
        },
    }
    with pytest.raises(
        vasco_td.InputError, match="in lock, while the valves gate, bypass are shut"
    ):
        vasco_td.steady(document)
