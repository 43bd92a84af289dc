"""What the tables show, and what editing them writes."""

import tomllib

import pytest

import vasco_td
from tests.inputs.legacy.files import pyvasco_model
from tests.workbench.cases import (
    SEGMENTS,
    STAND,
    cell,
    column,
    loads,
    opened,
    row,
    table,
    tables,
    type_in,
)
from vasco_td import examples
from vasco_td.errors import InputError
from vasco_td.inputs.schema.hardware import Pump
from vasco_td.workbench import pasting, rows, solving, starting
from vasco_td.workbench.tables import FIRST_KEYS, Row

pytestmark = pytest.mark.filterwarnings("ignore::vasco_td.VascoWarning")

CHAMBER = '  { name = "chamber", length = "2 m", pump = "ion" },  # baked\n'
BELLOWS = '  { name = "bellows", length = "0.5 m", diameter = "4 cm" },  # soft\n'
ION = '# The old one.\n[pumps.ion]\nspeed = "100 l/s"  # from the data sheet\n'
TURBO = STAND[STAND.index("# The new one.") : STAND.index("\n[gauges")]


def test_units_help_and_choices_come_from_the_schema(draft):
    speed = column(draft, "pumps.ion", "speed.CO")
    assert (speed.unit, speed.help) == ("l/s", Pump.model_fields["speed"].description)
    assert "cold_cathode" in column(draft, "gauges.middle", "type").choices
    assert {"steel", "neg"} <= set(column(draft, "line.segments.0", "material").choices)
    assert column(draft, "line.segments.0", "pump").choices == ("ion", "turbo")
    assert column(draft, "beams.b1", "energy").unit == "TeV"


@pytest.mark.parametrize(
    ("row_id", "column_id", "shown"),
    [
        ("line.segments.0", "diameter", ("80", False)),
        ("line.segments.1", "diameter", ("4 cm", True)),
        ("line.segments.1", "temperature", ("293.15", False)),
        ("pumps.ion", "speed.CO", ("100", True)),
        ("materials.steel", "ion_yield.CO.H2", ("0.5", True)),
        ("materials.steel", "sticking.CO", ("0", False)),
        ("beams.b1", "energy", ("7", False)),
    ],
)
def test_a_cell_shows_its_own_value_or_the_one_that_it_inherits(draft, row_id, column_id, shown):
    assert cell(draft, row_id, column_id) == shown


def test_a_group_of_segments_shows_no_temperature(draft):
    group = Row(("line", "segments", 0), {"segments": []}, {"segments": []})
    assert group.shown(column(draft, "line.segments.0", "temperature"))[0] == ""


def test_segments_know_where_they_lie(draft):
    assert [row.start for row in table(draft, "segments").rows] == [0, 2, 2.5, 2.5, 3.5]
    spans = tables(draft).spans(SEGMENTS, 100)
    assert [end for _, end, _ in spans] == loads(draft).line.joints[1:].tolist()
    assert spans[4][2].id == "line.segments.2.segments.0"
    assert tables(draft).spans(SEGMENTS, 5) == []


@pytest.mark.parametrize(
    ("row_id", "column_id", "typed", "old", "new"),
    [
        ("line.segments.0", "length", "3", '"2 m"', '"3 m"'),
        ("line.segments.0", "length", " 2,5 ", '"2 m"', '"2,5 m"'),
        ("line.segments.0", "length", "300 cm", '"2 m"', '"300 cm"'),
        ("line.segments.0", "name", "12", '"chamber"', '"12"'),
        ("line.segments.0", "pump", "ion, turbo", 'pump = "ion"', 'pump = ["ion", "turbo"]'),
        ("line.segments.1", "diameter", "[80, 40]", '"4 cm"', '["80 mm", "40 mm"]'),
        ("line.segments.2", "repeat", "3", "repeat = 2", "repeat = 3"),
        ("pumps.ion", "speed.CO", "7", '"100 l/s"', '{ H2 = "100 l/s", CO = "7 l/s" }'),
        ("gauges.middle", "position", "end", '"2.5 m"', '"end"'),
    ],
)
def test_typing_changes_that_value_alone(draft, row_id, column_id, typed, old, new):
    type_in(draft, row_id, column_id, typed)
    assert draft.revision.text == STAND.replace(old, new)
    loads(draft)


def test_an_emptied_cell_inherits_again(draft):
    type_in(draft, "line.segments.1", "diameter", "")
    assert cell(draft, "line.segments.1", "diameter") == ("80", False)


def test_one_gas_of_a_default_can_change_without_the_others(folder):
    text = STAND.replace("defaults = {", 'defaults = { outgassing = "1e-9 mbar l/s/m",')
    type_in(draft := opened(folder, text), "line.segments.0", "outgassing.H2", "2e-9")
    hydrogen, monoxide = loads(draft).line.segments[0].outgassing
    assert hydrogen == pytest.approx(2 * monoxide)


