"""Stretches of a lattice, and what is assigned to its elements."""

import numpy as np
import pytest

from tests.inputs.lattice.tables import CELL, WIDE, diameters, drift, element, loaded, notes
from tests.inputs.light.pipes import BEAM, light_before
from vasco_td import InputError, VascoWarning, fit, load, steady

REST = {"beams": {"b1": BEAM}, "pumps": {"ion": {"speed": "50 l/s"}}}
STEEL = {"material": "baked_steel"}


@pytest.fixture
def cell(tmp_path):
    def with_lattice(*assign, elements=CELL, line=None, **lattice):
        rest = (
            REST
            if any("pump" in rule.get("set", {}) for rule in assign)
            else {"beams": REST["beams"]}
        )
        lattice["assign"] = list(assign)
        return loaded(tmp_path, elements, rest, defaults=STEEL, lattice=lattice, **line or {})

    return with_lattice


def extent(line, material):
    """The stretches that are made of it."""
    is_it = [segment.material.name == material for segment in line.segments]
    return line.joints[np.flatnonzero(np.diff([0, *is_it, 0]))].tolist()


@pytest.mark.parametrize(
    ("lattice", "joints"),
    [
        ({"between": ["qf", "MB.A"]}, [1, 1.75, 2, 5]),
        ({"between": ["3 m", "BPM[2]"]}, [3, 5, 5.5, 8.5, 9, 10]),
        ({"between": ["MB.A", "MB.A"], "origin": "MB.A"}, [-1.5, 1.5]),
        ({"between": ["-1 m", "250 cm"], "origin": "MB.A"}, [-1, 1.5, 2, 2.5]),
        ({"origin": "2 m"}, [-2, -0.25, 0, 3, 3.5, 6.5, 7, 10]),
        ({"between": ["MB.B", "QF"]}, [-6.5, -3.5, -3, 1.5]),
        ({"between": ["-4 m", "2 m"]}, [-4, -3.5, -3, 1.75, 2]),
        ({"between": ["8 m", "2 m"]}, [8, 8.5, 9, 13.75, 14]),
        ({"between": ["MB.B", "QF"], "origin": "VP"}, [-5.5, -2.5, -2, 2.5]),
        ({"between": ["VP", "VP"]}, [-1, 1.75, 2, 5, 5.5, 8.5, 9, 11]),
    ],
)
def test_a_stretch_lies_between_elements_or_positions_also_across_the_start(cell, lattice, joints):
    assert cell(**lattice).line.joints == pytest.approx(joints)


def test_a_stretch_keeps_its_part_of_a_bend_and_the_apertures_from_beyond_it(cell):
    assert light_before(cell(between=["0 m", "3 m"]).line, 3) == pytest.approx(np.pi / 48)
    assert diameters(cell(between=["10.5 m", "11.5 m"]).line) == pytest.approx([80])


