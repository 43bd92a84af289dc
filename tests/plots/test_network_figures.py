"""The figures of a network other than its schematic."""

import numpy as np
import pytest

import vasco_td
from tests.plots.networks import ODD, at, network
from tests.plots.test_figures import panel, texts
from tests.results.cases import segment, unstable
from vasco_td.plots.branches import suffixes
from vasco_td.plots.sketch import pipe_and_sketch
from vasco_td.results.pipes import along

EXPECTED = {
    "heated": "network measured traces vessels residuals map profile "
    "map-oven profile-oven walls-oven branches",
    "vessels only": "network traces vessels",
    "no gas": "network vessels",
    "ring": "network profile gauges profile-injection branches",
    "comb": f"network profile {' '.join(f'profile-b{i}' for i in range(25, 30))} branches",
}


def legend(axes):
    return [text.get_text() for text in axes.get_legend().get_texts()]


@pytest.mark.filterwarnings("error", "ignore::DeprecationWarning:(matplotlib|pyparsing)")
@pytest.mark.parametrize("name", EXPECTED)
def test_every_kind_of_network_gets_the_figures_that_apply(name):
    figures = vasco_td.plot(network(name))
    assert list(figures) == EXPECTED[name].split()
    for figure in figures.values():
        figure.draw_without_rendering()


def test_the_profile_of_a_branch_is_its_own():
    result = network("tangle")
    figure = vasco_td.plot(result)["profile-bypass"]
    x, mbar = panel(figure, "Total").lines[0].get_data()
    own = result.branch_point_on.values == "bypass"
    assert np.array_equal([x, mbar], [result.branch_x[own], result.branch_pressure[own]])
    assert "Along bypass. Stationary, without beam" in texts(figure)


def test_a_sketch_marks_what_joins_its_pipe():
    _, line = pipe_and_sketch(network("tangle"), "line")
    marks = {parts.kind: dict(zip(parts.x, parts.names, strict=True)) for parts in line.parts}
    assert marks["junction"] == {0: "arm1, arm2", 2: "bypass", 7: "bypass", 10: "tank"}
    assert (marks["pump"], marks["gauge"], marks["valve"]) == (
        {4: "ion"},
        {4: "side"},
        {5: "sector"},
    )
    assert list(marks["duct"]) == [4]


def test_the_overlay_leaves_no_branch_out():
    result = network("comb")
    axes = panel(vasco_td.plot(result)["branches"], "Every branch")
    drawn = np.concatenate([line.get_ydata() for line in axes.lines])
    assert np.isnan(drawn).sum() == 30
    assert np.nanmin(drawn) == result.branch_pressure.min()
    assert legend(axes)[:2] == ["22 more", "b29"]


def test_file_names_are_plain_and_distinct():
    found = suffixes(["line", "a/b", "A.b", "a-b-2", "..", "真空", ODD["branch"]])
    assert list(found.values())[:6] == ["", "-a-b", "-A-b-2", "-a-b-2-2", "-branch", "-branch-2"]
    assert len(found[ODD["branch"]]) < 45


def test_the_traces_have_the_vessels_and_the_walls_and_heat_of_every_part():
    run = network("heated")
    figures = vasco_td.plot(run)
    traces, oven = figures["traces"], along(run, "oven")
    assert legend(traces.axes[0]) == ["oven at 0 m", "pot"]
    assert traces.axes[0].lines[1].get_ydata()[-1] == 400
    assert legend(panel(traces, "Gauge readings")) == ["highest anywhere", "g (oven)", "h (pot)"]
    for title, expected in (
        ("In each vessel", run.vessel_pressure.sel(vessel="pot")),
        ("Highest coverage in any pipe", oven.coverage.sel(gas="H2").max("x")),
        ("On the wall of pot", run.vessel_coverage.sel(vessel="pot", gas="H2")),
    ):
        assert np.array_equal(panel(traces, title).lines[0].get_ydata(), expected)
    assert panel(figures["measured"], "g at 0.5 m along oven")


def test_partial_pressures_add_up_and_a_gauge_in_a_vessel_meets_its_measurement():
    result = network("tangle")
    figures = vasco_td.plot(result)
    *gases, total = (line.get_ydata() for line in figures["vessels"].axes[0].lines)
    assert sum(gases) == pytest.approx(result.vessel_pressure.values, rel=1e-12, abs=0)
    assert np.array_equal(total, result.vessel_pressure)
    ratio = panel(figures["other-gauges"], "Simulated over").lines[1].get_ydata()
    assert ratio == pytest.approx([result.gauge_pressure.sel(gauge="head").item() / 1e-9])


def test_the_unstable_mode_is_drawn_along_the_branch_in_which_it_peaks():
    arm = {"segments": [segment("8 m", beams=["b1"])], "left": at("line", 2)}
    document = unstable(branches={"arm": arm}, output={})
    mode, figure = vasco_td.unstable_mode(document), vasco_td.plot_critical_current(document)
    x, density = panel(figure, "The unstable mode along arm").lines[0].get_data()
    assert (x[0], x[-1], density.max()) == (0, 8, 1)
    currents, scanned = panel(figure, "Stationary, at 8 m along arm").lines[-1].get_data()
    result = vasco_td.steady(document, current=currents[-1])
    assert currents[-1] < mode.attrs["critical_current"]
    assert scanned[-1] == pytest.approx(along(result, "arm").density[-1].item())
