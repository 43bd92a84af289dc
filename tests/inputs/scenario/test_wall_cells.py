"""Synthetic tables in the layouts of SynRad+, as a photon flux along the line."""

import numpy as np
import pytest

from vasco_td.errors import InputError
from vasco_td.inputs.scenario import load

pytestmark = pytest.mark.filterwarnings("error")

HEADER = "X_coord_cm\tY_coord_cm\tZ_coord_cm\tValue\t"


def ring(z, total, cells=4):
    """Cells around a pipe of 6 cm radius, at z in cm."""
    angles = 2 * np.pi * np.arange(cells) / cells
    return [(6 * np.cos(a), 6 * np.sin(a), z, total / cells) for a in angles]


@pytest.fixture
def lit(document, tmp_path):
    """Loads rows as the flux on the document's 10 m."""
    document["line"]["segments"][1]["material"] = "coated"

    def line(rows, header=HEADER, **keys):
        text = "".join("".join(f"{value:g}\t" for value in row) + "\n" for row in rows)
        (tmp_path / "flux.txt").write_text(f"{header}\n{text}")
        document["line"]["photon_flux"] = {"file": str(tmp_path / "flux.txt"), **keys}
        return load(document).line

    return line


def photons_between(line, edges):
    totals = np.cumsum([0] + [s.photon_flux * s.length for s in line.segments])
    return np.diff(np.interp(edges, line.joints, totals))


EVEN = [cell for z in range(25, 1000, 50) for cell in ring(z, 3e15)]


@pytest.mark.parametrize("keys", [{}, {"layout": "centres"}, {"position_unit": "cm"}])
def test_cells_around_the_pipe_add_up(lit, keys):
    line = lit(EVEN, unit="photons/s", **keys)
    assert [segment.photon_flux for segment in line.segments] == pytest.approx(
        [6e15] * len(line.segments)
    )


def test_the_pipe_may_run_along_any_coordinate_in_any_order(lit):
    rows = [(z, x, y, value) for x, y, z, value in EVEN]
    line = lit(np.random.default_rng(1).permutation(rows), unit="1/s")
    assert photons_between(line, np.linspace(0, 10, 41)) == pytest.approx(1.5e15)


def test_dark_cells_that_the_export_leaves_out_stay_dark(lit):
    rows = [cell for z in (5, 15, 25, 505, 985, 995) for cell in ring(z, 1e15)]
    found = photons_between(lit(rows, unit="1/s"), [0, 0.3, 5, 5.1, 9.8, 10])
    assert found == pytest.approx([3e15, 0, 1e15, 0, 2e15], abs=1e6)


def test_facets_whose_cells_do_not_quite_line_up(lit):
    fine = [(6, 0, z + 0.5, 1e13) for z in range(1000)]
    jitter = np.random.default_rng(2).uniform(-0.01, 0.01, 1000)
    tilted = [(-6, 0, z + 0.5 + shift, 1e13) for z, shift in enumerate(jitter[5:-5], 5)]
    found = photons_between(lit(fine + tilted, unit="1/s"), np.arange(1, 10))
    assert found == pytest.approx(2e15, rel=1e-3)


def test_a_coarse_texture_beside_a_fine_one_stays_even(lit):
    centres = [*np.arange(1, 100, 2), *range(150, 1000, 100)]
    line = lit([(6, 0, z, 2e13 if z < 100 else 1e15) for z in centres], unit="1/s")
    assert photons_between(line, np.linspace(2, 9, 29)) == pytest.approx(0.25e15)


def test_facets_at_one_position_add_up_in_a_plain_table(lit):
    rows = [(z, value) for _, _, z, value in EVEN]
    line = lit(rows, "z [cm]\tflux [ph/s]", layout="centres")
    assert photons_between(line, np.arange(11)) == pytest.approx(6e15)


def test_a_chamber_with_no_plain_axis_needs_its_column_named(lit):
    rows = [(z / 2, y, z, value) for _, y, z, value in EVEN]
    with pytest.raises(InputError, match=r"not clear which coordinate.*`position_column`"):
        lit(rows, unit="1/s")
    line = lit(rows, unit="1/s", position_column="X_coord_cm")
    assert photons_between(line, [0, 5, 10]) == pytest.approx([6e16, 0], abs=1e6)


@pytest.mark.parametrize(
    ("keys", "message"),
    [({}, "give the unit of the values"), ({"unit": "1/cm^2/s"}, "areas are not known")],
)
def test_values_that_cannot_be_added_are_refused(lit, keys, message):
    with pytest.raises(InputError, match=message):
        lit(EVEN, **keys)


def test_the_export_without_coordinates_is_named(lit):
    with pytest.raises(InputError, match=r"facet by facet.*by X, Y, Z coordinates"):
        lit([(1, 2e15), (2, 3e15), (3, 1e15)], "FACET12", unit="1/s", position_unit="m")