@pytest.mark.parametrize(
    ("row_id", "column_id", "typed", "words"),
    [
        ("pumps.turbo", "speed.CO", "-1", "out of range"),
        ("line.segments.2.segments.1", "length", "5 kg", "length"),
        ("line.segments.1", "material", "stel", "Did you mean 'steel'"),
        ("gauges.middle", "position", "99", "99"),
        ("beams.b1", "current", "lots", "lots"),
        ("pumps.ion", "like", "nothing", "not in the library"),
    ],
)
def test_a_fault_is_found_at_its_cell_with_the_usual_message(
    draft, monkeypatch, row_id, column_id, typed, words
):
    type_in(draft, row_id, column_id, typed)
    outcome = solving.loaded(draft.origin(), draft.folder)
    kind = "segments" if row_id.startswith("line") else row_id.split(".")[0]
    assert table(draft, kind).cell_at(outcome.key) == (row_id, [column_id])
    monkeypatch.chdir(draft.save().parent)
    with pytest.raises(InputError, match=words) as usual:
        vasco_td.load("stand.toml")
    assert outcome.message == str(usual.value)


@pytest.mark.parametrize("kind", FIRST_KEYS)
def test_a_new_row_and_its_copy_are_valid(draft, kind):
    shown = table(draft, kind)
    document, path = rows.added(tables(draft), shown.path, None, "line")
    draft.change(document)
    new = next(row for row in table(draft, kind).rows if row.path == path)
    draft.change(rows.copied(tables(draft), new, "line")[0])
    assert len(table(draft, kind).rows) == len(shown.rows) + 2
    if kind == "valves":
        type_in(draft, "valves.valve-2", "position", "1")
    loads(draft)
    lines = iter(draft.revision.text.split("\n"))
    assert all(line in lines for line in STAND.split("\n") if line)


def test_comments_move_with_their_rows(draft):
    draft.change(rows.moved(tables(draft), row(draft, "line.segments.0"), 1)[0])
    draft.change(rows.moved(tables(draft), row(draft, "pumps.turbo"), -1)[0])
    expected = STAND.replace(CHAMBER + BELLOWS, BELLOWS + CHAMBER)
    assert draft.revision.text == expected.replace(f"{ION}\n{TURBO}", f"{TURBO}\n{ION}")


def test_a_deleted_row_takes_only_its_own_comment(draft):
    draft.change(rows.removed(tables(draft), row(draft, "line.segments.0")))
    assert draft.revision.text == STAND.replace(CHAMBER, "")


@pytest.mark.parametrize(("section", "old"), [("pumps", "ion"), ("materials", "steel")])
def test_a_new_name_is_followed_everywhere(draft, section, old):
    type_in(draft, f"{section}.{old}", "name", "new")
    assert draft.revision.text == STAND.replace(f'"{old}"', '"new"').replace(f".{old}]", ".new]")
    with pytest.raises(InputError, match="no other row"):
        type_in(draft, f"{section}.new", "name", "")


def paste(draft, kind, row_id, column_id, text):
    shown = table(draft, kind)
    place = shown, row_id and shown.row(row_id), column_id
    document, left_out = pasting.pasted(tables(draft), *place, text)
    draft.change(document)
    return left_out


def test_pasted_cells_overwrite_and_then_add_rows(draft):
    paste(draft, "pumps", "pumps.turbo", "speed.H2", "1\t2\t3\r\n4\t5,5\t1\r\n")
    pumps = {pump.name: (pump.position, *1e3 * pump.speed) for pump in loads(draft).pumps}
    assert pumps == {"ion": (0, 100, 100), "turbo": (3, 1, 2), "pump": (1, 4, 5.5)}


def test_headings_choose_the_columns_and_their_units(draft):
    text = "Length (cm)\tname\tphoton flux [1/m/s]\n10\tpump\t\n20\tb\t1e15\n"
    paste(draft, "segments", "line.segments.0", "diameter", text)
    found = [(s.name, s.length, s.photon_flux) for s in loads(draft).line.segments[1:4]]
    assert found == [("pump", 0.1, 0), ("b", 0.2, 1e15), ("bellows", 0.5, 0)]
    paste(draft, "gauges", None, "", "name\tposition [mm]\nmiddle\t500\nVGI.1\t100")
    assert {g.name: g.position for g in loads(draft).gauges} == {"middle": 0.5, "VGI.1": 0.1}


@pytest.mark.parametrize(
    "text",
    [
        "\ufeffname\tposition [mm]\r\na\t1200\r\nb\t62.5\r\n",
        "name\tposition\n\t[mm]\na\t1200\nb\t62.5",
        "Name\tPosition / mm\na\t1 200\n\t\nName\tPosition / mm\nb\t62,5",
        "name;position in mm\na;1.200,0\nb;62,5",
        "name,position (mm)\na,1.2×10^3\nb,62.5",
        "# Survey\na\t1,200\n\nb\t0,0625\n\n",
    ],
)
def test_a_paste_is_read_however_it_is_spelled(draft, text):
    paste(draft, "gauges", None, "name", text)
    assert {g.name: g.position for g in loads(draft).gauges} == pytest.approx(
        {"middle": 2.5, "a": 1.2, "b": 0.0625}
    )


