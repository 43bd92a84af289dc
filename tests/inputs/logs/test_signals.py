"""From what a scenario states to signals on the run's clock."""

from datetime import datetime
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from tests.inputs.logs.helpers import AMPS_PER_CHARGE, B1, rows, settle, unix, utc, write
from vasco_td.inputs.signals import plain

T0 = unix("2016-08-17 12:00")
AMPS = {"file": "log.csv", "unit": "A"}


@pytest.fixture
def ramp(tmp_path):
    """A current that rises by 1 mA a second for 1000 s from T0."""
    write(tmp_path, rows("time,I", T0 + np.arange(0, 1001, 10), np.arange(101) / 100))
    return tmp_path


@pytest.mark.parametrize(
    ("run", "start", "duration", "offset"),
    [
        ({}, 0, 1000, 0),
        ({"duration": 60.0}, 0, 60, 0),
        ({"start": utc("2016-08-17 12:05"), "end": utc("2016-08-17 12:06")}, 300, 60, 0),
        ({"end": utc("2016-08-17 12:06"), "duration": 60.0}, 300, 60, 0),
        ({"start": 50.0}, 50, 950, 50),
        ({"start": 50.0, "end": 80.0}, 50, 30, 50),
    ],
)
def test_the_window(ramp, run, start, duration, offset):
    found = settle(ramp, run, current=AMPS, scale={"seconds": [0, 1000], "values": [0, 1000]})
    assert (found.run.epoch - T0, found.run.duration, found.run.offset) == (start, duration, offset)
    assert found.current.at(5) == pytest.approx((start + 5) / 1000)
    assert found.scale.at(0) == offset


@pytest.mark.parametrize(
    ("run", "spec", "message"),
    [
        ({"duration": 2000.0}, {}, r"s\.toml: current: the run.*outside.*log\.csv.*outside ="),
        ({"start": utc("2016-08-18")}, {}, "logs end at 2016-08-17 12:16:40 UTC"),
        ({"start": datetime(2016, 8, 17, 12)}, {}, "run.start.*no time zone"),
        ({"start": 0.0, "end": 9.0, "duration": 5.0}, {}, "disagree"),
        ({}, {"variable": "J"}, "no variable 'J'.*'I'"),
        ({}, {"file": "logs.csv"}, "no such file. Did you mean 'log.csv'"),
        ({}, {"unit": "mbar"}, "not a unit of a current"),
        ({}, {"unit": None}, "states no unit"),
        ({}, {"fill": 7}, "no column `fill`"),
        ({}, {"dump": utc("2016-08-17 10:00")}, "not after the log's first sample"),
        ({}, {"varaible": "I"}, "Did you mean 'variable'"),
        ({}, {"reference": 2}, "for a scale"),
    ],
)
def test_faults_name_their_remedy(ramp, run, spec, message):
    with pytest.raises(ValueError, match=message):
        settle(ramp, run, current=AMPS | spec)


@pytest.mark.parametrize(("outside", "value"), [("hold", 1), ("zero", 0)])
def test_rules_outside_and_between(ramp, outside, value):
    spec = AMPS | {"outside": outside, "between": "hold"}
    found = settle(ramp, {"duration": 2000.0}, current=spec)
    assert found.current.at([19, 20, 1500]).tolist() == [0.01, 0.02, value]
    assert not found.said


def test_logs_are_combined_on_absolute_time(ramp):
    write(ramp, "time,I [mA]\n2016-08-17T14:01+02:00,60\n2016-08-17T15:00+02:00,3600\n", "b2.csv")
    found = settle(ramp, current1=AMPS, current2={"file": "b2.csv"})
    assert (found.run.epoch, found.run.duration) == (T0 + 60, 940)
    assert found.current1.at(100) == pytest.approx(found.current2.at(100))
    assert "in common" in found.said


@pytest.mark.parametrize("files", [["day2.csv", "day1.csv"], "day*.csv"])
def test_files_are_joined(tmp_path, files):
    write(tmp_path, rows("time,I", [T0, T0 + 10], [0, 1]), "day1.csv")
    write(tmp_path, rows("time,I", [T0 + 10, T0 + 20], [1, 3]), "day2.csv")
    found = settle(tmp_path, current={"file": files, "unit": "A"})
    assert (found.current.times.tolist(), found.current.values.tolist()) == ([0, 10, 20], [0, 1, 3])
    assert len(found.checksums) == 2


