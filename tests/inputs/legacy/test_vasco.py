import math

import numpy as np
import pytest
from pytest import approx

from tests.inputs.legacy.files import (
    GASES,
    ION_YIELD,
    SIGMA,
    per_gas,
    vasco_model,
    vasco_rows,
    vasco_segment,
    write,
)
from vasco_td.errors import InputError, VascoWarning
from vasco_td.inputs.legacy import is_model, read_model

pytestmark = pytest.mark.filterwarnings("error")

NONE = (0, 0, 0, 0)


def two_segments():
    return vasco_rows(vasco_segment(), vasco_segment(Segment=2, dist_ref=2000, d=60, S=NONE))


@pytest.fixture
def clean(tmp_path):
    return read_model(write(tmp_path / "clean.csv", two_segments())).document


def only_wall(folder, **changes):
    (wall,) = (
        read_model(vasco_model(folder, vasco_segment(**changes))).document["materials"].values()
    )
    return wall


def test_columns_become_segments_that_share_equal_walls(clean):
    first, second = clean["line"]["segments"]
    assert first == {
        "name": "S1",
        "length": "2 m",
        "diameter": "80.5 mm",
        "temperature": "300 K",
        "material": "wall_1",
        "photon_flux": "1e16 1/m/s",
        "electron_flux": "2e13 1/m/s",
    }
    assert second == first | {"name": "S2", "diameter": "60 mm"}
    wall = clean["materials"]["wall_1"]
    assert [per_gas(wall["ion_yield"][gas]) for gas in GASES] == ION_YIELD
    assert per_gas(wall["electron_yield"]) == [1e-3, 2e-3, 3e-3, 4e-3]
    assert per_gas(wall["photon_yield"]) == [1e-5, 2e-5, 3e-5, 4e-5]
    assert "sticking" not in wall


def test_outgassing_is_in_torr_at_the_segments_temperature_however_cold(tmp_path):
    assert only_wall(tmp_path, T=10)["outgassing"]["H2"] == "1.1726e-10 Torr l/s/cm^2"


def test_end_pumps_count_half_and_end_sources_in_full_at_their_segments_temperature(tmp_path):
    first = vasco_segment(T=586.3, g=(2, 0, 0, 0), S_Nplus1=(8, 6, 4, 2), g_Nplus1=(0, 3, 0, 0))
    last = vasco_segment(T=29.315, g=(0, 0, 5, 0), S_Nplus1=(99,) * 4, g_Nplus1=(99,) * 4)
    imported = read_model(vasco_model(tmp_path, first, last))
    pumps, sources = imported.document["pumps"].values(), imported.document["sources"].values()
    assert {pump["position"]: per_gas(pump["speed"]) for pump in pumps} == {
        "0 m": [20, 15, 10, 5],
        "2 m": [40, 30, 20, 10],
        "4 m": [4, 3, 2, 1],
    }
    assert {source["position"]: source["rate"] for source in sources} == {
        "0 m": {"H2": "1 Torr l/s"},
        "2 m": {"CO": "50 Torr l/s"},
        "4 m": {"CH4": "30 Torr l/s"},
    }
    assert any("under later ones are ignored" in note for note in imported.notes)


def test_primed_values_add(tmp_path):
    wall = only_wall(
        tmp_path,
        alpha=(0.1, 0.2, 0, 0),
        alpha_p=(0.5, 0, 0.25, 0),
        eta_p_i=[[1, 2, 3, 4], NONE, NONE, NONE],
        eta_p_e=(1, 0, 0, 0),
        eta_p_ph=(0, 1, 0, 0),
    )
    assert per_gas(wall["sticking"]) == [0.6, 0.2, 0.25, 0]
    assert per_gas(wall["ion_yield"]["H2"]) == [1.11, 2.12, 3.13, 4.14]
    assert per_gas(wall["electron_yield"]) == [1.001, 2e-3, 3e-3, 4e-3]
    assert per_gas(wall["photon_yield"]) == [1e-5, 1.00002, 3e-5, 4e-5]


def test_equilibrium_pressure_evaporates_through_the_primed_sticking_alone(tmp_path):
    sticking = {"alpha": (0.3, 0.3, 0, 0), "alpha_p": (0.5, 0, 0, 0)}
    wall = only_wall(tmp_path, T=4.5, Qth=NONE, n_e=(1e-9, 1e-9, 0, 0), **sticking)
    speed = math.sqrt(8 * 8.314462618 * 4.5 / (math.pi * 2.01588e-3))
    litres_per_cm2 = speed / 4 * 1e3 / 1e4
    expected = 0.5 * 1e-9 * litres_per_cm2 * 293.15 / 4.5
    assert per_gas(wall["outgassing"]) == approx([expected, 0, 0, 0], rel=1e-8, abs=0)


