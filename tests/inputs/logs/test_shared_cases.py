"""The synthetic instrument files kept beside the real data, against their stated reading."""

import json

import pytest

from vasco_td.errors import InputError
from vasco_td.inputs.logs import Clock, ReadOptions, read_log
from vasco_td.inputs.signals import listing

REFUSED = {"binary.sdds": "SDDS", "serial_dates.csv": 'time_unit = "excel"'}
SETTLED_BY = {"serial_dates.csv": ReadOptions(time_unit="excel")}


def test_each_file_reads_as_expected(shared):
    folder = shared / "cases" / "logs"
    if not folder.is_dir():
        pytest.skip("needs cases/logs beside the real data")
    for name, expected in json.loads((folder / "expected.json").read_text()).items():
        if name in REFUSED:
            with pytest.raises(InputError, match=REFUSED[name]):
                read_log(folder / name, ReadOptions())
            if name not in SETTLED_BY:
                continue
        log = read_log(folder / name, SETTLED_BY.get(name, ReadOptions()))
        found = [
            record | {"unit": variable.unit}
            for record, variable in zip(listing.records(log), log.variables, strict=True)
        ]
        assert found == expected["variables"], name
        clock = Clock.LOCAL if "no zone" in expected["time"] else Clock.ELAPSED
        assert log.clock is (Clock.ABSOLUTE if "Unix" in expected["time"] else clock), name
        assert not [*log.notes, *(note for v in log.variables for note in v.notes)], name
