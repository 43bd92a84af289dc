"""What is computed after each edit, from a log, and in a run."""

import asyncio
import math
import time

import numpy as np
import pytest
import xarray as xr

import vasco_td
from tests.workbench.cases import LOG, SEGMENTS, STAND, loads, opened, tables, type_in
from vasco_td.errors import InputError
from vasco_td.workbench import figures, logs
from vasco_td.workbench.bench import Bench
from vasco_td.workbench.draft import OverwriteError
from vasco_td.workbench.runs import Run

pytestmark = pytest.mark.filterwarnings("ignore::vasco_td.VascoWarning")


def settle(bench, action=Bench.update):
    async def wait():
        action(bench)
        while bench.is_busy:
            await asyncio.sleep(0.005)

    asyncio.run(wait())
    return bench.shown.result


def test_the_profile_is_that_of_the_saved_file_with_the_previous_one_behind(draft):
    first = settle(bench := Bench(draft))
    type_in(draft, "pumps.turbo", "speed.H2", "500")
    second = settle(bench)
    xr.testing.assert_equal(second.density, vasco_td.steady(draft.save()).density)
    assert bench.previous is first and second.pressure[-1] < first.pressure[-1]
    assert bench.critical_current == vasco_td.critical_current(draft.path) < math.inf


def test_a_fault_keeps_the_last_good_profile(draft):
    good = settle(bench := Bench(draft))
    type_in(draft, "pumps.turbo", "speed.H2", "-5")
    assert settle(bench) is good and bench.outcome.key == ("pumps", "turbo", "speed", "H2")
    draft.undo()
    settle(bench)
    assert bench.outcome is bench.shown and bench.previous is None


def test_the_slider_is_one_change_and_yields_to_an_edit_of_the_current(draft):
    first = settle(bench := Bench(draft))
    for bench.current in (1.0, 2.0):
        shown = settle(bench)
    xr.testing.assert_equal(shown.density, vasco_td.steady(draft.path, 2.0).density)
    assert bench.previous is first
    bench.current = 1.01 * bench.critical_current
    assert settle(bench) is shown and "critical current" in bench.outcome.message
    type_in(draft, "beams.b1", "current", "0.1")
    assert settle(bench).beam_current.item() == 0.1


def test_a_table_that_changes_on_disk_is_read_again(folder):
    (folder / "survey.csv").write_text("length [m],diameter [mm],material\n1,80,neg\n")
    text = 'gases = ["H2"]\nline.file = "survey.csv"'
    assert settle(bench := Bench(opened(folder, text))).x[-1] == 1
    (folder / "survey.csv").write_text("length [m],diameter [mm],material\n12,80,neg\n")
    assert settle(bench, Bench.solve_if_inputs_changed).x[-1] == 12
    assert bench.tables.spans(SEGMENTS, 10)[0][1] == 12


def test_each_point_of_the_sketch_knows_its_row(draft):
    result = settle(Bench(draft))
    figure = figures.profile(result, "line", None, tables(draft).spans(SEGMENTS, 100))
    _, segments, *marks = [trace["customdata"] for trace in figure["data"] if "customdata" in trace]
    assert marks == [[["pumps", "ion"], ["pumps", "turbo"]], [["gauges", "middle"]]]
    assert segments[0][1:3] == ["line.segments.1", "line.segments.2.segments.0"]


def with_log(draft):
    (draft.path.parent / "log.csv").write_text(LOG)
    chosen = logs.ChosenLog.read(draft.folder, "log.csv", {"timezone": ""})
    draft.change(logs.attached(tables(draft), "current", "b1", chosen.spec("beam"), {}))
    place = {"position": "1 m"}
    draft.change(logs.attached(tables(draft), "measured", "wall", chosen.spec("wall"), place))
    return draft


def test_a_logged_beam_keeps_its_constant_current_as_the_reference(draft):
    scenario = loads(with_log(draft))
    assert scenario.beams[0].reference_current == 0.5
    assert scenario.beams[0].current.values.max() == pytest.approx(0.4)
    assert [gauge.name for gauge in scenario.gauges] == ["middle", "wall"]


def test_a_variable_with_no_unit_needs_one(draft):
    (draft.path.parent / "log.csv").write_text("time [s],a\n0,1\n1,2\n")
    chosen = logs.ChosenLog.read(draft.folder, "log.csv", {})
    with pytest.raises(InputError, match="states no unit"):
        chosen.spec("a")
    assert chosen.spec("a", "mA") == {"file": "log.csv", "variable": "a", "unit": "mA"}


@pytest.fixture
def start():
    runs = []
    yield lambda draft: runs.append(Run(draft.origin(), draft.folder)) or runs[-1]
    for run in runs:
        run.close()


def test_a_run_gives_what_the_saved_file_does(draft, start):
    (run := start(with_log(draft))).wait()
    assert (run.status, run.message) == ("complete", "")
    with xr.open_dataset(run.save_result("mine")) as result:
        np.testing.assert_array_equal(result.density, vasco_td.simulate(draft.save()).density)
    assert figures.traces(run.result)[0]["choice"].startswith("Measured: wall")
    with pytest.raises(OverwriteError):
        run.save_result("mine.nc")
    with pytest.raises(InputError, match="not a plain file name"):
        run.save_report("../mine")
    run.close()
    assert not run.result.parent.exists()


def test_a_run_that_is_stopped_keeps_what_it_has(folder, start):
    seconds = list(range(20_000))
    values = [second % 2 for second in seconds]
    pulses = f"scale = {{ seconds = {seconds}, values = {values} }}\n"
    text = f'{STAND}[sources.puff]\nposition = "1 m"\nrate = "1e-6 mbar l/s"\n{pulses}'
    run = start(opened(folder, f'{text}[run]\nduration = "19999 s"\n[output]\nstep = "10 s"'))
    while run.is_going and not (run.stage == "Solving" and run.done > 0.002):
        time.sleep(0.01)
    run.stop()
    run.wait()
    assert run.status == "interrupted"
    with xr.open_dataset(run.result) as result:
        assert result.time[-1] < 19_999


def test_a_run_that_cannot_start_says_why(draft, start):
    (run := start(draft)).wait()
    assert (run.status, run.result) == ("failed", None) and "duration" in run.message


@pytest.mark.parametrize(("second", "label"), [("300 mA", "0.5, 0.3 A"), ("500 mA", "0.5 A")])
def test_the_slider_shows_each_distinct_current_until_it_is_moved(folder, second, label):
    settle(bench := Bench(opened(folder, f'{STAND}[beams.b2]\ncurrent = "{second}"\n')))
    assert bench.currents_in_words() == label
    bench.current = 0.125
    assert bench.currents_in_words() == "0.125 A"
