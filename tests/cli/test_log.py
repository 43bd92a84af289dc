import json
import subprocess
import sys
import tomllib

import vasco_td


def log(folder, *arguments):
    command = [sys.executable, "-m", "vasco_td", "log", *arguments]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)


def test_json_has_values_as_in_the_file_and_elapsed_or_unix_times(tmp_path):
    (tmp_path / "p.csv").write_text("time,p [Torr]\n2018-04-16 10:00,2\n2018-04-16 10:01,1e11\n")
    record = {"variable": "p", "samples": 2, "start": 0, "end": 60, "min": 2, "max": 1e11}
    assert json.loads(log(tmp_path, "p.csv", "--json").stdout) == [record]
    dated = json.loads(log(tmp_path, "p.csv", "--json", "--timezone", "Europe/Zurich").stdout)
    assert dated == [record | {"start": 1523865600, "end": 1523865660}]


def test_the_suggested_lines_make_a_scenario(tmp_path, monkeypatch):
    text = "t [min];I [mA];p$ [mbar]\n0;0;1e-9\n1;500,5;2e-9\n"
    (tmp_path / "run.csv").write_text(text)
    shown = log(tmp_path, "run.csv").stdout
    assert "semicolons" in shown
    document = tomllib.loads(shown.split("In a scenario:")[1])
    segment = {"length": "1 m", "diameter": "80 mm", "temperature": "300 K", "material": "m"}
    monkeypatch.chdir(tmp_path)
    scenario = vasco_td.load(document | {"materials": {"m": {}}, "line": {"segments": [segment]}})
    assert scenario.run.duration == 60
    assert scenario.beams[0].current.at(60) == 500.5 * 1e-3
    assert scenario.gauges[0].measured.values.tolist() == [1e-9 * 100, 2e-9 * 100]


def test_an_ambiguous_file_is_bad_input(tmp_path):
    (tmp_path / "p.csv").write_text("03/04/2018 10:00,1\n")
    refused = log(tmp_path, "p.csv")
    assert (refused.returncode, refused.stdout) == (2, "")
    assert "--date-order" in refused.stderr
    assert "2018-04-03" in log(tmp_path, "p.csv", "--date-order", "dmy").stdout
