"""Ways in which logs have misled people."""

import time

import numpy as np
import pandas as pd
import pytest

from tests.inputs.logs.helpers import GEV, read, rows, settle, unix, utc, write
from vasco_td.errors import InputError
from vasco_td.inputs.logs import ReadOptions, read_data

GAUGE = {"file": "log.csv", "unit": "Pa"}
AMPS = {"file": "log.csv", "unit": "A"}


@pytest.mark.skipif(not hasattr(time, "tzset"), reason="cannot change the computer's zone")
@pytest.mark.parametrize("zone", ["America/Chicago", "Europe/Zurich", "UTC"])
def test_the_computers_zone_changes_nothing(tmp_path, monkeypatch, zone):
    with monkeypatch.context() as patch:
        patch.setenv("TZ", zone)
        time.tzset()
        firsts = [
            read(tmp_path, f"{header},p\n2016-08-17 12:00:00,1\n").variable("p").times[0]
            for header in ("Timestamp (UTC_TIME)", "Timestamp (LOCAL_TIME)", "time")
        ]
    time.tzset()
    assert firsts == [1471435200, 1471428000, 1471435200]


def test_clock_times_are_elapsed_alone_and_need_a_zone_beside_dated_ones(tmp_path):
    write(tmp_path, "time,p\n2016-08-17 14:00:00,1\n2016-08-17 14:01:00,2\n")
    write(tmp_path, "time,I [A]\n2016-08-17T11:59:00Z,1\n2016-08-17T12:05:00Z,1\n", "beam.csv")
    alone = settle(tmp_path, gauge=GAUGE)
    assert (alone.gauge.times.tolist(), alone.run.epoch) == ([0, 60], None)
    with pytest.raises(InputError, match=r"gauge \(.*log\.csv.*timezone ="):
        settle(tmp_path, gauge=GAUGE, current={"file": "beam.csv"})
    zoned = GAUGE | {"timezone": "Europe/Zurich"}
    assert settle(tmp_path, gauge=zoned, current={"file": "beam.csv"}).gauge.times[0] == 60


@pytest.mark.parametrize("clock", ["01:40 02:00 02:20 02:40 02:00 02:20 02:40 03:00",
                                   "01:00 02:00 02:00 03:00"])  # fmt: skip
def test_the_autumn_hour_is_resolved_from_the_order(tmp_path, clock):
    stamps = [f"2016-10-30 {hour}:00" for hour in clock.split()]
    text = rows("Timestamp (LOCAL_TIME),p", stamps, range(len(stamps)))
    times = read(tmp_path, text).variable("p").times
    assert np.ptp(np.diff(times)) == 0
    assert times[-1] == unix("2016-10-30 02:00")


@pytest.mark.parametrize(
    ("stamps", "zone", "message"),
    [
        ("10-30 01:30,10-30 02:30,10-30 03:30", "Europe/Zurich", "came twice"),
        ("10-30 02:00,10-30 02:50,10-30 02:00,10-30 02:50", None, "timezone"),
        ("03-27 01:30,03-27 02:30", "Europe/Zurich", "does not exist"),
        ("03-27 01:30", "Zurich", "Did you mean 'Europe/Zurich'"),
    ],
)
def test_a_change_of_clocks_that_cannot_be_resolved(tmp_path, stamps, zone, message):
    stamps = [f"2016-{stamp}" for stamp in stamps.split(",")]
    with pytest.raises(InputError, match=message):
        read(tmp_path, rows("time,p", stamps, range(len(stamps))), timezone=zone)


def test_day_and_month_are_never_guessed(tmp_path):
    text = "time,p\n03/04/2018 10:00,1\n04/04/2018 10:00,2\n"
    with pytest.raises(InputError, match=r"03/04/2018.*date_order"):
        read(tmp_path, text)
    for settled in (
        read(tmp_path, text, date_order="dmy"),
        read(tmp_path, text + "13/04/2018 10:00,3\n"),
        read(tmp_path, text.replace("time", "time (dd/mm/yyyy)")),
    ):
        assert settled.variable("p").times[0] == unix("2018-04-03 10:00")
    assert read(tmp_path, text, date_order="mdy").variable("p").times[0] == unix("2018-03-04 10:00")


