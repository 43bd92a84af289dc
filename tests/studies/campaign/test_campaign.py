import sys

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import vasco_td
from tests.results.cases import command, unstable, written
from tests.studies.campaign.fills import EPOCH, at_the_pump, lit_pipe, rows_of, write_fills
from vasco_td import InputError, VascoWarning
from vasco_td.studies.campaign import dispatch

PEAK = "peak of pump [mbar]"


@pytest.fixture
def pipe(tmp_path):
    return lit_pipe(write_fills(tmp_path / "fills.csv"))


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


def versions(folder):
    return {path.name: path.stat().st_mtime_ns for path in folder.glob("*.nc")}


def test_every_fill_runs_at_every_point_of_the_grid(pipe, out, scheduler):
    pipe["gauges"]["pump"]["mean"] = f"{at_the_pump(0.2)} mbar"
    grid = {"pumps.left.speed": ["100 l/s", "50 l/s"]}
    table = vasco_td.campaign(pipe, out, fills="all", grid=grid, scheduler=scheduler)

    assert table["fill"].tolist() == [1, 2, 3] * 2
    assert_allclose(table[PEAK], at_the_pump(np.array([1, 2, 3, 2, 4, 6]) / 10), rtol=5e-3)
    assert_allclose(table["bias of pump"], [0.5, 1, 1.5, 1, 2, 3], rtol=5e-3)
    assert_allclose(table["median factor"], [2, 1, 1.5, 1, 2, 3], rtol=5e-3)
    assert_allclose(table["beam lifetime [h]"][:3] * [1, 2, 3], table["beam lifetime [h]"].iloc[0])
    assert table["peak position [m]"].tolist() == [2] * 6
    assert [row["case"] for row in rows_of(out)] == table.index.tolist()
    with xr.open_dataset(out / table["result"].iloc[0]) as result:
        assert result.attrs["solver_method"] == "compiled"


def test_each_log_stands_for_the_file_wherever_it_is_read(tmp_path, out, scheduler):
    for day, amperes in (("monday", 0.1), ("tuesday", 0.4)):
        (tmp_path / day).mkdir()
        rows = "".join(f"{EPOCH + t},{amperes},{at_the_pump(amperes) / 2}\n" for t in (0, 50, 100))
        (tmp_path / day / "log.csv").write_text(f"unix_s,current [A],pump [mbar]\n{rows}")
    pipe = lit_pipe("no-such-log.csv")
    pipe["gauges"]["pump"]["measured"] = {"file": "no-such-log.csv"}
    table = vasco_td.campaign(pipe, out, logs=tmp_path / "*/log.csv", scheduler=scheduler)
    assert_allclose(table[PEAK], [at_the_pump(0.1), at_the_pump(0.4)], rtol=5e-3)
    assert_allclose(table["bias"], 2, rtol=5e-3)
    assert len(versions(out)) == 2


def test_only_what_is_missing_or_damaged_runs_again(pipe, tmp_path, out, scheduler):
    scenario = written(pipe, tmp_path / "pipe.toml")
    vasco_td.campaign(scenario, out, fills="1-2", scheduler=scheduler)
    (out / "fill-2.nc").write_bytes(b"cut short")
    before = versions(out)
    scenario.write_text(f"# A remark.\n{scenario.read_text()}")
    table = vasco_td.campaign(scenario, out, fills="all", scheduler=scheduler)
    assert versions(out)["fill-1.nc"] == before["fill-1.nc"]
    assert_allclose(table[PEAK], at_the_pump(np.array([0.1, 0.2, 0.3])), rtol=5e-3)


@pytest.mark.parametrize("change", ["key", "file", "array"])
def test_a_stale_result_is_not_kept(pipe, tmp_path, out, scheduler, change):
    scale = np.ones(3000)  # Longer than what a result's copy of the scenario spells out.
    pipe["pumps"]["left"]["scale"] = {"seconds": np.arange(3000), "values": scale}
    vasco_td.campaign(pipe, out, fills=[1], scheduler=scheduler)
    overrides = {"materials.wall.photon_yield": 2e-3} if change == "key" else {}
    if change == "file":
        log = tmp_path / "fills.csv"
        log.write_text(log.read_text().replace("0.1", "0.2"))
    elif change == "array":
        scale /= 2
    table = vasco_td.campaign(pipe, out, fills=[1], overrides=overrides, scheduler=scheduler)
    assert_allclose(table[PEAK], at_the_pump(0.2), rtol=5e-3)


