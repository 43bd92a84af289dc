import shutil

import pytest
from pytest import approx

from tests.inputs.legacy.files import (
    GASES,
    ION_YIELD,
    fitting_rows,
    material_rows,
    per_gas,
    pyvasco_model,
    pyvasco_rows,
    write,
)
from vasco_td.errors import InputError, VascoWarning
from vasco_td.inputs.legacy import is_model, read_model

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def model(tmp_path):
    return pyvasco_model(tmp_path)


@pytest.fixture
def clean(tmp_path):
    return read_model(pyvasco_model(tmp_path / "clean")).document


def document(folder, **changes):
    return read_model(pyvasco_model(folder, pyvasco_rows(**changes))).document


def test_rows_become_segments(clean):
    assert clean["line"]["ends"] == "closed"
    assert clean["line"]["segments"][:2] == [
        {
            "name": "first",
            "length": "1 m",
            "diameter": "80 mm",
            "temperature": "300 K",
            "material": "Getter",
            "photon_flux": "1e16 1/m/s",
            "electron_flux": "2e13 1/m/s",
        },
        {
            "name": "second",
            "length": "2.5005 m",
            "diameter": "63.5 mm",
            "temperature": "300 K",
            "material": "Steel",
            "electron_flux": "4e13 1/m/s",
        },
    ]


def test_material_is_read_by_position_and_in_mbar_whatever_its_captions_say(clean):
    getter = clean["materials"]["Getter"]
    assert per_gas(getter["sticking"]) == [1e-3, 0, 0.2, 0.3]
    assert [per_gas(getter["ion_yield"][gas]) for gas in GASES] == ION_YIELD
    assert per_gas(getter["electron_yield"]) == [1e-3, 2e-3, 3e-3, 4e-3]
    assert per_gas(getter["photon_yield"]) == [1e-5, 2e-5, 3e-5, 4e-5]
    assert getter["distributed_pumping"]["CO"] == "6.5 l/s/m"
    assert getter["outgassing"]["CH4"] == "2.9315e-14 mbar l/s/cm^2"  # 3e-14 * 293.15 / 300


def test_pumps_and_sources_stand_at_left_edges_and_count_half_at_the_ends(clean):
    pumps, sources = clean["pumps"], clean["sources"]
    assert {name: (p["position"], per_gas(p["speed"])) for name, p in pumps.items()} == {
        "Ion_half": ("0 m", [20, 15, 11.25, 5]),
        "Ion": ("1 m", [40, 30, 22.5, 10]),
        "Turbo_half": ("4.0005 m", [100, 120, 130, 140]),
    }
    assert {name: (s["position"], s["rate"]["H2"]) for name, s in sources.items()} == {
        "Leak_half": ("0 m", "4e-9 mbar l/s"),
        "Leak": ("3.5005 m", "8e-9 mbar l/s"),
    }


@pytest.mark.parametrize(("kelvin", "factor"), [(99.9, 0), (100, 3), (600, 0.5)])
def test_one_material_serves_several_temperatures(tmp_path, kelvin, factor):
    imported = document(tmp_path, T=[300, 300, kelvin])
    first, _, third = imported["line"]["segments"]
    assert list(imported["materials"]) == ["Getter", "Steel"]
    assert "outgassing_factor" not in first
    assert third["outgassing_factor"] == approx(factor)


def test_material_that_is_cold_everywhere_does_not_outgas(tmp_path):
    assert "outgassing" not in document(tmp_path, T=[300, 20, 300])["materials"]["Steel"]


def test_one_segment_without_pumps_needs_no_folder_for_them(tmp_path):
    rows = [row[:2] for row in pyvasco_rows()]
    rows[5], rows[6] = ["Pump", "P0", "P0"], ["Gassource", "G0", "G0"]
    model = pyvasco_model(tmp_path, rows)
    shutil.rmtree(tmp_path / "Pumps")
    imported = read_model(model)
    assert len(imported.document["line"]["segments"]) == 1
    assert imported.document["pumps"] == imported.document["sources"] == {}
    assert imported.files == (model, tmp_path / "Materials/Getter.csv")