@pytest.mark.parametrize(
    ("lattice", "message"),
    [
        ({"between": ["QF", "MB.C"]}, "lattice.between: 'MB.C' is neither.*Did you mean 'MB"),
        ({"between": ["BPM", "QD"]}, r"has 2 of BPM; choose from BPM\[1\] to BPM\[2\]"),
        ({"between": ["0 m", "13 m"]}, "reaches beyond the lattice, which runs from 0 to 12 m"),
        ({"between": "QF"}, "expected two elements or positions"),
        ({"origin": "IP"}, "lattice.origin: 'IP' is neither"),
        ({"origin": "QF", "line": {"start": "1 m"}}, "either start or lattice.origin"),
        ({"elements": [CELL[0], drift(9)], "between": ["5 m", "2 m"]}, "make no ring"),
        ({"data": {"S": [1.0]}}, "either `file` or lattice.data"),
        ({"line": {"changes": {"0": {"length": "1 m"}}}}, "changes.0: the lattice sets"),
    ],
)
def test_a_stretch_that_cannot_be_is_refused(cell, lattice, message):
    with pytest.raises(InputError, match=message):
        cell(**lattice)


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        ({"name": "mb.?"}, [2, 5, 5.5, 8.5]),
        ({"name": "MB.*", "bridge": "50 cm"}, [2, 8.5]),
        ({"keyword": ["quad*", "sbend"], "name": ["*A", "QD"]}, [2, 5, 9.5, 10]),
        ({"between": ["QF", "4 m"]}, [1, 4]),
        ({"between": ["QD", "QF"]}, [0, 1.5, 9.5, 12]),
        ({"keyword": "drift", "between": ["MB.A", "QD"]}, [5, 5.5, 8.5, 9.5]),
        ({"name": "BPM", "bridge": "9 m"}, [1.75, 10]),
    ],
)
def test_materials_go_to_what_is_chosen(cell, rule, expected):
    scenario = cell(rule | {"set": {"material": "neg"}})
    assert extent(scenario.line, "neg") == pytest.approx(expected)
    assert not scenario.origin.warnings


def test_a_later_assignment_overrides_an_earlier_one_key_by_key(cell):
    oval = {"shape": "ellipse", "width": "60 mm", "height": "20 mm"}
    scenario = cell(
        {"keyword": "sbend", "set": {"material": "neg", "temperature": "15 K", **oval}},
        {"name": "MB.B", "set": {"material": "baked_copper", "diameter": "10 mm"}},
    )
    first, second = (scenario.line.segments[k] for k in scenario.line.segment_at([3, 7]))
    assert (first.material.name, second.material.name) == ("neg", "baked_copper")
    assert first.temperature.initial() == second.temperature.initial() == 15
    assert first.cross_section.area == pytest.approx(np.pi * 3e-4)
    assert second.cross_section.diameter == pytest.approx(0.01)
    warmer = load(scenario, {"line.lattice.assign.0.set.temperature": "20 K"})
    assert warmer.line.segments[2].temperature.initial() == 20


def test_pumps_and_gauges_sit_at_the_centres_and_pumps_repeat(cell):
    scenario = cell(
        {"name": ["MB.A", "VP", "END"], "set": {"pump": "ion"}},
        {"keyword": "monitor", "gauge": {"factor": 2}},
        {"name": "QF", "gauge": True},
        line={"repeat": 2, "start": "100 m"},
    )
    assert [pump.position - 100 for pump in scenario.pumps] == [3.5, 11, 15.5, 23, 12, 24]
    gauges = {gauge.name: (gauge.position - 100, gauge.factor) for gauge in scenario.gauges}
    assert gauges == {"QF": (1.25, 1), "BPM:1": (1.75, 2), "BPM:2": (10, 2)}
    assert load(scenario, {"gauges.QF.factor": 3}).gauges[0].factor == 3


@pytest.mark.filterwarnings("ignore::vasco_td.VascoWarning")
def test_a_fit_varies_what_was_assigned(cell):
    factor = "line.lattice.assign.0.set.outgassing_factor"
    scenario = cell(
        {"keyword": "sbend", "set": {"outgassing_factor": 1}},
        {"name": "VP", "set": {"pump": "ion"}, "gauge": True},
    )
    scenario = load(scenario, {"beams": None, "pumps.ion.speed": "5 l/s"})
    reading = steady(load(scenario, {factor: 7}))["gauge_pressure"].item()
    fitted = fit(load(scenario, {"gauges.VP.mean": f"{reading} mbar"}), factor)
    assert fitted.parameters[factor]["value"] == pytest.approx(7, rel=1e-2)


def test_an_element_at_both_ends_of_a_whole_turn_has_one_pump(cell):
    scenario = cell({"name": "VP", "set": {"pump": "ion"}}, between=["VP", "VP"])
    assert [pump.position for pump in scenario.pumps] == [-1]


