"""After an upgrade, a campaign computes its cases again."""

import tomllib
from pathlib import Path

import vasco_td
from tests.studies.campaign.fills import lit_pipe, write_fills
from vasco_td.studies.campaign import task

PROJECT = tomllib.loads((Path(__file__).parents[3] / "pyproject.toml").read_text("utf-8"))


def test_a_result_of_version_0_1_is_not_taken_as_current(tmp_path, monkeypatch, scheduler):
    pipe, out = lit_pipe(write_fills(tmp_path / "fills.csv")), tmp_path / "out"

    def result_of(version):
        monkeypatch.setattr(task, "version", lambda _: version)
        vasco_td.campaign(pipe, out, fills=[1], scheduler=scheduler)
        return (out / "fill-1.nc").read_bytes()

    earlier = result_of("0.1.0")
    assert result_of("0.1.0") == earlier
    assert not (out / "outdated").exists()
    assert result_of(PROJECT["project"]["version"]) != earlier
    assert (out / "outdated/fill-1.nc").read_bytes() == earlier