@pytest.mark.parametrize(
    ("change", "options"),
    [
        (lambda rows: [[*row, ""][:5] for row in rows], {}),
        (lambda rows: [[*row, "", "", ""] for row in rows], {}),
        (lambda rows: [*rows, ["", 1, 2, 3], *pyvasco_rows(d=[1, 1, 1])], {}),
        (lambda rows: [*rows, ["± 5 mm"]], {"encoding": "latin-1"}),
        (lambda rows: rows, {"end": " \n"}),
        (lambda rows: rows, {"end": "\r\n", "encoding": "utf-16"}),
        (lambda rows: [["Sector 4"], [], *rows], {"encoding": "utf-8-sig"}),
        (lambda rows: [["x", *row[1:]] for row in rows], {}),
        (lambda rows: [[f'"{cell}"' for cell in row] for row in rows], {}),
    ],
    ids=[
        "spreadsheet's empty cell",
        "trailing commas",
        "scratch rows",
        "latin-1",
        "editor's space",
        "utf-16",
        "title",
        "other captions",
        "quoted",
    ],
)
def test_ways_of_saving_change_nothing(tmp_path, clean, change, options):
    model = pyvasco_model(tmp_path, change(pyvasco_rows()), **options)
    assert is_model(model)
    assert read_model(model).document == clean


def test_semicolons_and_decimal_commas_in_every_file(model, clean):
    for path in read_model(model).files:
        path.write_text(path.read_text().replace(",", ";").replace(".", ","))
    assert read_model(model).document == clean


def test_number_that_may_be_in_thousands_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"line 3, column 2: the length reads '1,000'"):
        document(tmp_path, d=[80, 60, 40], L=['"1,000"', 2500, 500])


def test_segment_names_are_free_text(tmp_path):
    names = ['"6 inch', "same", "same"]
    assert [s["name"] for s in document(tmp_path, names=names)["line"]["segments"]] == names


def test_without_an_end_column_the_last_pump_also_serves_the_right_end(tmp_path):
    with pytest.warns(VascoWarning, match=r"line 6: 3 segment.* the last \(Turbo\)") as caught:
        pumps = document(tmp_path, pump=["P0", "P0", "Turbo"], source=["G0"] * 3)["pumps"]
    assert len(caught) == 1
    assert {name: pump["position"] for name, pump in pumps.items()} == {
        "Turbo": "3.5005 m",
        "Turbo_half": "4.0005 m",
    }


@pytest.mark.parametrize("change", [{"d": [80, 60, ""]}, {"names": ["first", "second"]}])
def test_line_stops_at_an_empty_diameter_or_with_the_names_and_says_so(tmp_path, change):
    with pytest.warns(VascoWarning) as caught:
        imported = document(tmp_path, **change)
    assert "the line ends after 2 segment(s)" in str(caught[0].message)
    assert len(imported["line"]["segments"]) == 2
    assert imported["pumps"]["Turbo_half"]["position"] == "3.5005 m"


def test_segment_of_zero_length_leaves_its_pump(tmp_path):
    with pytest.warns(VascoWarning, match="1 segment.* of zero length"):
        imported = document(tmp_path, L=[1000, 0, 500])
    assert len(imported["line"]["segments"]) == 2
    assert imported["pumps"]["Ion"]["position"] == "1 m"


def test_wrong_gas_headers_get_one_warning_and_are_read_by_position(model, clean):
    for name in ("Getter", "Steel"):
        path = model.parent / f"Materials/{name}.csv"
        path.write_text(path.read_text().replace("H2,CH4,CO,CO2", "H2,CO,CH4,CO2"))
    with pytest.warns(VascoWarning, match="Getter.csv, Steel.csv contradict") as caught:
        assert read_model(model).document == clean
    assert len(caught) == 1


def test_trailing_comma_and_blank_last_line_of_a_material(model, clean):
    header, *rows = material_rows("Getter")
    write(model.parent / "Materials/Getter.csv", [[*header, ""], *rows, []])
    assert read_model(model).document == clean


def test_name_inside_the_file_counts(model, clean):
    (model.parent / "Pumps/Ion.csv").rename(model.parent / "Pumps/Other.csv")
    assert read_model(model).document == clean


def test_files_that_the_model_does_not_need_are_harmless(model, clean):
    write(model.parent / "Materials2/Getter.csv", material_rows("Getter", sticking=(1, 1, 1, 1)))
    write(model.parent / "Materials/Broken.csv", [["Broken"], ["x", "y"]])
    write(model.parent / "Materials/Empty.csv", [])
    (model.parent / "Materials/Binary.csv").write_bytes(bytes(range(256)))
    write(model.parent / "Materials/Copy.csv", material_rows("Getter"))
    assert read_model(model).document == clean


def test_of_two_different_materials_of_one_name_the_namesake_is_used(model, clean):
    write(model.parent / "Materials/A.csv", material_rows("Getter", sticking=(1, 1, 1, 1)))
    with pytest.warns(VascoWarning, match=r"A\.csv and Getter\.csv .* Getter\.csv is used"):
        assert read_model(model).document == clean
    (model.parent / "Materials/Getter.csv").rename(model.parent / "Materials/B.csv")
    with pytest.raises(InputError, match=r"line 5, column 2: .*A\.csv and B\.csv.* of its own"):
        read_model(model)