def test_a_gauge_that_is_off_is_masked_and_counted(tmp_path):
    write(tmp_path, rows("t,p", range(6), [1e-7, 0, -1e-7, 1e11, 9999, 2e-7]))
    found = settle(tmp_path, gauge=GAUGE | {"ignore": [9999]})
    np.testing.assert_array_equal(found.gauge.values, [1e-7, *[np.nan] * 4, 2e-7])
    assert "3 readings masked" in found.said


def test_energy_logged_on_change_is_held(tmp_path):
    write(tmp_path, "time,E [GeV]\n2016-08-17T11:00Z,450\n2016-08-17T13:00Z,6500\n")
    run = {"start": utc("2016-08-17 12:00"), "duration": 7200.0}
    energy = settle(tmp_path, run, energy={"file": "log.csv"}).energy
    assert energy.at([0, 3599, 3600, 7200]) / GEV == pytest.approx([450, 450, 6500, 6500])


def test_a_densely_logged_ramp_is_no_staircase(tmp_path):
    write(tmp_path, rows("t,E_GeV", [0, 3600, 3610, 3620], [450, 451, 461, 471]))
    found = settle(tmp_path, energy={"file": "log.csv"})
    assert found.energy.at([3000, 3605]) / GEV == pytest.approx([450, 456])
    assert not found.said


def test_a_beam_gone_an_hour_later_is_warned_of_until_the_dump_is_given(tmp_path):
    write(tmp_path, rows("t,I", [0, 3600, 7200], [0.5, 0.4, 0]))
    assert "`dump`" in settle(tmp_path, current=AMPS).said
    found = settle(tmp_path, current=AMPS | {"dump": "4000 s"})
    assert found.current.at([3999, 4000, 7200]).tolist() == [0.4, 0, 0]
    assert (found.said, found.run.duration) == ("", 7200)


def test_small_negative_intensity_is_zero(tmp_path):
    write(tmp_path, rows("t,N", range(4), [-2e9, 1e9, 1e14, -5e8]))
    found = settle(tmp_path, current={"file": "log.csv", "unit": "charges"})
    assert (found.current.at([0, 1, 3]) == 0).all()
    assert "3 samples within the noise" in found.said


def test_a_trace_breaks_at_nan_and_at_a_long_gap(tmp_path):
    times = [*range(0, 100, 10), *range(1000, 1100, 10)]
    write(tmp_path, rows("t,p", times, [1] * 3 + ["NaN"] + [1] * 16))
    trace = settle(tmp_path, gauge=GAUGE).gauge
    assert trace.times[np.isnan(trace.values)].tolist() == [30, 545]
    trace = settle(tmp_path, gauge=GAUGE | {"max_gap": "1 h"}).gauge
    assert trace.times[np.isnan(trace.values)].tolist() == [30]


@pytest.mark.parametrize(
    "times", [[*range(100), *range(100, 9000, 300)], [0, 1, 3, 10, 30, 100, 1e3, 1e4, 1e5]]
)
def test_a_slower_rate_of_logging_is_no_gap(tmp_path, times):
    write(tmp_path, rows("t,p", times, [1] * len(times)))
    assert np.isfinite(settle(tmp_path, gauge=GAUGE).gauge.values).all()


@pytest.mark.parametrize("cut", ["5", "5,", "5,4.1", "5,4.10e", "5,4.10e-0"])
def test_a_damaged_file_is_read_with_a_count(tmp_path, cut):
    text = "t,p\n0,1.00e-06\n2,3.00e-06\n1,2.00e-06\nt,p\n3,4.00e-06\n3,4.00e-06\n4,4.00e-06\n"
    write(tmp_path, text + cut)
    found = settle(tmp_path, gauge=GAUGE)
    assert found.gauge.times.tolist() == [0, 1, 2, 3, 4]
    assert found.gauge.values.tolist() == [1e-6, 2e-6, 3e-6, 4e-6, 4e-6]
    for count in ("1 out of order", "1 sample with a repeated time", "1 repeated header", "cut"):
        assert count in found.said


