"""What the commands print and export of a network."""

import csv
from pathlib import Path

import pytest

import vasco_td
from tests.plots import networks
from tests.plots.networks import network
from tests.results.cases import command, written
from vasco_td.studies.campaign import figures

SCENARIOS = Path(__file__).parents[2] / "scenarios"


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def printed(verb, document):
    """Each line with single blanks."""
    path = document if isinstance(document, Path) else written(document, Path("rig.toml"))
    done = command(verb, path, *(["-o", "rig.nc"] if verb != "check" else []))
    assert done.exit_code == 0, done.stderr
    return [" ".join(line.split()) for line in done.stdout.splitlines()]


def exported(result):
    result.to_netcdf("rig.nc", engine="h5netcdf")
    assert command("export", "rig.nc").exit_code == 0
    return {
        path.stem.removeprefix("rig-"): list(csv.DictReader(path.read_text("utf-8").splitlines()))
        for path in Path().glob("*.csv")
    }


def test_a_stationary_summary_names_the_pipe_of_the_peak_and_lists_the_parts():
    lines, result = printed("steady", networks.tangle()), network("tangle")
    assert result.peak_on == "arm2"
    assert lines[2].endswith(f"CO) at x = {result.peak_position.item():g} m along arm2")
    assert f"tank {result.vessel_pressure.sel(vessel='tank').item():.3e} mbar" in lines
    assert f"line {result.pressure.max().item():.3e} mbar" in lines
    assert "bottle 1.000e-07 mbar (reservoir)" in lines


def test_a_run_names_the_vessel_of_the_peak_and_the_range_of_the_lifetime():
    lines = printed("run", networks.vessels_only() | {"beams": {"b": {"current": "1 A"}}})
    assert ") in v1, t = " in lines[2]
    assert any(line.startswith("Beam-gas lifetime") and " h in v0 (" in line for line in lines)


def test_the_summary_of_many_branches_is_short():
    lines = printed("steady", networks.comb())
    assert len(lines) < 16
    assert any(line.startswith("23 more up to ") for line in lines)


def test_check_lists_branches_reservoirs_connections_and_the_start():
    assert {
        "Branches 2: transfer (0.25 m), pumps.turbo (0.2 m)",
        "Reservoirs nitrogen (1013 mbar)",
        "valve gate lock to transfer at 0 m",
        "Volumes chamber (60 l), lock (5 l)",
        "Starts from 1012 mbar in pumps.turbo, 1012 mbar in lock; elsewhere the stationary state",
    } <= set(printed("check", SCENARIOS / "load-lock/load-lock.toml"))


def test_a_stationary_export_has_every_point_vessel_and_gauge():
    result = network("tangle")
    tables = exported(result)
    rows = [(r["on"], float(r["x [m]"]), float(r["pressure [mbar]"])) for r in tables["profile"]]
    line = zip(["line"] * result.x.size, result.x.values, result.pressure.values, strict=True)
    columns = (result[name].values for name in ("branch_point_on", "branch_x", "branch_pressure"))
    assert rows == [*line, *zip(*columns, strict=True)]
    pressures = {row["vessel"]: float(row["pressure [mbar]"]) for row in tables["vessels"]}
    assert pressures == result.vessel_pressure.to_series().to_dict()
    assert [row["on"] for row in tables["gauges"]] == ["gauges.side", "tank", "arm2"]


def test_the_export_of_a_run_follows_each_vessel():
    run = network("heated")
    tables = exported(run)
    assert [row["peak on"] for row in tables["traces"]] == run.peak_on.values.tolist()
    assert float(tables["traces"][-1]["pot pressure [mbar]"]) == run.vessel_pressure[-1, 0]
    assert float(tables["vessels"][-1]["pot temperature [K]"]) == 400
    assert {row["on"] for row in tables["profiles"]} == {"line", "oven", "pumps.ion"}
    assert (tables["gauges"][0]["on"], tables["gauges"][0]["position [m]"]) == ("oven", "0.5")


def test_without_pipes_there_are_no_profiles():
    assert set(exported(network("vessels only"))) == {"traces", "vessels"}


def test_a_campaign_says_on_which_part_the_peak_is():
    assert figures.of(network("vessels only"))["peak on"] == "v1"


def test_plot_keeps_the_files_of_oddly_named_branches_in_their_folder():
    vasco_td.steady(networks.oddly_named()).to_netcdf("rig.nc", engine="h5netcdf")
    assert command("plot", "rig.nc", "-o", "out", "--format", "svg").exit_code == 0
    assert len(list(Path("out").glob("rig-profile-*.svg"))) == 2


def test_check_lists_the_pipes_that_each_beam_passes_through():
    def tube(**keys):
        return {"length": "1 m", "diameter": "80 mm", **keys}

    rig = {
        "line": {"segments": [tube()]},
        "branches": {
            "inner": {"segments": [tube(beams=["b1"])], "left": {"on": "line", "position": "end"}},
            "outer": {
                "segments": [tube(beams=["b2"]), tube()],
                "left": {"on": "line", "position": "end"},
            },
        },
        "beams": {"b1": {"current": "1 A"}, "b2": {"current": "1 A"}},
    }
    assert [line for line in printed("check", rig) if line.startswith("passes")] == [
        "passes through line, inner, part of outer",
        "passes through line, outer",
    ]