def test_a_branch_takes_a_lattice_too(cell, tmp_path):
    cell()
    assign = [{"name": "VP", "set": {"pump": "ion"}, "gauge": True}]
    lattice = {"between": ["QD", "END"], "assign": assign}
    branch = {"file": tmp_path / "cell.tfs", "lattice": lattice}
    scenario = load({"branches": {"arc": branch}, "pumps": REST["pumps"]})
    (gauge,), (pump,) = scenario.gauges, scenario.pumps
    assert gauge.name == "arc_VP"
    assert {scenario.network.describe(part.position) for part in (gauge, pump)} == {
        "11 m along arc"
    }


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ({"name": ["QF", "QDD"]}, "assign.0.name: 'QDD' matches no element.*Did you mean 'QD'"),
        ({"name": "^M.*$"}, r"The wildcards are \* and \?"),
        ({"name": "VP"}, "'VP' matches only elements outside"),
        ({"name": "QF", "keyword": "sbend"}, "no element of the pipe meets all its conditions"),
        ({"keyword": "monitor"}, "only thin elements"),
    ],
)
def test_an_assignment_with_no_effect_is_told(cell, rule, message):
    with pytest.warns(VascoWarning, match=message):
        cell(rule | {"set": {"material": "neg"}}, between=["0 m", "10 m"])


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ({"name": "QF"}, "assign.0: it assigns nothing"),
        ({"name": "QF", "material": "neg"}, r"assign.0.material: .*set = \{"),
        ({"name": "QF", "set": {"materal": "neg"}}, "assign.0.set.materal: unknown key"),
        ({"name": "QF", "set": {"length": "1 m"}}, "the lattice sets the lengths"),
        ({"name": "QF", "set": {"conductance": "5 l/s"}}, "give this times length"),
        ({"name": "QF", "set": {"material": "gold"}}, r"cell.tfs, line 6 \(QF\): material: "),
        ({"name": "QF", "gauge": {"factr": 2}}, "assign.0.gauge.factr: unknown key"),
        ({"between": ["QF", "QD"], "gauge": True}, "choose them by `name` or `keyword`"),
    ],
)
def test_a_bad_assignment_is_refused(cell, rule, message):
    with pytest.raises(InputError, match=message):
        cell(rule)


@pytest.mark.filterwarnings("ignore:.*leave by the:vasco_td.VascoWarning")
def test_what_traced_light_cannot_know_of_a_lattice_is_warned_of(cell):
    with pytest.warns(VascoWarning, match="no light enters from the bends outside"):
        cell(between=["MB.B", "QF"], line={"light": "traced"})
    no_angles = [{key: row[key] for key in row if key not in ("ANGLE", "K0L")} for row in CELL]
    radius = {"keyword": "sbend", "set": {"bending_radius": "15 m", "bend_towards": "right"}}
    with pytest.warns(VascoWarning, match="no light enters from the bends outside"):
        cell(radius, elements=no_angles, between=["MB.B", "END"], line={"light": "traced"})
    whole = cell(between=["MB.B", "MB.A"], line={"light": "traced"})
    assert not any("no light enters" in message for message in whole.origin.warnings)
    rows = [row | {"APOFF_1": 0.0} for row in CELL]
    rows.append(element("Q", "QUADRUPOLE", 1, WIDE, apoff_1=0.01))
    with pytest.warns(VascoWarning, match=r"centred on the orbit.*\(Q\)"):
        cell(elements=rows, line={"light": "traced", "ends": "periodic"})


def test_a_note_names_its_assignment_in_full_with_its_patterns(cell):
    rules = {"name": "MB.*", "set": {"material": "neg"}}, {"between": ["0 m", "1 m"], "set": STEEL}
    said = notes(cell(*rules))
    assert "line.lattice.assign.0 (name 'MB.*') chooses 2 elements, and 6 m of pipe." in said
    assert "line.lattice.assign.1 chooses" in said
