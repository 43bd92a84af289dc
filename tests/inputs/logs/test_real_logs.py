"""Every real log, against figures read from the files' own lines."""

import numpy as np
import pytest

from tests.inputs.logs.helpers import AMPS_PER_CHARGE, B1, GEV, settle, unix
from vasco_td.inputs.logs import Clock, ReadOptions, lhc, read_log

# File, variable, unit, samples, then the first and the last sample.
REAL = [
    ("lhc/2016FillsWBM.csv", "I Beam1", "x10^11", 177,
     ("2016-04-22 20:38:00", 2.275), ("2016-10-27 08:09:23", 9.682)),
    ("lhc/5211_lumi_ATLAS.txt", "luminosity", "Hz/ub", 917,
     (1471418223, 10388.8144531), (1471471660, 0.126935124397)),
    ("lhc/brilcalc_lumi_hfoc_5005.csv", "E", "GeV", 1085,
     (1465638005, 6500), ("2016-06-11 16:40:59", 6500)),
    ("lhc/fill5005_gauges_timber.csv", "VPIAN.904.4R5.R.PR", "mbar", 227,
     (1465646407.303, 8.329436695930781e-9), (1465663188.304, 6.969700372394527e-9)),
    ("lhc/fill5211_reconstructed_timber.csv.gz", "LHC.BOFSU:OFSU_ENERGY", "GeV", 63001,
     ("2016-08-17 05:30:00", 450), ("2016-08-17 23:00:00", 450)),
    ("lhc/fill6196_intensity.csv.gz", "LHC.BCTFR.A6R4.B1:BEAM_INTENSITY", "charges", 35931,
     (1505325895.85, 0), (None, 0)),
    ("lhc/fill8068_from_plot.csv", "LHC.BCCM.B1.A:BEAM_ENERGY", "GeV", 131,
     (1659128423, 450), (1659146570, 6799.7)),
    ("lhc/fills_2016_hourly.csv", "heat_load_S81_W_per_half_cell", "W", 2083,
     (1462708430, 12.181792), (1477576973, 0.056795085)),
    ("lhc/md3312_intensity.tfs", "INTENSITY", None, 2134,
     ("2018-10-30 13:57:09.077", 8.38e9), ("2018-10-30 14:32:42.206", 7.13e9)),
    ("lhc/timber_blocks_sample.csv", "LHC.BPM.1L5.B1_DOROS:POS_H", None, 3333,
     ("2018-11-29 03:55:00.048", -2.8272), (None, None)),
    ("pumpdown/dortmund_dreh_evac.csv", "p3", "mbar", 61, (0, 1000), (600, 0.14)),
    ("pumpdown/dortmund_turbo_evac.csv", "p1[mbar]", "mbar", 13, (0, 5e-3), (120, 3.99e-5)),
    ("pumpdown/howlett_20170909_torlon_one_month.dat", 2, None, 59069,
     (1504998597, 7.73), (1508872442, 4.17e-6)),
    ("pumpdown/kit_2.2_rotary_through_tube.csv", "T2/T3", None, 9636, (0, 1000), (321.18, 30.4)),
    ("pumpdown/maxigauge_tpg256a_2018-04-16.log", "PREP", "mbar", 5133,
     ("2018-04-16 10:28:08", 6.48e-10), ("2018-04-16 14:32:17", 1.34e-5)),
    ("pumpdown/ukatc_20230804_094105_ref.txt", "CH3", None, 14401,
     ("2023-08-04 09:41:05", 0.0214), ("2023-08-05 05:44:02", 9.64e-6)),
]  # fmt: skip


@pytest.mark.parametrize(("file", "name", "unit", "count", "first", "last"), REAL)
def test_values_and_times(shared, file, name, unit, count, first, last):
    log = read_log(shared / "data" / file, ReadOptions())
    variable = log.variable(name)
    assert (variable.times.size, lhc.unit_of(variable), list(log.notes)) == (count, unit, [])
    for row, (time, value) in ((0, first), (-1, last)):
        if time is not None:
            expected = unix(time) if isinstance(time, str) else time
            assert variable.times[row] == pytest.approx(expected, abs=1e-6, rel=0)
        assert value is None or variable.values[row] == value


def test_laboratory_clocks_have_no_zone_until_one_is_given(shared):
    path = shared / "data/pumpdown/ukatc_20230804_094105_ref.txt"
    assert read_log(path, ReadOptions()).clock is Clock.LOCAL
    in_britain = read_log(path, ReadOptions(timezone="Europe/London"))
    assert in_britain.variable("CH2").times[0] == unix("2023-08-04 08:41:05")


def test_the_empty_machine_of_fill_5211_is_exactly_empty(shared):
    file = "fill5211_reconstructed_timber.csv.gz"
    found = settle(shared / "data/lhc", current={"file": file, "variable": B1})
    assert (found.run.epoch, found.run.duration) == (unix("2016-08-17 05:30"), 63000)
    assert found.current.values.max() == pytest.approx(2.40874e14 * AMPS_PER_CHARGE, rel=1e-5)
    assert np.count_nonzero(np.diff(found.current.values > 0)) == 2
    assert "within the noise of zero" in found.said


def test_pilot_bunches_survive(shared):
    name, path = "LHC.BCTFR.A6R4.B1:BEAM_INTENSITY", shared / "data/lhc/fill6196_intensity.csv.gz"
    logged = read_log(path, ReadOptions()).variable(name)
    found = settle(path.parent, current={"file": path.name, "variable": name})
    current = found.current.at(logged.times - found.run.epoch)
    np.testing.assert_allclose(current, logged.values * AMPS_PER_CHARGE, rtol=1e-12)


def test_every_fill_of_2016_ends_at_its_dump(shared):
    folder, table = shared / "data/lhc", {"file": "fills_2016_hourly.csv"}
    current = table | {"variable": "intensity_b1", "dump": {"file": "2016FillsWBM.csv"}}
    energy = table | {"variable": "energy_at_stable_beams_eV"}
    fills = np.unique(read_log(folder / table["file"], ReadOptions()).variable("fill").values)
    found = {n: settle(folder, fill=int(n), current=current, energy=energy) for n in fills}
    assert len(found) == 164
    assert all(one.current.at(one.run.duration) == 0 for one in found.values())
    fill = found[5451]
    assert fill.run.epoch + fill.current.times[-1] == unix("2016-10-26 21:00:18")
    assert fill.energy.at(0) == pytest.approx(6499 * GEV, rel=1e-12, abs=0)
    assert found[5005].run.phases[:3] == (("ramp", 0), ("adjust", 2557), ("stable beams", 3560))


def test_gauges_logged_on_change_are_not_broken(shared):
    for file in ("fill5005_gauges_timber.csv", "fill8068_from_plot.csv"):
        for variable in read_log(shared / "data/lhc" / file, ReadOptions()).variables:
            if variable.name.endswith(".PR"):
                found = settle(shared / "data/lhc", gauge={"file": file, "variable": variable.name})
                np.testing.assert_allclose(found.gauge.values, 100 * variable.values)


def test_a_month_of_pump_down_is_broken_at_its_gaps_and_zeros(shared):
    spec = {"file": "howlett_20170909_torlon_one_month.dat", "unit": "Torr"}
    found = settle(shared / "data/pumpdown", gauge=spec)
    assert found.gauge.values[0] == pytest.approx(7.73 * 101325 / 760)
    assert "gaps of up to 269048 s" in found.said
    assert "masked" in found.said
