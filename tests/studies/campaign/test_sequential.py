import json
import math

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import vasco_td
from tests.studies.campaign.fills import LENGTH, PERIOD, lit_pipe, write_fills
from vasco_td import VascoWarning

WALL = {"conditioning": {"photons": {"first_dose": "1e15 1/cm^2", "exponent": 0.5}}}
DOSE_PER_FILL_NUMBER = 1e17 * 0.1 * LENGTH / (math.pi * 0.08)


@pytest.fixture
def chain(tmp_path, scheduler):
    def run(pipe, **which):
        table = vasco_td.campaign(pipe, tmp_path, sequential=True, scheduler=scheduler, **which)
        return table, [xr.load_dataset(tmp_path / name) for name in table["result"] if name]

    return run


def doses(results):
    return [result.state_photon_dose.item() / DOSE_PER_FILL_NUMBER for result in results]


def test_a_chain_equals_one_run_through_fills_and_pauses(tmp_path, chain):
    getter = {"sticking": 1e-2, "getter": {"capacity": "2e13 1/cm^2"}, "outgassing": "1e13 1/m^2/s"}
    pipe = lit_pipe(write_fills(tmp_path / "fills.csv"), **WALL, **getter)
    _, results = chain(pipe, fills="all")

    seconds = [n * PERIOD + t for n in range(3) for t in (0, 0, LENGTH, LENGTH)][1:-1]
    amperes = [n * share for n in (0.1, 0.2, 0.3) for share in (0, 1, 1, 0)][1:-1]
    pipe["beams"]["b1"]["current"] = {"seconds": seconds, "values": amperes, "unit": "A"}
    whole = vasco_td.simulate(vasco_td.load(pipe, {"solver.method": "compiled"}))
    for index, result in enumerate(results):
        same_times = whole.sel(time=result.time.values + index * PERIOD)
        assert_allclose(result.density, same_times.density, rtol=1e-2)
        assert_allclose(result.coverage, same_times.coverage, rtol=1e-2)
    assert_allclose(doses(results), [1, 3, 6], rtol=1e-3)
    # So the test would notice a pause that was left out.
    assert np.all(results[1].coverage[0] > 1.2 * results[0].coverage[-1])


def test_a_chain_steps_over_a_bad_fill_and_is_redone_once_that_is_mended(tmp_path, chain):
    logs = [write_fills(tmp_path / f"log{n}.csv", [n]) for n in (1, 2, 3)]
    pipe = lit_pipe(logs[0], **WALL)
    logs[1].write_text("nothing of use")
    with pytest.warns(VascoWarning, match="1 of 3"):
        table, results = chain(pipe, logs=logs)
    assert table["status"].tolist() == ["complete", "failed", "complete"]
    assert table["missing before"].tolist() == [0, 0, 1]
    assert_allclose(doses(results), [1, 4], rtol=1e-3)
    assert "log2" in json.loads(results[-1].attrs["warnings"])[-1]

    first = (tmp_path / "log1.nc").stat().st_mtime_ns
    write_fills(logs[1], [2])
    assert_allclose(doses(chain(pipe, logs=logs)[1]), [1, 3, 6], rtol=1e-3)
    logs[1].write_text(logs[1].read_text().replace("0.2", "0.5"))
    assert_allclose(doses(chain(pipe, logs=logs)[1]), [1, 6, 9], rtol=1e-3)
    assert (tmp_path / "log1.nc").stat().st_mtime_ns == first


def test_logs_out_of_order_are_refused(tmp_path, chain):
    logs = [write_fills(tmp_path / f"log{n}.csv", [n]) for n in (10, 9)]
    with pytest.warns(VascoWarning, match="1 of 2"):
        table, _ = chain(lit_pipe(logs[0]), logs=logs)
    assert "order of time" in table["error"]["log9"]
