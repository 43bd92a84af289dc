import math

import numpy as np
import pytest
from scipy import constants as codata

from vasco_td.errors import InputError, VascoWarning
from vasco_td.inputs.scenario import load


def line_of(*segments, **keys):
    beams = {"b1": {"current": "0.582 A"}}
    return load({"line": {"segments": list(segments), **keys}, "beams": beams}).line


def total(line, of):
    return sum(segment.length * of(segment) for segment in line.segments)


@pytest.mark.parametrize(("left", "right"), [(0.08, 0.04), (0.01, 0.3), (0.08, 0.0801)])
def test_a_cone_keeps_its_volume_wall_and_resistance(left, right):
    length = 0.5
    line = line_of({"length": "0.5 m", "diameter": [f"{left} m", f"{right} m"]})
    volume = math.pi * length * (left**2 + left * right + right**2) / 12
    wall = math.pi * (left + right) / 2 * math.hypot(length, (right - left) / 2)
    assert line.end == pytest.approx(length, rel=1e-12)
    assert total(line, lambda s: s.cross_section.area) == pytest.approx(volume, rel=1e-10)
    assert total(line, lambda s: s.cross_section.perimeter) == pytest.approx(wall, rel=1e-10)

    x = np.linspace(0, length, 20001)
    diameter = left + (right - left) * x / length
    exact = 6 / math.pi * length / (right - left) * (left**-2 - diameter**-2)
    steps = np.cumsum(
        [0, *(s.length / s.cross_section.conductance_per_speed for s in line.segments)]
    )
    assert steps[-1] == pytest.approx(exact[-1], rel=1e-10)
    assert np.abs(np.interp(x, line.joints, steps) - exact).max() < 1e-4 * exact[-1]
    laminar = 128 / (3 * math.pi) * length / (right - left) * (left**-3 - right**-3)
    assert total(line, lambda s: 1 / s.cross_section.laminar) == pytest.approx(laminar, rel=1e-10)


def test_shapes_and_a_stated_conductance():
    speed = math.sqrt(8 * codata.R * 293.15 / (math.pi * 28.0134e-3))
    square, stated = line_of(
        {"length": "1 m", "shape": "rectangle", "width": "1 cm", "height": "1 cm"},
        {"length": "1 m", "area": "50 cm2", "perimeter": "30 cm", "conductance": "60 l m/s"},
    ).segments
    knudsen = 4 / 3 * 1e-8 / 0.04
    assert square.cross_section.conductance_per_speed == pytest.approx(1.115 * knudsen, rel=1e-3)
    assert stated.cross_section.conductance_per_speed * speed == pytest.approx(0.06)
    assert (stated.cross_section.area, stated.cross_section.perimeter) == pytest.approx((5e-3, 0.3))


def test_photon_flux_of_an_lhc_dipole():
    with pytest.warns(VascoWarning, match="no `material`"):
        line = line_of({"length": "14 m", "diameter": "46 mm", "bending_radius": "2803.95 m"})
    assert line.segments[0].photon_flux == pytest.approx(1.02e17, rel=5e-3)


def test_a_bend_ties_its_flux_to_the_current(varied):
    (beam,) = varied({"line.segments.0.bending_radius": "100 m"}).beams
    assert (beam.reference_current, beam.bending_radius) == (0.5, 100)


def test_repeats_share_objects_and_carry_their_pumps(varied):
    warming = {"seconds": [0, 100], "values": [5, 20], "unit": "K"}
    cell = [{"length": "1 m", "pump": "left"}, {"length": "2 m", "repeat": 2}]
    scenario = varied(
        {
            "line.segments": [{"repeat": 3, "segments": cell}, {"length": "5 m"}],
            "line.defaults": {"diameter": "80 mm", "temperature": warming, "material": "neg"},
            "line.repeat": 2,
            "gauges": None,
            "line.start": "-1 m",
            "pumps.left.position": "end",
        }
    )
    segments = scenario.line.segments
    assert [pump.position for pump in scenario.pumps] == [-1, 4, 9, 19, 24, 29, 39]
    assert (len(segments), len(set(segments))) == (20, 3)
    assert len({s.temperature for s in segments}) == len({s.material for s in segments}) == 1


