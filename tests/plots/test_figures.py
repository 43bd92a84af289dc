import io
import itertools
import json
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text

import vasco_td
from tests.plots.cases import ODD, fill, result
from tests.results.cases import command, leaky, leaky_pressure, unstable, written
from vasco_td.plots.figures import _against_time
from vasco_td.plots.time_axis import time_axis
from vasco_td.plots.traces import Traces

EXPECTED = {
    "fill": [
        "measured",
        "traces",
        "residuals",
        "residuals-current",
        "map",
        "profile",
        "gauges",
        "walls",
    ],
    "pump-down": ["traces", "map", "profile", "walls"],
    "vessel": ["traces"],
    "empty": ["traces", "profile"],
    "runaway": ["traces", "map", "profile"],
    "one time": ["traces", "profile"],
    "one place": ["traces", "profile"],
    "steady": ["profile", "gauges"],
    "steady vessel": ["profile"],
    "steady and empty": ["profile"],
}


def texts(figure):
    """As a reader sees them: an SVG holds each plain text in one element, and maths in pieces."""
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        figure.savefig(drawn := io.BytesIO(), format="svg")
    return [element.text for element in ElementTree.XML(drawn.getvalue()).iterfind(".//{*}text")]


def panel(figure, title):
    (axes,) = (axes for axes in figure.axes if axes.get_title("left").startswith(title))
    return axes


@pytest.mark.filterwarnings("error", "ignore::DeprecationWarning:(matplotlib|pyparsing)")
@pytest.mark.parametrize("name", EXPECTED)
def test_every_kind_of_result_gets_the_figures_that_apply(name):
    figures = vasco_td.plot(result(name))
    assert list(figures) == EXPECTED[name]
    for figure in figures.values():
        figure.draw_without_rendering()


def test_a_measured_trace_lies_beside_the_simulated_one_under_the_beam():
    figure = vasco_td.plot(result("fill"))["measured"]
    beam, axes = figure.axes
    measured, simulated = axes.lines[:2]
    assert beam.get_shared_x_axes().joined(beam, axes)
    assert axes.get_xlabel() == "Time [min]"
    assert measured.get_xdata() == pytest.approx([0, 5, 500 / 60, 15])
    assert measured.get_ydata() == pytest.approx([1e-10, 4e-9, 3e-9, 2e-10], rel=1e-12, abs=0)
    assert np.array_equal(simulated.get_ydata(), result("fill").gauge_pressure.sel(gauge="traced"))


def test_no_measured_gauge_is_left_out():
    figures = vasco_td.plot(result("many gauges"))
    pages = [figure for name, figure in figures.items() if name.startswith("measured-")]
    titles = [axes.get_title("left").split()[0] for page in pages for axes in page.axes[1:]]
    assert titles == [f"g{index}" for index in range(54)]


def test_the_profile_is_the_closed_form():
    figure = vasco_td.plot(vasco_td.steady(leaky(output={})))["profile"]
    x, mbar = panel(figure, "Total").lines[0].get_data()
    assert mbar == pytest.approx(leaky_pressure(x), rel=1e-4, abs=0)


def test_gauges_by_position_have_their_extremes_and_a_mean_over_time():
    run = result("fill")
    axes = panel(vasco_td.plot(run)["gauges"], "Gauge readings")
    assert axes.collections[0].get_segments()[1] == pytest.approx(
        np.array([[3, 1e-10], [3, 8e-9]]), rel=1e-12, abs=0
    )
    mean = run.gauge_pressure.integrate("time") / 900
    assert axes.lines[1].get_ydata() == pytest.approx(mean.values, rel=1e-9, abs=0)


def test_only_a_whole_run_has_a_ratio_to_the_measured_mean():
    whole = result("fill")
    ratios = panel(vasco_td.plot(whole)["gauges"], "Simulated over").lines[1].get_ydata()
    assert ratios[1] == pytest.approx(whole.gauge_pressure.integrate("time")[1].item() / 900 / 2e-9)
    cut = whole.sel(time=slice(300)).assign_attrs(status="interrupted")
    assert "Ratio" not in [axes.get_ylabel() for axes in vasco_td.plot(cut)["gauges"].axes]


def test_coverage_and_dose_are_drawn_at_the_times_asked_for():
    for name, title, variable in (
        ("fill", "Electrons", "electron_dose"),
        ("pump-down", "H₂", "coverage"),
    ):
        axes = panel(vasco_td.plot(result(name), times=[300])["walls"], title)
        (line,) = axes.lines
        assert np.array_equal(line.get_ydata(), result(name)[variable].sel(time=300).squeeze())


