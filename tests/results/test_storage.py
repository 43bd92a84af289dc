import os
import shutil
import signal
import tracemalloc
from types import SimpleNamespace

import h5py
import numpy as np
import pytest
import xarray as xr

import vasco_td
from tests.results.cases import fail_after_first_block, leaky, unstable, vessel, written
from vasco_td import ComputationError, InputError, VascoWarning, limits
from vasco_td.results.interrupts import Interrupts
from vasco_td.results.stationary import write_steady_result
from vasco_td.results.storage import FileStore

pytestmark = pytest.mark.usefixtures("in_empty_folder")


@pytest.fixture
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def never_solves(monkeypatch):
    monkeypatch.setattr("vasco_td.solvers.transient.run.Transient", lambda *_, **__: pytest.fail())


def names(folder):
    return sorted(path.name for path in folder.iterdir())


@pytest.mark.parametrize("document", [leaky(), vessel()], ids=["pipe", "lone vessel"])
def test_the_file_is_what_memory_holds(tmp_path, document):
    vasco_td.simulate(document, "run.nc").close()
    stored, held = xr.load_dataset("run.nc"), vasco_td.simulate(document)
    xr.testing.assert_identical(stored.drop_attrs(deep=False), held.drop_attrs(deep=False))
    assert stored.attrs.keys() == held.attrs.keys()
    assert stored.time.dtype == float
    assert names(tmp_path) == ["run.nc"]


def test_a_stationary_file_is_what_memory_holds(tmp_path):
    write_steady_result(vasco_td.load(leaky()), None, None, tmp_path / "steady.nc")
    xr.testing.assert_identical(xr.load_dataset(tmp_path / "steady.nc"), vasco_td.steady(leaky()))


def test_h5py_reads_it_and_names_stay_text():
    name = "arc/Q1 [ü] ../x"
    vasco_td.simulate(leaky(gauges={name: {"position": "1 m"}}), "run.nc").close()
    with h5py.File("run.nc") as file:
        assert file["gauge"].asstr()[:].tolist() == [name]
        assert file["density"].shape == (11, 3, 1)
        assert file["pressure"].attrs["units"] == "mbar"
        assert not any(isinstance(item, h5py.Group) for item in file.values())


def test_streaming_holds_no_block_once_it_is_written(tmp_path):
    block = {"time": np.zeros(10), "density": np.ones((10, 1000, 4))}
    with FileStore(tmp_path / "run.nc", times=1000) as store:
        store.append(block)
        tracemalloc.start()
        for _ in range(99):
            store.append({name: array.copy() for name, array in block.items()})
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert next(tmp_path.iterdir()).stat().st_size > 100 * block["density"].nbytes
    assert peak < 3 * block["density"].nbytes
    assert names(tmp_path) == []


def test_a_rerun_writes_through_a_link_and_keeps_permissions(tmp_path):
    real, link = tmp_path / "real.nc", tmp_path / "link.nc"
    real.write_bytes(b"earlier")
    real.chmod(0o640)
    link.symlink_to(real)
    vasco_td.simulate(vessel(), link).close()
    assert link.is_symlink()
    assert real.stat().st_mode & 0o777 == 0o640
    assert xr.load_dataset(real).status == "complete"


@pytest.mark.usefixtures("never_solves")
@pytest.mark.parametrize("link", [None, os.symlink, os.link], ids=["same", "symbolic", "hard"])
def test_an_output_that_is_an_input_is_refused(tmp_path, link):
    scenario = output = written(vessel(), tmp_path / "vessel.toml")
    before = scenario.read_bytes()
    if link:
        link(scenario, output := tmp_path / "run.nc")
    with pytest.raises(InputError, match=r"would replace the input .*vessel\.toml"):
        vasco_td.simulate(scenario, output)
    assert scenario.read_bytes() == before


@pytest.mark.usefixtures("never_solves")
@pytest.mark.parametrize(
    ("output", "message"),
    [
        ("missing/run.nc", "there is no folder"),
        (".", "that is a folder"),
        ("pipe", "not an ordinary file"),
        ("loop", "cannot be written"),
        ("x" * 300, "cannot be written"),
    ],
    ids=lambda text: text[:20],
)
def test_an_unwritable_path_is_found_before_the_computation(output, message):
    os.mkfifo("pipe")
    os.symlink("loop", "loop")  # noqa: PTH211
    with pytest.raises(InputError, match=message):
        vasco_td.simulate(vessel(), output)


@pytest.mark.usefixtures("never_solves")
def test_too_large_an_output_is_refused_before_meshing():
    def sized(step):
        return leaky(output={"step": step, "spacing": "0.1 mm"})

    with pytest.raises(InputError, match=r"above the limit of 5e\+09\. Lengthen output\.step"):
        vasco_td.simulate(sized("1e-5 s"), "run.nc")
    with pytest.raises(InputError, match=r"in memory.*stream to a file"):
        vasco_td.simulate(sized("1e-4 s"))


def test_the_limit_also_holds_for_what_the_solver_chooses(monkeypatch):
    monkeypatch.setattr(limits, "OUTPUT_VALUES_IN_MEMORY", 5)
    with pytest.raises(InputError, match="in memory"):
        vasco_td.simulate(leaky(output={}))


def test_a_result_that_cannot_fit_the_disk_is_refused(monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=100))
    with pytest.raises(InputError, match="its disk has"):
        vasco_td.simulate(leaky(), "run.nc")


@pytest.mark.parametrize("output", [None, "run.nc"])
def test_a_failure_raises_with_what_was_computed(monkeypatch, output):
    fail_after_first_block(monkeypatch)
    with pytest.raises(ComputationError, match=r"shrank to nothing\. The result up to") as caught:
        vasco_td.simulate(vessel(), output)
    partial = xr.load_dataset(output) if output else caught.value.result
    assert (partial.status, partial.status_message) == ("failed", "The step shrank to nothing.")
    assert np.allclose(partial.pressure[:, 0], 1e-4 * np.exp(-partial.time / 10), 5e-3, 0)
    assert partial.state_time == partial.time[-1]


def test_a_partial_result_never_replaces_a_file(tmp_path, monkeypatch):
    vasco_td.simulate(vessel(), "run.nc").close()
    before = (tmp_path / "run.nc").read_bytes()
    fail_after_first_block(monkeypatch, KeyboardInterrupt())
    for name in ("run.partial.nc", "run.partial-2.nc"):
        with pytest.raises(KeyboardInterrupt, match=f"is in {name}; the earlier run.nc is untou"):
            vasco_td.simulate(vessel(), "run.nc")
        assert xr.load_dataset(name).status == "interrupted"
    assert (tmp_path / "run.nc").read_bytes() == before


def test_a_runaway_warns_and_returns_what_it_has():
    with pytest.warns(VascoWarning) as caught:
        result = vasco_td.simulate(unstable())
    assert "The result up to" in str(caught[-1].message)
    assert result.status == "runaway"
    assert result.time[-1] < 1000
    assert np.isfinite(result.density).all()
    assert result.peak_pressure[-1] > 1e3 * result.peak_pressure[0]


def test_an_interrupt_waits_for_a_write_and_is_not_lost():
    done = []
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt), Interrupts():
            signal.raise_signal(signal.SIGINT)
            done.append("write")
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, previous)
    assert done == ["write"]


def test_a_second_interrupt_does_not_wait():
    done = []
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt), Interrupts() as held, held.allowed(patience=1):
            for count in (1, 2):
                signal.raise_signal(signal.SIGINT)
                done.append(count)
    finally:
        signal.signal(signal.SIGINT, previous)
    assert done == [1]
