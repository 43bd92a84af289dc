import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.inputs.legacy.files import fitting_rows, write
from vasco_td.errors import InputError, VascoWarning
from vasco_td.inputs.legacy import (
    is_gauge_file,
    read_gauge_readings,
    read_pump_curve,
    read_yield_curve,
)

pytestmark = pytest.mark.filterwarnings("error")

GAUGES = [[100.5, 2e-9, 1e-9, 3e-9], [120, 0, 0, 0], [130, 5e-9, 4e-9, 6e-9], [130, 7e-9, 0, 0]]


def test_pump_curve_is_sorted_by_pressure_not_by_name(tmp_path):
    for suffix, speed in {"Nominal": 60, "1E-10": 20, "1E-9": 40, "5e-07": 50}.items():
        write(tmp_path / f"Ion_{suffix}.csv", fitting_rows("P0", (speed, 1, 2, 0)))
    curve = read_pump_curve(tmp_path)
    assert_allclose(curve.pressures, [1e-8, 1e-7, 5e-5])
    assert_allclose(curve.speeds["H2"], [0.02, 0.04, 0.05])
    assert curve.nominal == {"H2": 0.06, "CH4": 0.001, "CO": 0.002, "CO2": 0}
    assert len(curve.files) == 4


@pytest.mark.parametrize(
    ("suffixes", "message"),
    [
        (["1E-9"], "Nominal"),
        (["Nominal"], "a file for each pressure"),
        (["Nominal", "1E-9", "1E-09"], "same pressure"),
    ],
)
def test_incomplete_or_ambiguous_pump_curve(tmp_path, suffixes, message):
    for suffix in suffixes:
        write(tmp_path / f"Ion_{suffix}.csv", fitting_rows("P0", (1, 1, 1, 1)))
    with pytest.raises(InputError, match=message):
        read_pump_curve(tmp_path)


def test_yield_columns_are_found_by_name_and_equal_doses_averaged(tmp_path):
    rows = [
        ["Dose", "DOS C/mm2", "CO", "DOSe/cm2", "H2O", "H2"],
        [1, 2, 1e-3, 1e16, 0, 1e-2],
        [1, 2, 4e-2, 1e14, 0, 4e-1],
        [1, 2, 1e-2, 1e14, 0, 1e-1],
    ]
    curve = read_yield_curve(write(tmp_path / "ESD.csv", rows))
    assert_allclose(curve.doses, [1e18, 1e20])
    assert list(curve.yields) == ["CO", "H2O", "H2"]
    assert_allclose(list(curve.yields.values()), [[2e-2, 1e-3], [0, 0], [2e-1, 1e-2]])


def test_gap_in_a_yield_is_bridged_on_logarithmic_scales(tmp_path):
    rows = [["dose [1/m²]", "H2"], [1e10, 1], [1e11, ""], [1e12, 1e-2]]
    with pytest.warns(VascoWarning, match="across 1 empty or zero"):
        curve = read_yield_curve(write(tmp_path / "ESD.csv", rows))
    assert_allclose(curve.doses, [1e10, 1e11, 1e12])
    assert_allclose(curve.yields["H2"], [1, 0.1, 0.01])


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([["Dose", "H2"], [1, 1]], "no column of doses"),
        ([["DOSe/cm2", "yield"], [1, 1]], "line 1: no column is named after a gas"),
        ([["DOSe/cm2", "H2"]], "no usable dose"),
        ([["DOSe/cm2", "H2"], [1, -1]], "line 2, column 2: the yield of H2 is -1"),
    ],
)
def test_faulty_yield_curve(tmp_path, rows, message):
    with pytest.raises(InputError, match=message):
        read_yield_curve(write(tmp_path / "ESD.csv", rows))