@pytest.mark.parametrize(
    ("name", "asked", "scale"),
    [
        ("pump-down", None, "log"),
        ("pump-down", False, "linear"),
        ("bake-out", None, "linear"),
        ("fill", None, "linear"),
        ("fill", True, "log"),
    ],
)
def test_time_is_logarithmic_for_a_pump_down(name, asked, scale):
    figures = vasco_td.plot(result(name), log_time=asked)
    assert figures["traces"].axes[0].get_xscale() == figures["map"].axes[0].get_yscale() == scale


def test_the_sketch_shows_the_line_to_scale():
    axes = vasco_td.plot(result("steady"))["profile"].axes[-1]
    labels = [text.get_text() for text in axes.get_legend().get_texts()]
    assert labels == ["wall", "cold", "below 100 K", "pump", "gauge"]
    warm, cold, shade = (part.get_paths()[0].get_extents() for part in axes.collections)
    assert warm.extents == pytest.approx([0, -40, 4, 40])
    assert cold.extents == pytest.approx([4, -20, 5, 20])
    assert shade.intervalx == pytest.approx([4, 5])
    assert [list(line.get_xdata()) for line in axes.lines] == [[0], [1, 3]]


def test_a_partial_result_says_so_on_every_figure():
    for figure in vasco_td.plot(result("runaway")).values():
        assert "Partial result (runaway)" in figure.get_suptitle()


def test_names_stay_text():
    figures = vasco_td.plot(result("odd names"))
    seen = {text for name in ("traces", "profile") for text in texts(figures[name])}
    assert set(ODD.values()) <= seen


def test_nothing_global_is_touched():
    script = """
import sys, matplotlib, vasco_td
def settings():  # to ask for the backend would import pyplot
    return {key: matplotlib.rcParams[key] for key in matplotlib.rcParams if key != "backend"}
before = settings()
vasco_td.plot(sys.argv[1])["traces"].draw_without_rendering()
print(settings() == before, "matplotlib.pyplot" in sys.modules)
"""
    stored = Path(__file__).parents[1] / "results/format1/result.nc"
    done = subprocess.run([sys.executable, "-c", script, stored], capture_output=True, text=True)
    assert done.stdout == "True False\n", done.stderr


def test_the_density_has_its_pole_at_the_critical_current():
    figure = vasco_td.plot_critical_current(unstable())
    pole, curve = panel(figure, "Stationary").lines
    amperes, density = curve.get_data()
    assert pole.get_xdata()[0] == pytest.approx(45.03, rel=1e-3)
    assert np.polynomial.Polynomial.fit(amperes[-3:], 1 / density[-3:], 1).roots() == pytest.approx(
        [45.03], rel=1e-3
    )
    assert panel(figure, "The unstable mode").lines[0].get_ydata().max() == 1


def test_without_a_critical_current_the_figure_says_so():
    assert "No critical current" in vasco_td.plot_critical_current(leaky()).get_suptitle()


class TestCommands:
    @pytest.fixture(autouse=True)
    def stored(self, tmp_path, monkeypatch):
        monkeypatch.chdir(tmp_path)
        Path("runs").mkdir()
        result("steady").to_netcdf("runs/a.nc", engine="h5netcdf")

    def test_figures_go_beside_the_result(self):
        done = command("plot", "runs/a.nc")
        assert done.stdout == "Wrote runs/a-profile.png\nWrote runs/a-gauges.png\n"
        assert Path("runs/a-gauges.png").read_bytes().startswith(b"\x89PNG")

    def test_a_folder_and_a_format_or_one_file(self):
        command("plot", "runs/a.nc", "-o", "new/v1.5", "--format", "PDF")
        assert Path("new/v1.5/a-profile.pdf").read_bytes().startswith(b"%PDF")
        assert command("plot", "runs/a.nc", "-o", "one.svg").stdout == "Wrote one.svg\n"
        assert "<svg" in Path("one.svg").read_text()

    @pytest.mark.parametrize(
        ("options", "message"),
        [
            (["-o", "a.jpg"], "ends in .png or .pdf or .svg"),
            (["-o", "a.png", "--format", "pdf"], "ends in .pdf"),
            (["-o", "runs/a.nc"], "ends in"),
            (["-o", "missing/a.png"], "no folder"),
            (["--time", "3"], "stationary"),
        ],
    )
    def test_bad_options_get_a_remedy(self, options, message):
        done = command("plot", "runs/a.nc", *options)
        assert (done.exit_code, done.stdout) == (2, "")
        assert message in done.stderr

    def test_an_input_under_another_name_is_not_replaced(self):
        Path("runs/a-gauges.png").symlink_to("a.nc")
        done = command("plot", "runs/a.nc")
        assert done.exit_code == 2
        assert "would replace the input" in done.stderr
        assert not Path("runs/a-profile.png").exists()

    def test_a_full_disk_leaves_the_earlier_figure(self, monkeypatch):
        def fail(self, path, **options):
            path.write_text("half")
            raise OSError(28, "No space left on device")

        monkeypatch.setattr(Figure, "savefig", fail)
        Path("a.png").write_text("earlier")
        assert command("plot", "runs/a.nc", "-o", "a.png").exit_code == 1
        assert {path.name for path in Path().iterdir()} == {"a.png", "runs"}
        assert Path("a.png").read_text() == "earlier"

    def test_critical_current_draws_and_keeps_its_json_clean(self):
        scenario = written(unstable(), Path("case.toml"))
        done = command("critical-current", scenario, "--json", "--plot", "case.png")
        assert json.loads(done.stdout) == {"critical_current": pytest.approx(45.03, rel=1e-3)}
        assert Path("case.png").read_bytes().startswith(b"\x89PNG")


