import csv
import random
import tomllib

import numpy as np
import pytest
from numpy.testing import assert_allclose

import vasco_td
from tests.inputs.legacy.files import (
    material_rows,
    pyvasco_model,
    pyvasco_rows,
    vasco_model,
    vasco_segment,
    write,
)
from vasco_td import files
from vasco_td.errors import ComputationError, InputError
from vasco_td.inputs.legacy.conversion import convert

pytestmark = pytest.mark.filterwarnings("ignore::vasco_td.errors.VascoWarning")


def random_model(folder, count, seed=0, cells=1, **changes):
    """`count` random segments, laid `cells` times."""
    rng = random.Random(seed)

    def pick(*values):
        return rng.choices(values, k=count) * cells

    rows = {
        "names": [f"S{number}" for number in range(count * cells)],
        "d": pick(40, 63.5, 80),
        "L": pick(1, 333.3333333333333, 1000, 2500.5),
        "T": pick(20, 300, 300, 420),
        "material": pick("Getter", "Steel"),
        "pump": [*pick("P0", "Ion", "Turbo"), "Ion"],
        "source": [*pick("G0", "G0", "Leak"), "Leak"],
        "photons": pick(0, 1e16),
        "electrons": pick(0, 3e13),
    }
    return pyvasco_model(folder, pyvasco_rows(**rows | changes))


def converted(model):
    """The document, once it has given the model's own answer."""
    output = model.with_suffix(".toml")
    convert(model, output)
    original, ours = vasco_td.steady(model), vasco_td.steady(output)
    assert_allclose(ours["x"], original["x"], rtol=1e-12)
    assert_allclose(ours["density"], original["density"], rtol=1e-9)
    return tomllib.loads(output.read_text(encoding="utf-8"))


@pytest.mark.parametrize(("count", "cells"), [(1, 1), (1, 9), (4, 1), (3, 40), (60, 1), (40, 8)])
@pytest.mark.parametrize("seed", range(3))
def test_random_models_keep_their_answer(tmp_path, count, cells, seed):
    line = converted(random_model(tmp_path, count, seed, cells))["line"]
    assert ("file" in line) == (count == 60)


def test_vasco_model_keeps_its_answer(tmp_path):
    first = vasco_segment(g=(1e-9,) * 4, S_Nplus1=(5,) * 4, g_Nplus1=(2e-9,) * 4)
    cold = vasco_segment(T=4.5, alpha_p=(0.5, 1, 1, 1), n_e=(1e-10, 0, 0, 0), sigma=(1e-23,) * 4)
    assert (
        len(converted(vasco_model(tmp_path, first, cold, vasco_segment(T=400)))["materials"]) == 2
    )


def test_repeated_cell_is_written_once_with_its_pump(tmp_path):
    cell = {"L": [1000, 2000, 3000], "pump": ["P0", "Ion", "P0"], "source": ["G0"] * 3}
    changes = {key: values * 23 for key, values in cell.items()}
    changes["pump"].append("P0")
    changes["source"].append("G0")
    (item,) = converted(random_model(tmp_path, 3, cells=23, **changes))["line"]["segments"]
    assert item["repeat"] == 23
    assert [segment.get("pump") for segment in item["segments"]] == [None, "Ion", None]


@pytest.mark.parametrize("count", [3, 60])
def test_a_converted_model_repeats_as_the_model_does(tmp_path, count):
    model = random_model(tmp_path, count)
    converted(model)
    overrides = {"line.repeat": 3, "line.start": "5 m"}
    original, ours = (
        vasco_td.steady(vasco_td.load(path, overrides))
        for path in (model, model.with_suffix(".toml"))
    )
    for name in ("pump_position", "source_position"):
        assert_allclose(np.sort(ours[name]), np.sort(original[name]), rtol=0, atol=1e-9)
    assert_allclose(ours["mean_density"], original["mean_density"], rtol=1e-7)


