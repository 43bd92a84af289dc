"""Explanations of scenarios so simple that the reading and its slopes have closed forms."""

import pytest

import vasco_td

pytestmark = pytest.mark.filterwarnings("error::vasco_td.VascoWarning")


def test_a_key_at_the_top_of_its_range_has_the_slope_from_below():
    """A valve cannot open beyond 1. With p = Q (1/S + 1/(open C)), the slope is -S / (S + C)."""
    gate = {"left": {"on": "a"}, "right": {"on": "b"}, "conductance": "10 l/s", "open": 1.0}
    document = {
        "gases": ["N2"],
        "volumes": {"a": {"volume": "1 l"}, "b": {"volume": "1 l"}},
        "valves": {"gate": gate},
        "sources": {"leak": {"on": "a", "rate": "1e-8 mbar l/s"}},
        "pumps": {"p": {"on": "b", "speed": "30 l/s"}},
        "gauges": {"g": {"on": "a"}},
    }
    found = vasco_td.explain(document, keys=["valves.gate.open"])["gauges"]["g"]
    assert found["sensitivities"]["valves.gate.open"] == pytest.approx(-30 / 40, rel=1e-6)


def at_1e_7_mbar(**gauge):
    return {
        "gases": ["N2"],
        "volumes": {"v": {"volume": "1 l"}},
        "sources": {"leak": {"rate": "1e-6 mbar l/s"}},
        "pumps": {"p": {"speed": "10 l/s"}},
        "gauges": {"g": gauge},
        "run": {"duration": "10 s"},
        "solver": {"method": "compiled"},
    }


def test_a_gauge_is_said_to_be_at_a_limit_only_beyond_it():
    within = vasco_td.explain(at_1e_7_mbar(floor="0.5e-7 mbar", ceiling="2e-7 mbar"))
    assert within["gauges"]["g"]["notes"] == []
    with pytest.warns(vasco_td.VascoWarning, match="shows only its ceiling"):
        vasco_td.explain(at_1e_7_mbar(ceiling="0.5e-7 mbar"))


def test_the_readings_of_the_run_are_in_mbar_and_a_gauge_adds_its_background():
    document = at_1e_7_mbar(background="2e-8 mbar")
    found = vasco_td.explain(document, gauge="g", on="v", time="10 s")
    readings = [found["gauges"]["g"], found["places"]["v"]]
    expected = pytest.approx([1.2e-7, 1e-7], rel=5e-3)
    assert [account["reading_of_the_run"] for account in readings] == expected
