"""Real models against exact answers, published critical currents and VASCO's own output."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import vasco_td

pytestmark = pytest.mark.filterwarnings("ignore::vasco_td.errors.VascoWarning")


def densities(scenario, positions, current=0.5, **overrides):
    overrides["output.positions"] = [f"{x!r} m" for x in positions.tolist()]
    profile = vasco_td.steady(vasco_td.load(scenario, overrides), current)
    return profile["density"].transpose("x", "gas").values


@pytest.mark.parametrize(
    ("model", "reference", "overrides"),
    [
        ("pyvasco/CMS_Paper", "CMS_Paper_steady", {}),
        (
            "pyvasco/CMS_Paper",
            "CMS_Paper_steady_transpiration",
            {"physics.thermal_transpiration": True},
        ),
        ("pyvasco/FCC_hh_example", "FCC_hh_example_steady", {}),
        ("vasco/Atlas", "Atlas_steady", {}),
        ("vasco/CMS", "CMS_steady", {}),
        ("vasco/LSS2", "LSS2_steady", {}),
        ("vasco/example_input_file", "example_input_file_steady", {}),
    ],
)
def test_exact_profile_directly_and_after_conversion(shared, tmp_path, model, reference, overrides):
    exact = np.loadtxt(shared / f"reference/{reference}.csv", delimiter=",", skiprows=1)
    model, converted = shared / f"data/{model}.csv", tmp_path / "converted.toml"
    vasco_td.convert(model, converted)
    direct = densities(model, exact[:, 0], **overrides)
    assert_allclose(direct, exact[:, 1:], rtol=1e-6)
    assert_allclose(densities(converted, exact[:, 0], **overrides), direct, rtol=1e-9)


@pytest.mark.parametrize(
    ("model", "amperes"),
    [
        ("Case1", 434.08),
        ("Case2", 45.03),
        ("Case4", 21.47),
        ("Case6", 17.40),
        ("Case10", 66.11),
        ("Case15", 75.81),
        ("Atlas", 22.716),
    ],
)
def test_critical_current(shared, tmp_path, model, amperes):
    """The cases are those of Rossi, LHC Project Note 341; the currents are their exact poles."""
    model, converted = shared / f"data/vasco/{model}.csv", tmp_path / "converted.toml"
    vasco_td.convert(model, converted)
    direct = vasco_td.critical_current(model)
    assert direct == pytest.approx(amperes, rel=1e-3)
    assert vasco_td.critical_current(converted) == pytest.approx(direct, rel=1e-9)


@pytest.mark.parametrize(("current", "columns"), [(0.0, slice(1, 5)), (1.0, slice(5, 9))])
def test_output_of_the_original_vasco(shared, current, columns):
    lines = (shared / "data/vasco/Atlas_out.txt").read_text().splitlines()
    table = np.loadtxt([line for line in lines if line.strip()[:1].isdigit()])
    positions, rows = np.unique(table[:, 0], return_index=True)
    # Its positions have four digits, which can put the last beyond the end.
    ours = densities(shared / "data/vasco/Atlas.csv", positions[:-1], current)
    errors = np.abs(ours / table[rows[:-1], columns] - 1)
    assert np.all(np.median(errors, axis=0) < 0.01)