@pytest.mark.parametrize("sigma", [np.multiply(SIGMA, 2), [1e-23] * 4])
def test_each_segments_cross_sections_fold_into_the_columns_of_its_ion_yields(tmp_path, sigma):
    model = vasco_model(tmp_path, vasco_segment(), vasco_segment(sigma=sigma))
    plain, scaled = read_model(model).document["materials"].values()
    for wall, stated in ((plain, SIGMA), (scaled, sigma)):
        yields = np.array([per_gas(wall["ion_yield"][gas]) for gas in GASES])
        np.testing.assert_allclose(yields * SIGMA, np.multiply(ION_YIELD, stated), rtol=1e-11)


def replaced(rows, row, cells):
    rows[row][: len(cells)] = cells
    return rows


@pytest.mark.parametrize(
    "change",
    [
        lambda rows: rows + [[""] * 11] * 79,
        lambda rows: replaced(rows, 4, [*rows[4], 4000]),
        lambda rows: replaced(rows, 0, ["%", "", "", 1]),
        lambda rows: replaced(rows, 42, [*rows[42][:3], *[1e16] * 8]),
        lambda rows: replaced(replaced(rows, 6, ["in_S = [ [l/s]", "(H2)"]), 7, ["[l/s] (CH4)"]),
        lambda rows: replaced(rows, 4, [*rows[4][:3], -5000, 0, 0, 0, 11100]),
        lambda rows: rows[:43] + [row[:7] for row in rows[43:]],
        lambda rows: replaced(rows, 2, [*rows[2][:4], "", "", ""]),
        lambda rows: [["Sector 4"], *rows],
        lambda rows: rows[1:],
    ],
    ids=[
        "rows of bare commas",
        "extra cell in in_dist_ref",
        "1 for H2",
        "flux in all four columns",
        "captions spill",
        "in_dist_ref disagrees",
        "short rows for the right end",
        "empty padding",
        "title",
        "no gas labels",
    ],
)
def test_quirks_change_nothing(tmp_path, clean, change):
    model = write(tmp_path / "model.csv", change(two_segments()))
    assert is_model(model)
    assert read_model(model).document == clean


def test_names_come_from_the_extra_row_or_else_from_the_numbers(tmp_path):
    rows = vasco_rows(vasco_segment(Segment=17), vasco_segment(Segment=18))
    model = write(tmp_path / "model.csv", [["", "", "", "Bellows"], *rows])
    assert [s["name"] for s in read_model(model).document["line"]["segments"]] == ["Bellows", "S18"]


@pytest.mark.parametrize(
    ("row", "cells", "message"),
    [
        (0, ["%", "", "", "H2", "CO", "CH4"], "line 1: the gas labels contradict"),
        (6, ["in_S", "", "%", 40, 30], "line 7, column 5: ignored 1 number"),
    ],
)
def test_what_is_not_read_as_it_looks_gets_one_warning(tmp_path, clean, row, cells, message):
    model = write(tmp_path / "model.csv", replaced(two_segments(), row, cells))
    with pytest.warns(VascoWarning, match=message) as caught:
        assert read_model(model).document == clean
    assert len(caught) == 1


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (two_segments()[:45], "line 45: the file ends before .* in_S_Nplus1"),
        (two_segments()[:8] + two_segments()[9:], "line 10: in_g is 8 rows below in_Segment"),
        (vasco_rows(vasco_segment(T="warm")), "line 6, column 4: in_T reads 'warm'"),
        (vasco_rows(vasco_segment(d=""), vasco_segment()), "line 3, column 4: in_d is empty"),
        (vasco_rows(vasco_segment(S=(1, -1, 1, 1))), "line 8, column 5: in_S of CH4 is -1"),
        (
            vasco_rows(vasco_segment(alpha=(0, 0, 0.6, 0), alpha_p=(0, 0, 0.6, 0))),
            "line 18, column 6: .* CO add up to 1.2",
        ),
    ],
)
def test_mistakes_are_placed(tmp_path, rows, message):
    with pytest.raises(InputError, match=rf"model\.csv, {message}"):
        read_model(write(tmp_path / "model.csv", rows))
