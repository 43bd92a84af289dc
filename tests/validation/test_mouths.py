"""Short tubes against Clausing, Molflow+ and Poiseuille; and the warning of a missing mouth."""

import math
import warnings

import numpy as np
import pytest

import vasco_td
from tests.solvers.lines import ROOM, K, area, both_methods, conductance, run, segment, speed
from tests.validation.networks import clausing

DIAMETER, LEAK = 0.02, 1e13
ORIFICE = area(DIAMETER) * speed("N2") / 4
SLENDERNESS = [0.3, 1, 1.5, 2, 4, 7, 10, 20, 35, 50, 100]


def tube(slenderness, **more):
    return {"segments": [segment(slenderness * DIAMETER / 2, DIAMETER)], **more}


def speed_at_the_chamber(**parts):
    document = {
        "gases": ["N2"],
        "volumes": {"chamber": {"volume": "10 l"}},
        "sources": {"leak": {"on": "chamber", "rate": f"{LEAK} 1/s"}},
    }
    with warnings.catch_warnings(action="error"):
        result = vasco_td.steady(document | parts)
    return LEAK / result.vessel_density.sel(vessel="chamber").item()


VOID = {"void": {"pressure": "0 mbar"}}
CHAMBER, INTO_THE_VOID = {"on": "chamber"}, {"on": "void"}


def test_our_solution_of_clausings_equation_gives_the_published_figures():
    assert [clausing(x) for x in (1, 10, 100)] == pytest.approx(
        [0.671984, 0.190942, 0.025276], 1e-4
    )


@pytest.mark.parametrize("slenderness", SLENDERNESS)
def test_a_tube_between_two_vessels_has_clausings_conductance(slenderness):
    branch = tube(slenderness, left=CHAMBER, right=INTO_THE_VOID)
    found = speed_at_the_chamber(branches={"tube": branch}, reservoirs=VOID)
    assert found == pytest.approx(clausing(slenderness) * ORIFICE, rel=2.5e-3)


@pytest.mark.parametrize("slenderness", [1, 4, 20, 100])
@pytest.mark.parametrize("capture", [0.003, 0.025, 0.3, 1, 50])
def test_a_pump_on_the_flange_of_a_tube(slenderness, capture):
    """`capture` is the pump's speed over A v / 4. Above 1, it still takes only what arrives."""
    pump = {"speed": f"{capture * ORIFICE} m^3/s"}
    expected = ORIFICE / (1 / min(capture, 1) + 1 / clausing(slenderness) - 1)
    written_out = speed_at_the_chamber(
        line=tube(slenderness, left=CHAMBER), pumps={"p": pump | {"position": "end"}}
    )
    assert written_out == pytest.approx(expected, rel=7e-3)
    short = pump | {"on": "chamber", "duct": tube(slenderness)["segments"][0]}
    assert speed_at_the_chamber(pumps={"p": short}) == pytest.approx(written_out, rel=1e-12)


def test_a_tube_keeps_its_mouths_when_it_is_cut_in_two_or_closed_by_a_valve():
    whole = {"tube": tube(6, left=CHAMBER, right=INTO_THE_VOID)}
    expected = speed_at_the_chamber(branches=whole, reservoirs=VOID)
    halves = {"a": tube(2, left=CHAMBER), "b": tube(4, left=INTO_THE_VOID)}
    halves["b"]["right"] = {"on": "a", "position": "end"}
    assert speed_at_the_chamber(branches=halves, reservoirs=VOID) == pytest.approx(expected, 1e-9)
    in_the_joint = {"gate": {"on": "tube", "position": "0 m"}}
    found = speed_at_the_chamber(branches=whole, reservoirs=VOID, valves=in_the_joint)
    assert found == pytest.approx(expected, rel=1e-9)
    gate = {"left": CHAMBER, "right": {"on": "tube", "position": "0 m"}, "diameter": "20 mm"}
    gated = {"tube": tube(6, right=INTO_THE_VOID)}
    found = speed_at_the_chamber(branches=gated, reservoirs=VOID, valves={"gate": gate})
    assert found == pytest.approx(expected, rel=1e-9)


def test_a_small_orifice_in_a_mouth_adds_by_haefers_theorem():
    hole = {"hole": {"on": "tube", "position": "0 m", "diameter": f"{DIAMETER / 2} m"}}
    branches = {"tube": tube(6, left=CHAMBER, right=INTO_THE_VOID)}
    found = speed_at_the_chamber(branches=branches, reservoirs=VOID, valves=hole)
    assert found == pytest.approx(ORIFICE / (4 - 1 + 1 / clausing(6)), rel=1e-3)