def test_defaults_give_way_to_another_cross_section():
    oval = {"length": "1 m", "shape": "ellipse", "width": "4 cm", "height": "2 cm"}
    line = line_of({}, {"diameter": "4 cm"}, {"height": "1 cm"}, defaults=oval)
    areas = [segment.cross_section.area / (math.pi * 1e-4) for segment in line.segments]
    assert areas == pytest.approx([2, 4, 1])


@pytest.mark.parametrize(
    "own",
    [
        {"width": "2 cm", "height": "2 cm"},
        {"height": "4 cm"},
        {"shape": "circle", "diameter": "3 cm"},
    ],
)
def test_a_default_conductance_stays_with_the_default_cross_section(own):
    """Each of these is a round pipe, whose specific conductance is pi d^3 v / 12."""
    oval = {"length": "1 m", "shape": "ellipse", "width": "4 cm", "height": "2 cm"}
    plain, other = line_of({}, own, defaults=oval | {"conductance": "5 l m/s"}).segments
    speed = math.sqrt(8 * codata.R * 293.15 / (math.pi * 0.028014))
    assert plain.cross_section.conductance_per_speed == pytest.approx(5e-3 / speed, rel=1e-4)
    diameter = float(own.get("diameter", own.get("height")).split()[0]) / 100
    assert other.cross_section.conductance_per_speed == pytest.approx(math.pi * diameter**3 / 12)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("length [m],diameter [mm],temperature [K],pump\n7.5,80,293.15,\n3,40,,left\n", "ascii"),
        (
            "Length (mm);Diameter (cm);Temperature (°C);Pump\r\n7500;8,0;20;\r\n3000;4;;left",
            "cp1252",
        ),
        ("Arc\n\nlength\tdiameter\tpump\tnote\n7.5 m\t8 cm\t\tnew\n3 m\t40 mm\tleft\t\n", "utf-16"),
    ],
)
def test_a_table_of_segments_as_people_save_it(tmp_path, varied, text, encoding):
    (tmp_path / "line.csv").write_bytes(text.encode(encoding))
    scenario = varied({"line.file": tmp_path / "line.csv"})
    read = [
        (s.length, s.cross_section.diameter, s.temperature.initial())
        for s in scenario.line.segments
    ]
    np.testing.assert_allclose(read, [(7.5, 0.08, 293.15), (3, 0.04, 293.15)])
    assert sorted(pump.position for pump in scenario.pumps) == [0, 7.5]


def test_columns_by_gas_and_cones_in_a_table(tmp_path, varied):
    (tmp_path / "line.csv").write_text(
        "length [m],diameter [mm],diameter_right [mm],"
        "outgassing.CO [1/m/s],outgassing_factor,material\n"
        "7,80,,5e9,0.5,neg\n3,80,79,,,neg\n"
    )
    first, *cone = varied({"line.file": tmp_path / "line.csv"}).line.segments
    assert first.outgassing.tolist() == [0, 0, 5e9, 0]
    assert first.material.outgassing == pytest.approx(cone[0].material.outgassing / 2)
    assert cone[0].cross_section.diameter > cone[-1].cross_section.diameter > 0.079


def test_a_row_of_totals_is_not_a_segment(tmp_path, varied):
    path = tmp_path / "line.csv"
    path.write_text("NAME,LENGTH [M],DIAMETER [MM]\na,7,80\nb,3,40\nTotal,10,120\n")
    with pytest.warns(VascoWarning, match="line 4: left out"):
        assert varied({"line.file": path}).line.end == 10
    path.write_text("name,length [m],diameter [mm]\na,7,80\nb,3,40\nc,10,120\n")
    assert varied({"line.file": path}).line.end == 20


