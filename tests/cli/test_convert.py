import subprocess
import sys

from tests.inputs.legacy.files import pyvasco_model


def convert(*arguments):
    command = [sys.executable, "-m", "vasco_td", "convert", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=False)


def test_says_what_it_applied_and_wrote(tmp_path):
    done = convert(pyvasco_model(tmp_path), "-o", tmp_path / "out.toml")
    assert (done.returncode, done.stderr) == (0, "")
    assert "a PyVASCO model of 3 segments" in done.stdout
    assert "zero below 100 K" in done.stdout
    assert done.stdout.endswith(f"Wrote {tmp_path / 'out.toml'}\n")


def test_missing_component_is_bad_input_and_writes_nothing(tmp_path):
    model = pyvasco_model(tmp_path)
    (tmp_path / "Pumps/Turbo.csv").unlink()
    done = convert(model, "-o", tmp_path / "out.toml")
    assert done.returncode == 2
    assert "model.csv, line 6, column 5: no pump" in done.stderr
    assert not list(tmp_path.glob("out*"))