def test_tubes_in_parallel_and_conductances_that_are_stated():
    def through(**keys):
        branch = {"segments": [keys], "left": CHAMBER, "right": INTO_THE_VOID}
        return speed_at_the_chamber(branches={"tube": branch}, reservoirs=VOID)

    one = segment(0.05, DIAMETER)
    assert through(**one, parallel=7) == pytest.approx(7 * through(**one), rel=1e-12)
    assert through(length="2 m", conductance="30 l m/s") == pytest.approx(15e-3, rel=1e-9)
    assert through(length="2 m", conductance="30 l/s") == pytest.approx(30e-3, rel=1e-9)
    assert through(**one, conductance="30 l/s") == pytest.approx(30e-3, rel=1e-9)
    pump = {"on": "chamber", "speed": "60 l/s", "conductance": "30 l/s"}
    assert speed_at_the_chamber(pumps={"p": pump}) == pytest.approx(20e-3, rel=1e-9)


@both_methods
@pytest.mark.parametrize(("stay", "molflow"), [(0, 1.86e-3), (104.2e-6, 6.55e-3)])
def test_gas_leaves_an_open_tube_as_in_molflow(stay, molflow, method):
    """The decay times of Molflow+'s own test case, with L / R = 10."""
    layer = {"N2": {"model": "sojourn", "sticking": 1, "time": f"{stay} s"}} if stay else {}
    document = {
        "gases": ["N2"],
        "materials": {"wall": {"sorption": layer}},
        "line": tube(10, right=INTO_THE_VOID, defaults={"material": "wall"}),
        "reservoirs": VOID,
        "initial": {"pressure": "1e-6 mbar"},
    }
    early, late = run(document, [3 * molflow, 4 * molflow], method).mean_density.values.ravel()
    assert molflow / math.log(early / late) == pytest.approx(molflow, rel=0.02)


@both_methods
@pytest.mark.parametrize(("length", "diameter", "high"), [(1, 1e-3, 2000.0), (0.02, 2e-3, 1002.0)])
def test_laminar_flow_between_two_vessels(length, diameter, high, method):
    """Poiseuille's law with Weissberg's and Hagenbach's corrections for the ends, and with slip."""
    low, viscosity, mass = 1000.0, 1.76e-5, 28.0134 * 1.66053906660e-27
    document = {
        "gases": ["N2"],
        "species": {"N2": {"viscosity": f"{viscosity} Pa s"}},
        "reservoirs": {"in": {"pressure": f"{high} Pa"}, "out": {"pressure": f"{low} Pa"}},
        "line": {
            "segments": [segment(length, diameter)],
            "left": {"on": "in"},
            "right": {"on": "out"},
        },
    }
    flow = run(document, [1.0], method).balance_in.item() * K * ROOM
    mean, longer = (high + low) / 2, length + 3 * math.pi * diameter / 16
    laminar = math.pi * diameter**4 * mean / (128 * viscosity) + 0.81 * conductance("N2", diameter)
    inertia = 2.3 * mean * mass / (K * ROOM) / 2 * (flow / mean / area(diameter)) ** 2
    assert flow * longer / laminar + inertia == pytest.approx(high - low, rel=0.01)


def warnings_of(document):
    with warnings.catch_warnings(record=True, action="always") as caught:
        (vasco_td.simulate if "run" in document else vasco_td.steady)(document)
    return [str(warning.message) for warning in caught]


def released(slenderness, **more):
    """A chamber with a position has no mouth."""
    return {
        "gases": ["N2"],
        "line": tube(slenderness),
        "volumes": {"chamber": {"position": "0 m", "volume": "10 l"}},
        "pumps": {"p": {"position": "end", "speed": "1000 l/s"}},
        **more,
    }


SOURCE = {"leak": {"position": "0 m", "rate": f"{LEAK} 1/s"}}
PUMP_DOWN = {"initial": {"pressure": "1e-5 mbar"}, "run": {"duration": "10 s"}}