def test_names_are_local_to_a_folder(model, clean):
    write(model.parent / "Pumps/Ion.csv", fitting_rows("Ion", (1, 2, 3, 4)))
    assert per_gas(read_model(model).document["pumps"]["Ion"]["speed"]) == [1, 2, 3, 4]
    assert per_gas(clean["pumps"]["Ion"]["speed"]) == [40, 30, 22.5, 10]


def test_pump_known_only_as_a_curve_has_its_nominal_speed(tmp_path):
    write(tmp_path / "Pumps/Big/Big_Nominal.csv", fitting_rows("P0", (9, 8, 7, 6)))
    with pytest.warns(VascoWarning, match="nominal speed"):
        pumps = document(tmp_path, pump=["P0", "Big", "P0", "P0"])["pumps"]
    assert {name: per_gas(pump["speed"]) for name, pump in pumps.items()} == {"Big": [9, 8, 7, 6]}


def test_material_known_to_hold_a_total_gets_a_warning(tmp_path):
    write(tmp_path / "Materials/TDIS_BCu.csv", material_rows("BCu"))
    with pytest.warns(VascoWarning, match=r"TDIS_BCu\.csv, line 10: .* total"):
        assert list(document(tmp_path, material=["BCu"] * 3)["materials"]) == ["BCu"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            {"material": ["Getter", "steel", "Gold"]},
            r"line 5, column 3: no material .* 'steel'\. Did you mean 'Steel'\?.*missing: 'Gold'",
        ),
        ({"pump": ["P0", "P7", "P0", "P0"]}, r"line 6, column 3: no pump .*Pumps .* add a file"),
        ({"pump": ["P0", "P0", "Ion", ""]}, r"line 6, column 5: the pump is missing"),
        ({"material": ["Getter", "", "Steel"]}, r"line 5, column 3: the material is missing"),
        ({"L": ["1 m", 2, 3]}, r"line 3, column 2: the length reads '1 m'"),
        ({"L": [1, -2, 3]}, r"line 3, column 3: the length is -2"),
        ({"T": [300, 300, 0]}, r"line 4, column 4: the temperature is 0"),
        ({"photons": [0, "nan", 0]}, r"line 8, column 3: the photon flux reads 'nan'"),
        ({"electrons": [0, 0]}, r"line 9, column 4: the electron flux is empty"),
    ],
)
def test_mistakes_are_placed(tmp_path, change, message):
    model = pyvasco_model(tmp_path, pyvasco_rows(**change))
    assert is_model(model)
    with pytest.raises(InputError, match=rf"model\.csv, {message}"):
        read_model(model)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (material_rows("Steel+"), r"Steel\.csv is there, but the name inside it is 'Steel\+'"),
        (material_rows("Steel")[:-1], r"Steel\.csv: has 9 rows but needs 10"),
        (material_rows("Steel", sticking=(0, 5, 0, 0)), r"line 2, column 3: .* from 0 to 1"),
    ],
)
def test_faulty_material_is_named(model, rows, message):
    write(model.parent / "Materials/Steel.csv", rows)
    with pytest.raises(InputError, match=message):
        read_model(model)


def test_model_without_captions_does_not_lose_its_first_segment(tmp_path):
    with pytest.raises(InputError, match="line 2, column 1: holds a number"):
        read_model(pyvasco_model(tmp_path, [row[1:] for row in pyvasco_rows()]))


def test_pump_is_found_below_a_title_and_with_a_faulty_first_value(model, clean):
    path = model.parent / "Pumps/Ion.csv"
    write(path, [["Measured", 2019], *fitting_rows("Ion", (40, 30, 22.5, 10))])
    assert read_model(model).document == clean
    write(path, fitting_rows("Ion", ("n/a", 30, 22.5, 10)))
    with pytest.raises(InputError, match=r"Ion\.csv, line 2, column 2: the value for H2 reads"):
        read_model(model)


def test_missing_folder_is_named(model):
    shutil.rmtree(model.parent / "Materials")
    with pytest.raises(InputError, match=r"needs the folder .*Materials"):
        read_model(model)


def test_other_files_are_not_taken_for_models(model):
    header = ["name", "length [m]", "diameter [mm]", "material"]
    table = write(model.parent / "table.csv", [header, *[["a", 1, 80, "Steel"]] * 12])
    assert not any(map(is_model, [table, *read_model(model).files[1:], model.parent / "none.csv"]))
    with pytest.raises(InputError, match="neither a VASCO model"):
        read_model(table)