def test_a_changed_file_is_read_again(tmp_path, varied):
    path = tmp_path / "line.csv"
    path.write_text("length [m],diameter [mm]\n10,80\n")
    scenario = varied({"line.file": path})
    path.write_text("length [m],diameter [mm]\n20,80\n")
    assert load(scenario).line.end == 20


class TestTablesAlongX:
    @pytest.fixture
    def lit(self, tmp_path, varied):
        def lit(text, key="photon_flux", **options):
            (tmp_path / "flux.csv").write_text(text)
            table = {"file": tmp_path / "flux.csv", **options}
            own = {"line.segments.1.photon_flux": "7 1/m/s", "line.segments.1.material": "coated"}
            return varied({f"line.{key}": table, **own}).line

        return lit

    def test_points_keep_their_integral_and_their_slope(self, lit):
        line = lit("s [cm],flux [ph/m/s]\n100,0\n500,4e16\n500,1e16\n800,1e16\n")
        assert total(line, lambda s: s.photon_flux) == pytest.approx(11e16, rel=1e-12)
        at = [line.segments[k].photon_flux for k in line.segment_at([0.5, 2.01, 4.01, 6, 7.5, 9])]
        assert at == pytest.approx([0, 1e16, 3e16, 1e16, 1e16, 7], rel=0.025)
        assert line.end == pytest.approx(10, abs=1e-12)

    @pytest.mark.parametrize(
        ("text", "options"),
        [
            ("from [m],to [m],flux [1/s]\n0,2,6e15\n2,4,2e15\n", {}),
            ("flux [1/s],from [m],to [m],remark\n6e15,0,2,peak\n2e15,2,4,\n", {}),
            ("2 4 1e15\n0 2 3e15\n", {"unit": "1/m/s", "position_unit": "m", "layout": "bins"}),
            ("x [m],flux [1/s]\n11,6e15\n13,2e15\n", {"layout": "centres", "offset": "-10 m"}),
            ("a [m],b [m],W,F [1/cm/s]\n0,2,9,6e13\n2,4,9,2e13\n", {"column": "F", "factor": 0.5}),
        ],
    )
    def test_bins(self, lit, text, options):
        line = lit(text, **options)
        assert line.joints == pytest.approx([0, 2, 4, 7, 10])
        assert [s.photon_flux for s in line.segments] == pytest.approx([3e15, 1e15, 0, 7])

    def test_a_narrow_peak_on_a_joint_is_not_lost(self, lit):
        line = lit("from [m],to [m],flux [1/s]\n6.9999999,7.0000001,1e15\n")
        assert total(line, lambda s: s.photon_flux) == pytest.approx(1e15, rel=1e-7)

    def test_a_rate_per_area_goes_with_the_perimeter(self, lit):
        line = lit("x [m],q [1/cm2/s]\n0,1\n10,1\n", key="outgassing.CO")
        rates = [segment.outgassing for segment in line.segments]
        np.testing.assert_allclose(rates, np.outer([800 * math.pi, 400 * math.pi], [0, 0, 1, 0]))

    def test_inline_bins_of_electron_current(self, varied):
        table = {"positions": ["1 m", "2 m"], "values": [1.5], "unit": "mA/m"}
        line = varied({"line.electron_flux": table}).line
        assert total(line, lambda s: s.electron_flux) == pytest.approx(1.5e-3 / codata.e)

    def test_what_misses_the_line_is_reported(self, lit):
        with pytest.warns(VascoWarning, match="50 % of its total"):
            lit("x [m],flux [1/m/s]\n5,1\n15,1\n")
        with pytest.raises(InputError, match="offset"):
            lit("x [m],flux [1/m/s]\n50,1\n60,1\n")

    def test_totals_need_bins(self, lit):
        with pytest.raises(InputError, match="centres"):
            lit("x [m],flux [1/s]\n1,1\n2,1\n")