@pytest.mark.parametrize(
    ("text", "left_out"),
    [
        ("name\tposition [mm]\tRemarks\na\t1200\tnew, 1.200 h\nb\t62,5\t", ["Remarks"]),
        ("Description;name;position\n;;mm\nold;a;1200\n;b;62.5", ["Description"]),
        ("name\tLoad\t\tposition\n\tkg\t\tmm\na\t2\tx\t1200\nb\t3\t\t62.5", ["Load", "column 3"]),
    ],
)
def test_a_column_that_is_like_no_key_is_left_out_and_named(draft, text, left_out):
    assert paste(draft, "gauges", None, "name", text) == left_out
    assert {g.name: g.position for g in loads(draft).gauges} == pytest.approx(
        {"middle": 2.5, "a": 1.2, "b": 0.0625}
    )


def test_one_heading_beside_remarks_is_a_line_of_headings(draft):
    text = "length\tRemarks\n3\tnew"
    assert paste(draft, "segments", "line.segments.0", "name", text) == ["Remarks"]
    assert [segment.length for segment in loads(draft).line.segments[:3]] == [2, 3, 0.5]


def test_empty_cells_of_one_column_keep_the_others_in_their_rows(draft):
    paste(draft, "segments", "line.segments.0", "diameter", "\r\n\r\n50\r\n")
    shown = [cell(draft, f"line.segments.{n}", "diameter")[0] for n in ("0", "1", "2.segments.0")]
    assert shown == ["80", "80", "50"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("name\tposition [mm]\na\t1.200\nb\t62,5", "line 2, the mark in '1.200'"),
        ("a\t1\nb\t2\nTotal\t3", "line 3 is the total"),
        ("Survey\t\nname\tposition\na\t1", "line 2 holds the headings"),
        ("a;1,5\nb;2", "commas or semicolons"),
        ('"a\t1\nb\t2', "not closed"),
        ("name\tposition [m]\n\tmm\na\t1", "Give one unit"),
        ("name\tposition\nmiddle\t1\nmiddle\t2", "two lines give 'middle'"),
        ("name\tposition\tfactr\na\t1\t2", "Did you mean 'factor'"),
        ("name\tposition\tsens.\na\t1\t2", "Did you mean 'sensitivity"),
        ("Remarks\tposition [m]\n\t1\n\t2\nTotal\t3", "line 4 is the total"),
        ("position [m]\tposition [mm]\n1\t2", "two columns"),
        ("\t".join("1" * 30), "do not fit"),
    ],
)
def test_a_paste_that_does_not_fit_changes_nothing(draft, text, words):
    with pytest.raises(InputError, match=words):
        paste(draft, "gauges", "gauges.middle", "name", text)
    assert not draft.can_undo


def test_a_table_of_segments_is_never_written_to(folder):
    survey = "length [m],diameter [mm],pump\n1,80,ion\n2,40,\n"
    (folder / "survey.csv").write_text(survey)
    draft = opened(folder, '[line]\nfile = "survey.csv"\n[pumps.ion]\nspeed = "1 l/s"\n')
    type_in(draft, "line.segments.1", "length", "3")
    assert draft.document["line"]["changes"] == {"1": {"length": "3 m"}}
    draft.change(rows.moved(tables(draft), row(draft, "line.segments.1"), -1)[0])
    scenario = loads(draft)
    assert scenario.line.joints.tolist() == [0, 3, 4] and scenario.pumps[0].position == 3
    assert "file" not in draft.document["line"] and (folder / "survey.csv").read_text() == survey


def test_the_parts_of_a_named_model_take_new_values_but_keep_their_places(folder):
    draft = opened(folder, f'[line]\nfile = "{pyvasco_model(folder).name}"\n')
    pump = table(draft, "pumps").rows[0]
    type_in(draft, pump.id, "speed.CO", "7")
    assert loads(draft).pumps[0].speed[2] == pytest.approx(7e-3)
    with pytest.raises(InputError, match="also places the pumps"):
        rows.removed(tables(draft), row(draft, "line.segments.0"))


@pytest.mark.parametrize("name", examples.shipped())
def test_every_cell_of_every_example_reads_back_as_it_is_shown(folder, name):
    draft = starting.from_example(name, folder)
    shown = tables(draft)
    paths = [*shown.pipes.values(), *((kind,) for kind in FIRST_KEYS if kind != "segments")]
    for path in paths:
        shown.column_state.added |= {(*path, key) for key in shown.table(path).spare}
        whole = shown.table(path)
        for line, field in ((r, c) for r in whole.rows for c in whole.columns):
            text = line.shown(field).text
            assert field.text(field.value(text)) == text


@pytest.mark.parametrize("value", ["1", '"a"', "[]", "[1]", "{ a = 1 }", "{ segments = 1 }"])
@pytest.mark.parametrize(
    "key", ["gases", "line", "line.segments", "line.defaults", "branches", "pumps", "pumps.a.speed"]
)
def test_tables_can_be_shown_of_any_text(draft, key, value):
    draft.type(f"{key} = {value}")
    assert draft.document == tomllib.loads(f"{key} = {value}")
    for kind in FIRST_KEYS:
        shown = table(draft, kind)
        assert all(isinstance(r.shown(c).text, str) for r in shown.rows for c in shown.columns)
