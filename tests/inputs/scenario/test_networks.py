"""The keys of a network, and what is said when they are wrong."""

import re

import pytest

import vasco_td
from tests.solvers.lines import segment
from vasco_td import InputError, VascoWarning

PIPE = [segment(2, 0.05, material="baked_steel")]
RIG = {
    "line": {"segments": PIPE},
    "branches": {"duct": {"segments": PIPE, "left": {"on": "tank"}, "right": {"position": "1 m"}}},
    "volumes": {"tank": {"volume": "10 l"}},
    "reservoirs": {"room": {"pressure": {"CO": "1e-5 mbar"}}},
    "valves": {"vent": {"left": {"on": "room"}, "right": {"on": "tank"}, "diameter": "1 mm"}},
    "pumps": {"turbo": {"on": "tank", "speed": "80 l/s"}},
}
AT_THE_MOUTH = {"left": {"on": "tank"}, "right": {"on": "duct", "position": "0 m"}}


@pytest.mark.parametrize(
    ("changes", "key", "remedy"),
    [
        ({"branches.stray.segments": PIPE}, "branches.stray", "leads nowhere; join an end"),
        ({"volumes.spare.volume": "1 l"}, "volumes.spare", "give it a `position` on a pipe, or"),
        ({"valves": None}, "reservoirs.room", 'left = { on = "room" }'),
        ({"pumps.turbo.on": "tonk"}, "pumps.turbo.on", "Did you mean 'tank'?"),
        ({"branches.duct.left.on": "x"}, "branches.duct.left.on", "Choose from line, duct, tank"),
        ({"valves.vent.left.on": "tank"}, "valves.vent.right", "name another place"),
        ({"valves.vent.diameter": None}, "valves.vent.diameter", "give `diameter` or"),
        ({"valves.vent.right": None}, "valves.vent.right", "needs `left` and `right`"),
        ({"valves.gate": AT_THE_MOUTH}, "valves.gate", "branches.duct.left joins these places"),
        ({"valves.gate": {"on": "tank", "position": "0 m"}}, "valves.gate.on", "`left` and"),
        ({"branches.duct.right.position": None}, "branches.duct.right.position", 'such as "0 m"'),
        ({"branches.duct.right.position": "3 m"}, "branches.duct.right.position", "off the line"),
        (
            {"branches.duct.right": {"on": "duct", "position": "end"}},
            "branches.duct.right",
            "itself",
        ),
        ({"branches.duct.segments": None}, "branches.duct.segments", "give `segments`"),
        ({"branches.duct.ends": "periodic"}, "branches.duct.left", "a ring has no ends"),
        ({"branches.duct.segments.0.length": "2"}, "branches.duct.segments.0.length", "unit"),
        ({"branches.tank.segments": PIPE}, "branches.tank", "a volume has this name too"),
        ({"pumps.turbo.position": "0 m"}, "pumps.turbo.position", "leave it out"),
        ({"pumps.turbo.on": "room"}, "pumps.turbo.on", "holds its pressure"),
        ({"pumps.turbo.volume": "1 l"}, "pumps.turbo.volume", "goes with `duct`"),
        ({"pumps.turbo.duct": {"length": "1 m"}}, "pumps.turbo.duct", "no cross-section"),
        ({"gauges.g": {"on": "duct", "position": "5 m"}}, "gauges.g.position", "branch 'duct'"),
        ({"gauges.g": {"on": "tank", "conductance": "1 l/s"}}, "gauges.g.volume", '"0.1 l"'),
        ({"reservoirs.room.pressure.N2": "1 mbar"}, "reservoirs.room.pressure.N2", "`gases`"),
        ({"reservoirs.room.pressure.CO": "1 m"}, "reservoirs.room.pressure.CO", "pressure"),
        ({"output.ranges.r": {"on": "tank"}}, "output.ranges.r.on", "name a pipe"),
    ],
)
def test_a_fault_is_named_with_its_key_and_its_remedy(changes, key, remedy):
    with pytest.raises(InputError, match=rf"^scenario: {re.escape(key)}: .*{re.escape(remedy)}"):
        vasco_td.load(RIG, changes)


def test_a_part_with_sources_and_no_sink_is_named_with_the_valve_that_shuts_it_off():
    shut = {"on": "duct", "position": "end", "open": 0}
    with pytest.raises(
        InputError,
        match=r"H2 has sources but no sink in line, while the valve gate is shut.*pumps.NAME.speed",
    ):
        vasco_td.steady(vasco_td.load(RIG, {"valves.gate": shut}))


