"""Too large a scenario is refused by counting, before any of it is built."""

import gzip
import itertools
import tomllib

import pytest

from tests.inputs.legacy.files import pyvasco_model
from tests.results.cases import command, written
from vasco_td.errors import InputError
from vasco_td.inputs.scenario import load, read_origin
from vasco_td.inputs.scenario.documents import parse_toml
from vasco_td.studies.campaign.cases import plan

PIPE = {"length": "1 m", "diameter": "80 mm"}
CONE = {"length": "1 m", "diameter": ["80 mm", "40 mm"]}
"""It takes about 90 steps."""
GASES = {
    "gases": [f"G{n}" for n in range(32)],
    "species": {f"G{n}": {"mass": f"{n + 2} u"} for n in range(32)},
}
PUMP = {"speed": "1 l/s"}


def line(segment, repeat, **keys):
    return {"segments": [segment | keys], "repeat": repeat}


@pytest.mark.parametrize(
    ("document", "message"),
    [
        (
            GASES | {"line": line(PIPE, 900_000)},
            "more than 62,500 segments, the limit for 32 gases",
        ),
        (GASES | {"line": line(CONE, 1000)}, "more than 62,500 segments"),
        (
            {"branches": {f"b{n}": line(CONE, 10_000) for n in range(50)}},
            r"branches\.b1\.segments: gives more than 1,000,000 segments",
        ),
        (
            {"line": line(PIPE, 100_000, pump="p"), "pumps": {"p": PUMP | {"duct": CONE}}},
            r"pumps\.p\.duct: gives more than 1,000,000 segments",
        ),
        (
            {"line": line(PIPE, 100_000, pump=["p"] * 10_000), "pumps": {"p": PUMP}},
            "more than 2,000,000 pumps and sources",
        ),
        (
            {"line": line(PIPE, 1), "output": {"positions": {"values": range(10**9), "unit": "m"}}},
            "more than 5,000,000 items",
        ),
    ],
    ids=["gases", "cones", "branches", "ducts", "pumps", "range"],
)
def test_parts_are_counted_before_they_are_built(monkeypatch, document, message):
    monkeypatch.setattr("vasco_td.inputs.scenario.building.LineBuilder", lambda *_: pytest.fail())
    with pytest.raises(InputError, match=message):
        load(document)


def test_models_and_tables_along_x_count_towards_one_total(monkeypatch, tmp_path):
    monkeypatch.setattr("vasco_td.limits.SEGMENTS", 100)
    model = {"file": str(pyvasco_model(tmp_path)), "repeat": 20}
    with pytest.raises(InputError, match=r"branches\.b\.repeat: gives more than 100 segments"):
        load({"branches": {"a": model, "b": model}})
    ramp = {"positions": ["0 m", "1 m"], "values": [1, 1.6], "unit": "mbar l/s/m"}
    cut = line(PIPE, 1) | {"outgassing": {"H2": ramp}}
    with pytest.raises(InputError, match=r"branches\.c\.outgassing\.H2: gives more than 100"):
        load({"branches": dict.fromkeys("abc", cut)})


@pytest.mark.parametrize("form", ["{} = 1", "[{}]", "[[ {} ]]", "x = {{ {} = 1 }}"])
@pytest.mark.parametrize("part", ["a.", '"a\\"" . ', "'#'."])
def test_a_key_of_very_many_parts_never_reaches_the_parser(tmp_path, monkeypatch, form, part):
    (tmp_path / "long.toml").write_text("title = '''it's'''\n" + form.format(part * 40_000 + "a"))
    monkeypatch.setattr(tomllib, "loads", lambda _: pytest.fail())
    with pytest.raises(InputError, match=r"long\.toml, line 2: a key has more than 64 parts"):
        load(tmp_path / "long.toml")