def test_a_case_that_no_longer_loads_leaves_no_result_in_sight(pipe, tmp_path, out, scheduler):
    vasco_td.campaign(pipe, out, fills=[1, 2], scheduler=scheduler)
    write_fills(tmp_path / "fills.csv", fills=[2])
    with pytest.warns(VascoWarning, match="1 of 2 cases did not complete"):
        table = vasco_td.campaign(pipe, out, fills=[1, 2], scheduler=scheduler)
    assert table["status"].tolist() == ["failed", "complete"]
    assert "for fill 1" in table["error"].iloc[0]
    assert list(versions(out)) == ["fill-2.nc"]
    assert (out / "outdated/fill-1.nc").exists()


def test_bad_cases_spare_the_rest_and_names_stay_text(tmp_path, out, scheduler):
    scenario = written(unstable(output={"step": "10 s"}), tmp_path / "pipe.toml")
    grid = ("--grid", "beams.b1.current=-1 A, 100 A, 1 A", "--grid", "title==1+1")
    ended = command("campaign", scenario, *grid, "-o", out, "--scheduler", scheduler)
    assert ended.exit_code == 1
    assert "2 of 3 cases did not complete" in ended.stderr
    negative, runaway, good = rows_of(out)
    assert [row["status"] for row in rows_of(out)] == ["failed", "runaway", "complete"]
    assert "beams.b1.current" in negative["error"]
    assert runaway["peak pressure [mbar]"] == ""
    assert int(runaway["warnings"]) > 0
    assert (good["title"], good["error"]) == ("'=1+1", "")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "needs something to go through"),
        (["--fills", "1-x"], "cannot read '1-x'"),
        (["--fills", "7-9"], "The log has 1 to 3"),
        (["--fills", "all", "a.csv"], "not both"),
        (["--fills", "all", "--set", "beams.b1.current.fill=2"], "all fills the same"),
        (["--fills", "all", "--set", "beams.b1.current.unti=A"], "unknown key 'unti'"),
        (["--fills", "all", "--set", "beams.b1.current=1 A"], "no fills to choose"),
        (["--fills", "all", "--grid", "pumps.left.sped=1 l/s"], "speed"),
        (["--fills", "all", "--workers", "0"], "from 1 up"),
        (["--fills", "all", "--workers", "1", "--scheduler", "x"], "its own workers"),
        (["--grid", "pumps.left.speed"], "write KEY=V1,V2"),
        (["--grid", "pumps.left.speed=1 l/s", "--sequential"], "from fill to fill"),
        (["nothing*.csv"], "no file matches"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(pipe, tmp_path, out, arguments, message):
    ended = command("campaign", written(pipe, tmp_path / "pipe.toml"), *arguments, "-o", out)
    assert ended.exit_code == 2
    assert message in ended.stderr
    assert not out.exists()


def test_a_case_that_kills_workers_takes_no_other_with_it(pipe, out, scheduler, monkeypatch):
    """Dask gives up on the first two cases; only the first is to blame."""
    from distributed import KilledWorker

    outcome, verdicts = dispatch._outcome, ["fill-1.nc", "fill-1.nc", "fill-2.nc"]

    def as_dask_would(future):
        if (found := outcome(future)).result in verdicts:
            verdicts.remove(found.result)
            raise KilledWorker(future.key, None, 3)
        return found

    monkeypatch.setattr(dispatch, "_outcome", as_dask_would)
    with pytest.warns(VascoWarning, match="1 of 3"):
        table = vasco_td.campaign(pipe, out, fills="all", scheduler=scheduler)
    assert table["status"].tolist() == ["failed", "complete", "complete"]
    assert "died" in table["error"]["fill-1"]


def test_the_table_does_not_replace_an_input(tmp_path, scheduler):
    pipe = lit_pipe(write_fills(tmp_path / "summary.csv"))
    with pytest.raises(InputError, match="would replace the input"):
        vasco_td.campaign(pipe, tmp_path, fills="all", scheduler=scheduler)


def test_without_dask_it_says_what_to_install(pipe, out, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"pip install 'vasco-td\[dask\]'"):
        vasco_td.campaign(pipe, out, fills="all")