@pytest.mark.parametrize(
    "values", ["0.25 0.25 0.25 3", "1e-10 1e-10 1e-9", "1000 100 10 1", "15 15 0"]
)
def test_a_short_last_value_is_not_taken_for_a_cut_one(tmp_path, values):
    text = rows("t,p", range(len(values.split())), values.split()).rstrip()
    assert read(tmp_path, text).variable("p").values.tolist() == list(map(float, values.split()))


@pytest.mark.parametrize(
    ("heading", "step", "seconds"),
    [
        ("seconds of day", 60, 60),
        ("SecondsOfDay", 60, 60),
        ("hour of the day", 1, 3600),
        ("time_of_day", 60, 60),
        ("time_of_day", 0.25, 21600),
        ("time [s since day start]", 60, 60),
        ("Time (min) day 2", 1, 60),
        ("time_H2", 60, 60),
        ("time_h2o", 60, 60),
        ("time C2H6", 60, 60),
        ("minutes D2", 1, 60),
        ("day of year", 1, 86400),
        ("time_since_start_h", 1, 3600),
    ],
)
def test_only_the_unit_in_a_heading_scales_the_time(tmp_path, heading, step, seconds):
    log = read(tmp_path, f"{heading},p\n{step},3e-7\n{2 * step},2e-7\n{3 * step},1e-7\n")
    assert log.variable("p").times.tolist() == [seconds, 2 * seconds, 3 * seconds]


@pytest.mark.parametrize(
    ("header", "seconds"),
    [
        ("time [h],p", 3600),
        ("time_h,p", 3600),
        ("time h,p", 3600),
        ("time (d),p", 86400),
        ("TIME [H],p", 3600),
        ("time D [min],p", 60),
        ("time S,p", 1),
        ("time_h,flow in l/h", 3600),
    ],
)
def test_a_plain_unit_of_one_letter_needs_no_note(tmp_path, header, seconds):
    log = read(tmp_path, rows(header, [1, 2, 3], [3e-7, 2e-7, 1e-7]))
    assert log.variables[0].times.tolist() == [seconds, 2 * seconds, 3 * seconds]
    assert not log.notes


@pytest.mark.parametrize(
    ("header", "unit"),
    [("time D,p", "days"), ("Time_H,p", "hours"), ("d_time,p", "days"), ("time_d,p_d", "days")],
)
def test_a_letter_that_may_be_a_channel_is_warned_of(tmp_path, header, unit):
    write(tmp_path, rows(header, [0, 1, 2], [3e-7, 2e-7, 1e-7]))
    assert f"may mean {unit} or name a channel" in settle(tmp_path, gauge=GAUGE).said
    settled = settle(tmp_path, gauge=GAUGE | {"time_unit": "s"})
    assert settled.gauge.times.tolist() == [0, 1, 2] and not settled.said


@pytest.mark.parametrize(
    "header", ["time C,p1,time D,p2", "time_g,p1,time_h,p2", "time min D,p1,p2,p3"]
)
@pytest.mark.parametrize("as_frame", [False, True])
def test_a_letter_that_is_likely_a_channel_is_refused(tmp_path, header, as_frame):
    third = [0, 10, 20] if header.count("time") > 1 else [5, 4, 5]
    text = rows(header, [0, 10, 20], [3e-7, 2e-7, 1e-7], third, [6e-7, 5e-7, 4e-7])

    def log(**options):
        if as_frame:
            return read_data(pd.read_csv(write(tmp_path, text)), ReadOptions(**options))
        return read(tmp_path, text, **options)

    with pytest.raises(InputError, match=r"or name a channel\. Give time_unit"):
        log()
    assert log(time_unit="s").variable("p2").times.tolist() == [0, 10, 20]


def test_seconds_of_the_late_morning_are_not_a_spreadsheets_dates(tmp_path):
    log = read(tmp_path, "sec_of_day,p\n40000,3e-7\n40060,2e-7\n40120,1e-7\n")
    assert log.variable("p").times.tolist() == [40000, 40060, 40120]