@pytest.mark.parametrize(
    ("name", "pack"), [("log.toml", bytes), ("log.csv", bytes), ("log.csv.gz", gzip.compress)]
)
def test_a_huge_file_is_refused_without_reading_all_of_it(tmp_path, monkeypatch, name, pack):
    monkeypatch.setattr("vasco_td.limits.SCENARIO_BYTES", 10_000)
    for module in ("text", "file_start"):
        monkeypatch.setattr(f"vasco_td.inputs.tables.{module}.read_bytes", lambda _: pytest.fail())
    (tmp_path / name).write_bytes(pack(b"time [s],current [A]\n" + b"0,0.5\n" * 2000))
    with pytest.raises(InputError, match=rf"{name}: holds more than 0.01 MB, the limit for a scen"):
        load(tmp_path / name)


def test_a_long_tail_of_zero_bytes_is_dropped(tmp_path):
    """A search that is quadratic in the length of the tail would take hours here."""
    text = b"# a comment\n" * 200 + b'line.segments = [{ length = "2 m", diameter = "80 mm" }]\n'
    (tmp_path / "pipe.toml").write_bytes(text + bytes(3_000_000))
    assert load(tmp_path / "pipe.toml").line.end == 2


def test_the_size_limit_spares_a_scenario_at_the_limit_and_a_larger_lattice(tmp_path, monkeypatch):
    text = b'line.segments = [{ length = "2 m", diameter = "80 mm" }]'
    monkeypatch.setattr("vasco_td.limits.SCENARIO_BYTES", len(text))
    (tmp_path / "pipe.toml").write_bytes(text)
    assert load(tmp_path / "pipe.toml").line.end == 2
    rows = "".join(f"D{s},{s},1,CIRCLE,0.04\n" for s in range(1, 11))
    (tmp_path / "ring.csv").write_text("NAME,S,L,APERTYPE,APER_1\n" + rows)
    assert load(tmp_path / "ring.csv").line.end == 10


def test_dots_in_texts_comments_and_lists_do_not_count():
    dots = "a." * 100
    text = f'# {dots}\na = \'{dots}\'\nb = """\n{dots}"""\nc = [{"1.5, " * 100}]\n"{dots}" = 1'
    assert parse_toml(text) == tomllib.loads(text)


def test_an_override_has_the_same_limit(varied):
    with pytest.raises(InputError, match="the limit is 64 parts"):
        varied({"a." * 100 + "a": 1})


@pytest.mark.parametrize(
    "choices",
    [
        (None, None, {"gauges.g.factor": range(10**9)}),
        (None, None, {"gauges.g.factor": itertools.count()}),
        (None, map(str, itertools.count()), None),
    ],
    ids=["range", "endless grid", "endless logs"],
)
def test_the_choices_of_a_campaign_are_counted_as_they_come(document, choices):
    with pytest.raises(InputError, match="more than 100,000 cases"):
        plan(read_origin(document), *choices)


@pytest.mark.parametrize(
    ("name", "failing", "advice"),
    [
        ("check", "vasco_td.inputs.scenario.loading.build", "fewer segments or gases"),
        ("run", "vasco_td.results.sizes.check_stated", "solver.tolerance"),
        ("run", "vasco_td.inputs.logs.files.read_bytes", "A log is too large"),
        ("campaign", "vasco_td.studies.campaign.cases.plan", "fewer --workers"),
    ],
)
def test_running_out_of_memory_brings_advice_that_fits(
    document, tmp_path, monkeypatch, name, failing, advice
):
    def exhausted(*_, **__):
        raise MemoryError

    (tmp_path / "log.csv").write_text("time [s],current [A]\n0,0.5\n100,0.5\n")
    document["beams"]["b1"]["current"] = {"file": "log.csv", "variable": "current"}
    monkeypatch.setattr(failing, exhausted)
    monkeypatch.chdir(tmp_path)
    ended = command(name, written(document, tmp_path / "pipe.toml"))
    assert ended.exit_code == 1
    assert "out of memory" in ended.stderr
    assert advice in ended.stderr