@pytest.mark.parametrize("end", ["\n", "\r"])
def test_every_gauge_is_read_from_the_first_line_on(tmp_path, end):
    path = write(tmp_path / "gauges.csv", GAUGES, end=end)
    path.write_bytes(path.read_bytes()[:-1] + b"\r\n")
    first, off, third, twin = read_gauge_readings(path)
    assert is_gauge_file(path)
    assert (first.name, first.position) == ("s100.50", 100.5)
    assert_allclose(first.summary, [2e-7, 1e-7, 3e-7])
    assert off.summary is None
    assert (third.name, twin.name) == ("s130.00", "s130.00_2")
    assert_allclose(twin.summary, [7e-7, math.nan, math.nan])


def test_rows_that_repeat_one_value_are_no_readings_in_two_joined_lists(tmp_path):
    one_beam = GAUGES + [[200 + k, 1e-9, 1e-9, 1e-9] for k in range(4)]
    with pytest.warns(VascoWarning, match="3 rows repeat"):
        gauges = read_gauge_readings(write(tmp_path / "gauges.csv", one_beam * 2))
    assert [g.summary is not None for g in gauges] == [1, 0, 1, 1, 1, 0, 0, 0] * 2
    assert len({gauge.name for gauge in gauges}) == 16


def test_file_of_several_fills(tmp_path):
    fills = [5211, 5338, 5451, 5416, "mean"]
    readings = np.array([1, 2, 3, 4, 2.5]) * 1e-9
    rows = [
        ["s", *fills, "", *fills, "", *fills, ""],
        [100, *readings, "", *readings / 2, "", *readings * 2, ""],
    ]
    path = write(tmp_path / "all.csv", rows)
    assert is_gauge_file(path)
    assert_allclose(read_gauge_readings(path, 5451)[0].summary, [3e-7, 1.5e-7, 6e-7])
    with pytest.warns(VascoWarning, match="4 fills and their mean"):
        assert_allclose(read_gauge_readings(path)[0].summary, [2.5e-7, 1.25e-7, 5e-7])
    with pytest.raises(InputError, match=r"fill 1234\. Choose from .*5338"):
        read_gauge_readings(path, 1234)


def test_named_columns_are_not_pyvascos_layout(tmp_path):
    rows = [["position [m]", "factor", "floor [mbar]", "temperature [K]"], [1, 1, 1e-11, 300]]
    assert not is_gauge_file(write(tmp_path / "own.csv", rows))


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([["Fill", 5211, 5451], ["Energy", 6499, 6499]], "not a list of gauges"),
        ([["1O0", 2e-9, 1e-9, 3e-9], *GAUGES], "line 1, column 1: the position reads '1O0'"),
        ([["#REF!", 2e-9, 1e-9, 3e-9], *GAUGES], "line 1, column 1: the position reads '#REF!'"),
        ([*GAUGES, [1, "off", 0, 0]], "line 5, column 2: the pressure reads 'off'"),
    ],
)
def test_faulty_gauge_file(tmp_path, rows, message):
    with pytest.raises(InputError, match=message):
        read_gauge_readings(write(tmp_path / "gauges.csv", rows))


def test_real_curves_and_gauges(shared):
    data = shared / "data"
    pump = read_pump_curve(data / "curves/VPIA")
    assert_allclose(pump.pressures, np.logspace(-10, -4, 7))
    assert_allclose(pump.speeds["H2"][[0, 3, 6]], [0.01, 0.045, 0.065])

    path = data / "curves/ESD_baked_copper.csv"
    curve, table = read_yield_curve(path), np.loadtxt(path, delimiter=",", skiprows=1)
    assert_allclose(curve.doses, np.unique(table[:, 0]) * 1e4)
    assert_allclose([values[0] for values in curve.yields.values()], table[0, 1:])

    path = data / "pyvasco/GaugesData/Gauges_5211_blue_VGI.csv"
    gauges, table = read_gauge_readings(path), np.loadtxt(path, delimiter=",")
    assert_allclose([(g.position, *g.summary) for g in gauges], table * [1, 100, 100, 100])