def test_volumes_that_nothing_joins_are_one_vessel_and_say_so_if_they_are_told_apart():
    volumes = {"a": {"volume": "1 l"}, "b": {"volume": "3 l"}}
    document = {"volumes": volumes, "pumps": {"p": {"on": "b", "speed": "1 l/s"}}}
    with pytest.warns(VascoWarning, match="one vessel; to keep them apart"):
        assert not vasco_td.load(document).is_network
    with pytest.raises(InputError, match=r"volumes\.b\.initial_pressure: .*join them by a valve"):
        vasco_td.load(document, {"volumes.b.initial_pressure": "1 mbar"})


def test_a_beam_in_a_side_duct_is_warned_of():
    stub = {"segments": PIPE, "left": {"position": "1 m"}}
    document = {"line": RIG["line"], "branches": {"stub": stub}, "beams": {"b": {"current": "1 A"}}}
    with pytest.warns(VascoWarning, match=r"pass through stub too.*beams = \[\]"):
        vasco_td.load(document)
    assert vasco_td.load(document, {"branches.stub.defaults.beams": []}).origin.warnings == ()


def test_a_branch_has_the_keys_of_the_line(tmp_path):
    (tmp_path / "b.csv").write_text("length [m],diameter [mm],pump\n1,50,turbo\n2,40,\n")
    table = {
        "file": str(tmp_path / "b.csv"),
        "start": "10 m",
        "repeat": 2,
        "left": {"on": "tank"},
        "outgassing": {"H2": {"positions": ["10 m", "11 m"], "values": [3e12], "unit": "1/m/s"}},
    }
    scenario = vasco_td.load(RIG | {"branches": RIG["branches"] | {"b": table}})
    result = vasco_td.steady(vasco_td.load(scenario, {"branches.b.segments.1.length": "3 m"}))
    branch = vasco_td.along(result, "b")
    assert branch.joint_position.values.tolist() == [10, 11, 14, 15, 18]
    assert branch.pump_position.values.tolist() == [10, 14]
    plain = vasco_td.steady(RIG)
    assert result.balance_in.sel(gas="H2") - plain.balance_in.sel(gas="H2") == pytest.approx(3e12)


@pytest.mark.filterwarnings("ignore::vasco_td.VascoWarning")
def test_two_old_models_can_be_two_branches(shared):
    model = {"file": str(shared / "data/vasco/Atlas.csv")}
    alone = vasco_td.steady({"line": model}, current=0.5)
    joined = model | {"left": {"on": "one", "position": "0 m"}}
    pair = vasco_td.steady({"branches": {"one": model, "two": joined}}, current=0.5)
    for name in ("one", "two"):
        found = vasco_td.along(pair, name)
        assert found.sizes["pump"] == alone.sizes["pump"]
        assert found.density.values[-1] == pytest.approx(alone.density.values[-1], rel=1e-8)


def test_one_vessel_of_two_temperatures_warns_in_dense_gas():
    volumes = {"cold": {"volume": "1 l"}, "hot": {"volume": "1 l", "temperature": "600 K"}}
    document = {"gases": ["N2"], "volumes": volumes}
    with pytest.warns(VascoWarning, match="one vessel.*dense gas.*valve"):
        vasco_td.load(document | {"initial": {"pressure": "1000 mbar"}})
    assert not vasco_td.load(document | {"initial": {"pressure": "1e-6 mbar"}}).origin.warnings


@pytest.mark.parametrize("off", ["0", "-1", "2e6"])
def test_a_reservoir_warns_of_a_gauge_that_was_off(tmp_path, off):
    def with_reading(cell):
        (log := tmp_path / "gauge.csv").write_text(f"t [s],p [Pa],T\n0,2,1\n10,{cell},1\n20,4,1\n")
        scenario = {
            "gases": ["N2"],
            "line": {"segments": PIPE, "left": {"on": "supply"}},
            "reservoirs": {"supply": {"pressure": {"N2": {"file": str(log), "variable": "p"}}}},
        }
        return vasco_td.load(scenario)

    with pytest.warns(VascoWarning) as said:
        with_reading(off)
    words = r"supply\.pressure\.N2: .*1 reading of zero or above 10 bar.*gauge was off"
    assert any(re.search(words, str(warning.message)) for warning in said)
    mended = with_reading("")
    assert mended.vessels[0].held_pressure[0].values.tolist() == [2, 4]
    assert not any("gauge was off" in warning for warning in mended.origin.warnings)
