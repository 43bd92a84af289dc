"""Trends from Pfeiffer's Quadera, on synthetic samples."""

import pytest

from tests.inputs.logs.helpers import lines, read, samples, unix
from vasco_td.errors import InputError
from vasco_td.inputs.logs import Clock

TIMES = ["Time", "Time Relative [s]"]


def trend(day="24.06.2022"):
    """The last cycle is incomplete, and has no line end."""
    return lines(
        ["Start Time", f"{day} 12:00:00"],
        "",
        ["", "", "18", "", "", "Argon", ""],
        [*TIMES, "Ion Current [A]", *TIMES, "Partial Pressure [mbar]", ""],
        [f"{day} 12:00:00", 0, "5.0e-011", f"{day} 12:00:01", 1.75, "3.0e-009"],
        [f"{day} 12:00:04", 4.5, "6.0e-011", f"{day} 12:00:06", 6.25, "2.0e-009"],
        [f"{day} 12:00:09", 9, "7.0e-011"],
    ).rstrip()


@pytest.mark.parametrize("decimal", [".", ","])
def test_each_channel_has_its_name_its_unit_and_its_exact_times(tmp_path, decimal):
    log = read(tmp_path, trend("24/06/2022").replace(".", decimal))
    start = unix("2022-06-24 12:00")
    assert samples(log) == {
        "18": ([start, start + 4.5, start + 9], [5e-11, 6e-11, 7e-11]),
        "Argon": ([start + 1.75, start + 6.25], [3e-9, 2e-9]),
    }
    assert [v.unit for v in log.variables] == ["A", "mbar"]
    assert (log.clock, list(log.notes)) == (Clock.LOCAL, [])


def test_an_ambiguous_date_matters_only_with_a_zone(tmp_path):
    log = read(tmp_path, trend("05/06/2022"))
    assert (log.clock, samples(log)["Argon"][0]) == (Clock.ELAPSED, [1.75, 6.25])
    with pytest.raises(InputError, match="date_order"):
        read(tmp_path, trend("05/06/2022"), timezone="+02:00")
    log = read(tmp_path, trend("05/06/2022"), timezone="+02:00", date_order="mdy")
    assert log.variable("18").times[0] == unix("2022-05-06 10:00")


def test_spectra_are_refused(tmp_path):
    with pytest.raises(InputError, match="mass spectra"):
        read(tmp_path, trend() + lines("", ["Mass [amu]", "Ion Current [A]"], [1, 1e-12]))