def test_a_ring_of_many_segments_keeps_its_one_peak():
    line = {"segments": [fill()["line"]["segments"][0] | {"length": "0.9 m", "pump": "ion"}]}
    ring = fill(
        line=line | {"repeat": 30_000, "ends": "periodic"},
        pumps={"ion": {"speed": "100 l/s"}},
        sources={"leak": {"position": "12345.6 m", "rate": "1e-5 mbar l/s"}},
        gauges={},
    )
    profile = vasco_td.steady(ring)
    x, mbar = panel(vasco_td.plot(profile)["profile"], "Total").lines[0].get_data()
    assert x.size < profile.x.size / 3
    assert (x[mbar.argmax()], mbar.max()) == (pytest.approx(12345.6), profile.peak_pressure)


def test_each_range_gets_a_trace_of_all_its_gases():
    ranges = {"warm": ["0 m", "4 m"], "cold": ["4 m", "5 m"]}
    run = vasco_td.simulate(fill(output={"ranges": ranges}))
    lines = panel(vasco_td.plot(run)["traces"], "Mean over each range").lines
    for name, line in zip(ranges, lines, strict=False):
        assert np.array_equal(line.get_ydata(), run.mean_density.sel(range=name).sum("gas"))
    assert len(lines) >= len(ranges)


def test_profiles_are_taken_while_something_changes():
    """Here that is a tenth of the run, in which the pressure rises by four decades."""
    rising = np.clip((result("fill").time - 300) / 90, 0, 1)
    pressure = 1e-12 * 1e4**rising * (1 + 0 * result("fill").pressure)
    run = result("fill").assign(pressure=pressure, peak_pressure=pressure.max("x"))
    lines = panel(vasco_td.plot(run)["profile"], "Total").lines
    levels = {round(np.log10(line.get_ydata()[0]), 1) for line in lines}
    assert len(levels) >= 4


def test_a_logarithmic_axis_names_each_time_in_its_own_unit():
    legend = panel(vasco_td.plot(result("pump-down"))["profile"], "Total").get_legend()
    labels = [text.get_text() for text in legend.get_texts()]
    assert (labels[0], labels[-1]) == ("0 s", "60 min")


def test_labels_of_phases_stand_clear_of_their_lines_and_of_the_title():
    lone = {
        "volumes": {"tank": {"volume": "10 l"}},
        "pumps": {"turbo": {"speed": "1 l/s"}},
        "sources": {"leak": {"rate": "1e-6 mbar l/s"}},
        "gauges": {"ion": {}},
        "run": {"duration": "100 s", "phases": {"venting": "0 s", "roughing": "1 s", "on": "2 s"}},
    }
    run = vasco_td.simulate(lone)
    axis = time_axis([run])
    figure = _against_time(run, Traces(run, axis).overview(), axis)
    figure.draw_without_rendering()
    top = figure.axes[0]
    boxes = [Text.get_window_extent(label) for label in top.texts]
    (title,) = (text for text in top.findobj(Text) if text.get_text().startswith("Gauge readings"))
    boxes += [title.get_window_extent(), top.get_window_extent()]
    assert len(boxes) == 5
    assert not any(one.overlaps(other) for one, other in itertools.combinations(boxes, 2))