@pytest.mark.parametrize("cause", [{"sources": SOURCE}, PUMP_DOWN], ids=["steady", "pump-down"])
def test_a_missing_mouth_is_warned_of_only_where_it_matters(cause):
    (message,) = warnings_of(released(10, **cause))
    assert "the mouth at" in message and '= { on = "NAME" }' in message
    assert warnings_of(released(100, **cause)) == []


def test_a_huge_pump_that_stands_for_a_reservoir_keeps_its_answer_and_is_warned_of():
    pipe = {"segments": [segment(4e-4, 2e-4)]}
    outlet = {"speed": "1 l/s"}
    inlet = {"position": "0 m", "speed": "1e4 l/s", "ultimate_pressure": "1e-3 mbar"}
    document = {
        "gases": ["N2"],
        "line": pipe,
        "pumps": {"in": inlet, "out": outlet | {"position": "end"}},
    }
    with pytest.warns(vasco_td.VascoWarning, match=r"pump out would be about 4\d % lower"):
        assert vasco_td.steady(document).pressure[-1] == pytest.approx(2.46e-6, rel=3e-3)
    document = {
        "gases": ["N2"],
        "line": pipe | {"left": {"on": "gas"}, "right": {"on": "vessel"}},
        "reservoirs": {"gas": {"pressure": "1e-3 mbar"}},
        "volumes": {"vessel": {"volume": "1 l"}},
        "pumps": {"out": outlet | {"on": "vessel"}},
    }
    assert warnings_of(document) == []
    found = vasco_td.steady(document).vessel_pressure.sel(vessel="vessel")
    assert found == pytest.approx(1.32e-6, rel=4e-3)


def test_the_orifices_that_the_warning_of_a_step_names_give_clausings_conductance():
    wide = segment(0.1, 1.0)
    document = {
        "gases": ["N2"],
        "line": {"segments": [wide, segment(0.04, DIAMETER), wide]},
        "sources": SOURCE,
        "pumps": {"p": {"position": "end", "speed": "1e4 l/s"}},
        "valves": {},
    }
    (message,) = warnings_of(document)
    stated = message.split('conductance = "')[1].rstrip('".')
    document["valves"] = {"first": {"position": "0.1 m", "conductance": stated}}
    assert "at 0.14 m" in warnings_of(document)[0]
    document["valves"] = {x: {"position": x, "conductance": stated} for x in ("0.1 m", "0.14 m")}
    assert warnings_of(document) == []
    drop = -np.diff(vasco_td.steady(document).density.values[[0, -1], 0]).item()
    assert LEAK / drop == pytest.approx(clausing(4) * ORIFICE, rel=5e-3)


def test_a_steep_cone_is_warned_of_as_a_step_is_and_a_gentle_one_is_not():
    def neck(cone):
        wide, narrow = segment(0.1, 0.2), segment(DIAMETER, DIAMETER)
        sides = ["200 mm", "20 mm"]
        cones = [{"length": cone, "diameter": diameters} for diameters in (sides, sides[::-1])]
        return {
            "gases": ["N2"],
            "line": {"segments": [wide, cones[0], narrow, cones[1], wide]},
            "sources": SOURCE,
            "pumps": {"p": {"position": "end", "speed": "1000 l/s"}},
        }

    assert "% higher" in warnings_of(neck("5 mm"))[0]
    assert warnings_of(neck("2 m")) == []


def test_a_pump_on_a_flange_is_the_same_however_the_rig_is_written():
    pump = {"position": "end", "speed": f"{0.8 * ORIFICE} m^3/s"}
    line = tube(2, left=CHAMBER)
    expected = pytest.approx(speed_at_the_chamber(line=line, pumps={"p": pump}), rel=1e-3)
    vent = {"left": INTO_THE_VOID, "right": {"position": "end"}, "open": 0}
    assert (
        speed_at_the_chamber(line=line, pumps={"p": pump}, reservoirs=VOID, valves={"v": vent})
        == expected
    )
    ducted = pump | {"duct": tube(1)["segments"][0]}
    assert speed_at_the_chamber(line=tube(1, left=CHAMBER), pumps={"p": ducted}) == expected
    curve = {"pressures": [1e-12, 1], "unit": "mbar", "factors": [0.1, 0.1]}
    for keys in (
        {"position": "19.99 mm"},
        {"conductance": "1e6 l/s"},
        {"speed": f"{8 * ORIFICE} m^3/s", "curve": curve},
    ):
        assert speed_at_the_chamber(line=line, pumps={"p": pump | keys}) == expected
