"""Random networks against a dense solution, and against what must hold on any network."""

import copy
from dataclasses import replace

import numpy as np
import pytest

import vasco_td
from tests.solvers.everything import everything
from tests.solvers.lines import TOLERANCE, both_methods, error, run, segment
from tests.validation.networks import Dense, extrapolated, random_rig

pytestmark = pytest.mark.filterwarnings("ignore::vasco_td.VascoWarning")

FOUR = ["H2", "H2O", "CO", "CO2"]


@pytest.mark.parametrize("seed", range(24))
def test_the_stationary_state_and_the_critical_current_are_those_of_a_dense_solution(seed):
    rig = random_rig(seed)
    result = vasco_td.steady(rig.document())
    assert result.gauge_pressure.values == pytest.approx(extrapolated(rig, Dense.stationary), 1e-5)
    assert np.abs(result.balance_error).max() < 1e-10
    if any(pipe.has_beam for pipe in rig.pipes.values()):
        expected = extrapolated(rig, Dense.critical_current)
        assert vasco_td.critical_current(rig.document()) == pytest.approx(expected, rel=1e-4)


@both_methods
@pytest.mark.parametrize("seed", range(6))
def test_a_run_from_unequal_pressures_follows_the_dense_one_to_the_stationary_state(seed, method):
    rig, random = random_rig(seed), np.random.default_rng(seed)
    rig.initial = {name: 10 ** random.uniform(-8, -4, 2) for name in (*rig.pipes, *rig.vessels)}
    times = [0.01, 0.1, 1, 10]
    result = run(rig.document(), [*times, 1e5], method)
    expected = extrapolated(rig, lambda dense: dense.at_times(times))
    assert result.gauge_pressure.values[:-1] == pytest.approx(expected, rel=TOLERANCE)
    stationary = vasco_td.steady(rig.document())
    for name in ("branch_density", "vessel_density"):
        assert error(result[name][-1], stationary[name].values) < TOLERANCE


@pytest.mark.parametrize("seed", range(8))
def test_sources_superpose(seed):
    rig = random_rig(seed)
    clean = {name: replace(p, outgassing=0 * p.outgassing) for name, p in rig.pipes.items()}
    empty = {name: 0 * pressure for name, pressure in rig.reservoirs.items()}
    alone = (
        replace(rig, sources=[], reservoirs=empty),
        replace(rig, pipes=clean, reservoirs=empty),
        replace(rig, pipes=clean, sources=[]),
    )
    parts = [vasco_td.steady(each.document()).gauge_pressure.values for each in alone]
    whole = vasco_td.steady(rig.document()).gauge_pressure.values
    assert sum(parts) == pytest.approx(whole, rel=1e-10)


@pytest.mark.parametrize("gases", [["N2"], FOUR], ids=["one gas", "four gases"])
def test_every_vessel_may_be_joined_to_every_other(gases):
    """By symmetry all but the first have one density, and the pumps take the whole leak."""
    names = [f"v{k}" for k in range(12)]
    document = {
        "gases": gases,
        "volumes": {name: {"volume": "1 l"} for name in names},
        "valves": {
            f"{a}-{b}": {"left": {"on": a}, "right": {"on": b}, "conductance": "1 l/s"}
            for a in names
            for b in names
            if a < b
        },
        "pumps": {name: {"on": name, "speed": "2 l/s"} for name in names},
        "sources": {"leak": {"on": "v0", "rate": "1e12 1/s"}},
    }
    stationary = vasco_td.steady(document).vessel_density.values
    assert stationary.sum(axis=0) == pytest.approx(1e12 / 2e-3, rel=1e-10)
    assert stationary[2:] == pytest.approx(np.tile(stationary[1], (10, 1)), rel=1e-10)
    settled = run(document | {"initial": {"pressure": "0 mbar"}}, [30]).vessel_density.values[-1]
    assert error(settled, stationary) < TOLERANCE


def with_gauges(document, positions):
    gauges = {f"g{k}": {"position": f"{x} m"} for k, x in enumerate(positions)}
    return document | {"gauges": gauges}


def cut(document, first):
    """The same line as two branches, of which one has the `first` segments."""
    document = copy.deepcopy(document)
    line = document.pop("line")
    length = sum(float(s["length"].split()[0]) for s in line["segments"][:first])
    document["branches"] = {
        "b": {"segments": line["segments"][first:], "left": {"on": "a", "position": "end"}},
        "a": {"segments": line["segments"][:first]},
    }
    if line.get("ends") == "periodic":
        document["branches"]["b"]["right"] = {"on": "a", "position": "0 m"}
    for section in ("pumps", "valves", "volumes", "gauges"):
        for part in document[section].values():
            x = float(part["position"].split()[0])
            part |= {"on": "b", "position": f"{x - length} m"} if x >= length else {"on": "a"}
    return document


PLACES = [0, 0.4, 1.2, 1.9, 2.2, 2.5]


@pytest.mark.parametrize("ends", ["closed", "periodic"])
@pytest.mark.parametrize("first", [1, 2], ids=["at a valve", "at a joint"])
class TestCuttingALineOrARingIntoTwoBranches:
    """With every kind of wall, beams, valves, and temperatures that change."""

    def test_it_changes_nothing_in_the_stationary_state(self, ends, first):
        whole = with_gauges(everything(FOUR, 1e-7, ends), PLACES)
        expected = vasco_td.steady(whole).gauge_pressure.values
        found = vasco_td.steady(cut(whole, first)).gauge_pressure.values
        assert found == pytest.approx(expected, rel=1e-9)
        critical = vasco_td.critical_current(whole)
        assert vasco_td.critical_current(cut(whole, first)) == pytest.approx(critical, rel=1e-9)

    @pytest.mark.parametrize(
        ("method", "mbar"), [("bdf", 1e-7), ("compiled", 1e-7), ("compiled", 0.1)]
    )
    def test_it_changes_nothing_in_a_run(self, ends, first, method, mbar):
        whole, times = with_gauges(everything(FOUR, mbar, ends), PLACES), [1, 50, 100, 200]
        expected, found = (run(each, times, method) for each in (whole, cut(whole, first)))
        assert found.attrs["solver_flow"] == ("transitional" if mbar > 1e-3 else "molecular")
        assert found.gauge_pressure.values == pytest.approx(expected.gauge_pressure, rel=TOLERANCE)


def test_a_line_that_is_joined_to_itself_is_a_ring():
    pipe = {"segments": [segment(3, 0.05, material="baked_steel"), segment(2, 0.05)]}
    pumps = {"p": {"position": "1 m", "speed": "20 l/s"}}
    ring = vasco_td.steady({"line": pipe | {"ends": "periodic"}, "pumps": pumps})
    loop = vasco_td.steady({"line": pipe | {"left": {"position": "end"}}, "pumps": pumps})
    assert loop.density.values == pytest.approx(ring.density.values, rel=1e-12)