def test_equal_materials_are_written_once_and_keep_their_names(tmp_path):
    write(tmp_path / "Materials/Twin.csv", material_rows("Twin"))
    model = pyvasco_model(tmp_path, pyvasco_rows(material=["Getter", "Steel", "Twin"]))
    assert converted(model)["materials"]["Twin"] == {"like": "Getter"}


def test_pumps_move_with_an_edited_length(tmp_path):
    output = tmp_path / "edited.toml"
    convert(pyvasco_model(tmp_path / "short"), output)
    output.write_text(output.read_text().replace('length = "1 m"', 'length = "7 m"'))
    longer = pyvasco_model(tmp_path / "long", pyvasco_rows(L=[7000, 2500.5, 500]))
    assert_allclose(vasco_td.steady(output)["density"], vasco_td.steady(longer)["density"], 1e-9)


def test_override_of_a_material_reaches_it_at_every_temperature(tmp_path):
    rows = pyvasco_rows(T=[300, 420, 20], material=["Getter"] * 3)
    model = pyvasco_model(tmp_path, rows)
    scenario = vasco_td.load(model, {"materials.Getter.outgassing.H2": "1e18 1/m^2/s"})
    rates = [segment.material.outgassing[0] for segment in scenario.line.segments]
    assert_allclose(rates, 1e18 * np.array([420 / 300, 1, 0]))


@pytest.mark.parametrize("count", [3, 60])
@pytest.mark.parametrize("material", ["Module_15.5m", "Module+SVT", '=Cu "OF" [é]', "304", "NA"])
def test_awkward_names_survive(tmp_path, count, material):
    write(tmp_path / "Materials/Odd.csv", material_rows(material))
    names = ["=1+1", "# 3", 'a "b" \\ ±', "", "x;y"] * 12
    changes = {"names": names[:count], "material": [material] * count}
    assert list(converted(random_model(tmp_path, count, **changes))["materials"]) == [material]
    for table in tmp_path.glob("*_segments.csv"):
        rows = csv.reader(table.read_text(encoding="utf-8").splitlines())
        assert not any(cell.startswith("=") for row in rows for cell in row)


def test_scenario_says_what_was_applied(tmp_path):
    done = convert(pyvasco_model(tmp_path), tmp_path / "out.toml")
    comments = " ".join(done.written[0].read_text().replace("#", " ").split())
    assert any("counts half: Ion_half, Turbo_half, Leak_half" in note for note in done.notes)
    assert all(note in comments for note in done.notes)


@pytest.mark.parametrize("name", ["model.csv", "Pumps/Ion.csv", "link.toml"])
def test_inputs_are_never_replaced(tmp_path, name):
    model = pyvasco_model(tmp_path)
    (tmp_path / "link.toml").symlink_to(model)
    before = (tmp_path / name).read_bytes()
    with pytest.raises(InputError, match="would replace the input"):
        convert(model, tmp_path / name)
    assert (tmp_path / name).read_bytes() == before


def test_edited_table_is_never_replaced(tmp_path):
    model, output = random_model(tmp_path, 60), tmp_path / "out.toml"
    _, table = convert(model, output).written
    assert convert(model, output).written == (output, table)
    table.write_text("edited")
    _, second = convert(model, output).written
    assert table.read_text() == "edited"
    assert tomllib.loads(output.read_text())["line"]["file"] == second.name == "out_segments-2.csv"


def test_failure_to_write_leaves_the_earlier_scenario(tmp_path, monkeypatch):
    def full_disk(_descriptor):
        raise OSError(28, "No space left on device")

    model, output = random_model(tmp_path, 60), tmp_path / "out.toml"
    output.write_text("earlier")
    monkeypatch.setattr(files.os, "fsync", full_disk)
    with pytest.raises(ComputationError, match="No space left"):
        convert(model, output)
    assert [path.read_text() for path in tmp_path.glob("out*")] == ["earlier"]
