"""`steady` prints its summary from plain arrays. It must be that of the file which it wrote."""

import pytest
import xarray as xr

from tests.results.cases import command, written
from vasco_td.cli.summary import summarise

PIPE = {"length": "4 m", "diameter": "60 mm", "material": "baked_copper"}
LINE = {
    "line": {"segments": [PIPE]},
    "pumps": {"ion": {"position": "0 m", "speed": "50 l/s"}},
    "beams": {"b1": {"current": "0.1 A", "energy": "7 TeV"}},
    "gauges": {
        "far": {"position": "4 m", "measured": {"seconds": [0], "values": [2e-10], "unit": "mbar"}},
        "near": {
            "position": "1 m",
            "measured": {"seconds": [0], "values": [1e-10], "unit": "mbar"},
        },
    },
    "output": {"ranges": {"half": ["0 m", "2 m"]}},
}
ON_LINE = {"on": "line", "position": "2 m"}
BRANCH = {"branches": {"duct": {"segments": [PIPE | {"diameter": "20 mm"}], "left": ON_LINE}}}
VESSEL = {
    "volumes": {"tank": {"volume": "5 l"}},
    "valves": {"gate": {"left": ON_LINE, "right": {"on": "tank"}, "diameter": "5 mm"}},
    "sources": {"leak": {"on": "tank", "rate": {"H2": "1e-7 mbar l/s"}}},
}


@pytest.mark.parametrize("samples", [[], ["--samples", "20"]], ids=["alone", "with bands"])
@pytest.mark.parametrize(
    ("more", "peak"), [({}, "at x = 4 m"), (BRANCH, "duct"), (VESSEL, "in tank")]
)
def test_it_is_the_summary_of_the_file(more, peak, samples, tmp_path, capsys):
    document = LINE | more | {"uncertainty": {"pumps.ion.speed": 1.5}}
    output = tmp_path / "out.nc"
    done = command("steady", written(document, tmp_path / "case.toml"), "-o", output, *samples)
    assert done.exit_code == 0, done.stderr
    summarise(xr.load_dataset(output), output)
    assert done.stdout == capsys.readouterr().out
    assert peak in next(row for row in done.stdout.splitlines() if "Peak pressure" in row)
    assert "Against measurement" in done.stdout