def test_a_repeated_time_in_a_log_is_a_jump(tmp_path):
    write(tmp_path, "0,0\n60,0\n60,0.5\n90,0.5\n")
    current = settle(tmp_path, current=AMPS | {"variable": "any name"}).current
    assert (current.at(60, "left"), current.at(60)) == (0, 0.5)


def test_a_scale_follows_a_log_in_arbitrary_units(tmp_path):
    write(tmp_path, "t,luminosity [Hz/ub]\n0,-3\n10,5000\n20,2500\n")
    found = settle(tmp_path, scale={"file": "log.csv", "reference": 5000})
    assert found.scale.values.tolist() == [0, 1, 0.5]
    assert "1 negative value" in found.said


def test_constants_and_tables(tmp_path):
    table = {"seconds": [0, 10], "values": [20, 120], "unit": "°C"}
    found = settle(tmp_path, {"duration": 20.0}, current="2.4e14 charges", temperature=table)
    assert found.current.initial() == pytest.approx(0.4324, abs=1e-4)
    assert found.temperature.at(20) == pytest.approx(393.15)
    assert "held" in found.said


def test_warnings_come_again_from_a_cached_file(tmp_path):
    write(tmp_path, "t,I\n1,1\n0,1\n2,1\n")
    assert "sorted" in settle(tmp_path, current=AMPS).said
    assert "sorted" in settle(tmp_path, current=AMPS).said


@pytest.mark.parametrize("restate", [lambda spec: spec, plain])
@pytest.mark.parametrize("form", range(5))
def test_python_objects(tmp_path, form, restate):
    times, charges = T0 + np.arange(3.0), np.array([1e14, 2e14, 3e14])
    dates = pd.to_datetime(times, unit="s", utc=True).tz_convert("Europe/Zurich")
    spec = [
        (times, charges),
        {B1: (times, charges)},
        {"data": {B1: (times, charges), "other": (times, times)}, "variable": B1},
        pd.Series(charges, dates, name=B1),
        {"data": pd.DataFrame({"time": dates, "N": charges}), "unit": "charges"},
    ][form]
    found = settle(tmp_path, current=restate(spec))
    assert (found.run.epoch, found.run.duration) == (T0, 2)
    assert found.current.values == pytest.approx(charges * AMPS_PER_CHARGE)


@pytest.mark.parametrize(
    ("complete", "run", "duration", "offset"),
    [
        (False, {"duration": 600.0}, 400, 200),
        (True, {"duration": 600.0}, 600, 0),
        (True, {}, 800, 0),
    ],
)
def test_a_continued_run_starts_where_the_earlier_one_stopped(
    ramp, complete, run, duration, offset
):
    planned = 200.0 if complete else 600.0
    earlier = SimpleNamespace(complete=complete, time=200.0, duration=planned, epoch=T0, offset=0.0)
    found = settle(ramp, run | {"earlier": earlier}, current=AMPS)
    assert (found.run.epoch, found.run.duration, found.run.offset) == (T0 + 200, duration, offset)
    assert found.current.initial() == pytest.approx(0.2)


@pytest.mark.parametrize("noise", ["symmetric", "rectified", "offset"])
@pytest.mark.parametrize("sigma", [1e8, 4e8, 6e8])
def test_noise_goes_and_beam_stays(tmp_path, sigma, noise):
    scatter = np.random.default_rng(1).normal(0, sigma, 50_000)
    scatter = {"symmetric": scatter, "rectified": abs(scatter), "offset": scatter + sigma}[noise]
    scatter[500] = 7 * sigma
    beam = np.zeros(scatter.size)
    beam[1000:3000], beam[5000], beam[7000], beam[20_000:40_000] = 5e9, 1e10, 1e14, 2e14
    spec = {"data": (np.arange(beam.size), beam + scatter), "unit": "charges"}
    current = settle(tmp_path, current=spec).current.values
    np.testing.assert_array_equal(current > 0, beam > 0)


def test_a_weak_clean_current_is_not_noise_and_the_level_can_be_stated(tmp_path):
    write(tmp_path, rows("t,I", range(100), np.linspace(0, 2e-6, 100)))
    assert np.count_nonzero(settle(tmp_path, current=AMPS).current.values) == 99
    assert np.count_nonzero(settle(tmp_path, current=AMPS | {"noise": "1 uA"}).current.values) == 50


def test_with_no_log_and_no_end_the_run_covers_the_tables(tmp_path):
    assert settle(tmp_path, scale={"seconds": [0, 90], "values": [0, 1]}).run.duration == 90
    assert settle(tmp_path, scale=1).run.duration is None
