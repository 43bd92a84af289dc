"""The Stationary profile tab, with the critical current, the slider and the gauge readings."""

import operator

import xarray as xr
from nicegui import events, ui

from vasco_td.key_syntax import join_key, key_parts
from vasco_td.model import LINE
from vasco_td.plots import style
from vasco_td.plots.schematic.sheet import schematic
from vasco_td.reports.schematic import svg
from vasco_td.results.pipes import is_network, pipe_names
from vasco_td.wording import counted
from vasco_td.workbench import figures
from vasco_td.workbench.bench import Bench, Change
from vasco_td.workbench.page.editors import Editors
from vasco_td.workbench.page.readings import GaugeButtons, Headlines
from vasco_td.workbench.page.slider import CurrentSlider
from vasco_td.workbench.page.widgets import FIELD, Plot, box, button, show, text
from vasco_td.workbench.tables import Row

_MOST_HIGHLIGHTS = 300
_NETWORK = "the whole network"
_FIRST_SOLVE = "Solving. The first time after installing, this can take a minute."
_NO_PIPE = "<p class='hint padded'>A single vessel has no profile. Run it to see it in time.</p>"


class ProfilePane:
    """Shows the latest stationary state that was found, and says if a later edit has none."""

    def __init__(self, bench: Bench, editors: Editors) -> None:
        self._bench, self._editors = bench, editors
        self._drawn: tuple[xr.Dataset | None, ...] = (None,)
        self._view = ""
        self._wants_the_network = LINE not in bench.tables.pipes
        self._spans: list[tuple[float, float, Row]] = []
        self._selected = ""
        self._pipe = editors.table.pipe
        editors.on_select = self._highlight
        with box("bar corner"):
            self._busy = text("Solving…", "hint busy")
            with button("", "warning_amber", None).props("color=orange-10") as self._warned:
                self._warnings = ui.menu().classes("warnings")
            self._pin = button("Pin", "push_pin", self._toggle_pin)
            self._pin.tooltip("Keep this profile in the chart, for comparison")
        with box("bar figures"):
            self._headlines = Headlines()
        self._choice = ui.select([], label="Show", on_change=self._choose_the_view)
        self._choice.props(FIELD).classes("view")
        for element in (self._choice, self._warned):
            element.set_visibility(False)
        self._notice = text(_FIRST_SOLVE, "notice")
        with box("grow charts") as self._charts:
            self._plot = Plot().classes("grow").props("id=profile").on("pick", self._pick)
            # `svg` escapes all names, so the markup needs no sanitising.
            self._schematic = ui.html("", sanitize=False).classes("grow network")
        self._gauges = GaugeButtons(self._choose_gauge)
        self._slider = CurrentSlider(bench)

    def on_change(self, change: Change) -> None:
        bench = self._bench
        self._busy.set_visibility(bench.is_busy)
        if change == "run" or (change == "draft" and bench.is_busy):
            return
        outcome, shown = bench.outcome, bench.shown
        notice = outcome.message if outcome.scenario else "The scenario has an error."
        notice += " This is the last good profile." if shown else ""
        if outcome.scenario or outcome.message:
            show(self._notice, "" if outcome.result is not None else notice)
        self._charts.classes(**{"remove" if outcome is shown else "add": "stale"})
        if shown is not None and shown.result is not None:
            self._draw(shown.result)
        if change != "profile":
            self._show_warnings(outcome.warnings)
            self._headlines.show_critical(bench.critical_current)
            self._slider.update()

    def _choose_the_view(self) -> None:
        if (view := self._choice.value) != self._view:
            self._wants_the_network = view == _NETWORK
            if view in self._bench.tables.pipes:
                self._pipe.set_value(view)
            self.on_change("profile")

    def _draw(self, result: xr.Dataset) -> None:
        """Draw the chosen pipe, or the network's schematic, unless it is already shown."""
        bench = self._bench
        pipes = [name for name in pipe_names(result) if name in bench.tables.pipes]
        pipes = pipes or pipe_names(result)
        views = [*[_NETWORK] * is_network(result), *pipes]
        wanted = _NETWORK if self._wants_the_network else self._pipe.value
        view = wanted if wanted in views else next(iter(pipes), _NETWORK)
        behind = bench.previous if bench.pinned is None else bench.pinned
        state = (result, behind, bench.pinned)
        if view == self._view and all(map(operator.is_, state, self._drawn)):
            return
        self._view, self._drawn = view, state
        self._choice.set_options(views, value=view if views else None)
        self._choice.set_visibility(len(views) > 1)
        self._plot.set_visibility(view in pipes)
        self._schematic.set_visibility(view not in pipes)
        if view in pipes:
            self._draw_a_pipe(result, behind)
        else:
            self._schematic.set_content(svg(schematic(result)) if views else _NO_PIPE)
        self._pin.set_text("Pin" if bench.pinned is None else "Unpin")
        self._headlines.show(result, behind)
        self._gauges.show(result, behind)

    def _draw_a_pipe(self, result: xr.Dataset, behind: xr.Dataset | None) -> None:
        bench, pipe = self._bench, self._view
        path = bench.tables.pipes.get(pipe)
        self._spans = bench.tables.spans(path, figures.MOST_CLICKABLE) if path else []
        word = "previous" if bench.pinned is None else "pinned"
        if behind is not None and _amperes(behind) != _amperes(result):
            word += f", {_amperes(behind):.3g} A"
        earlier = None if behind is None else (word, behind)
        self._plot.run_method("draw", figures.profile(result, pipe, earlier, self._spans), pipe)
        self._highlight(self._selected)

    def _show_warnings(self, warnings: tuple[str, ...]) -> None:
        warnings = (*self._bench.draft.remarks, *warnings)
        self._warned.set_visibility(bool(warnings))
        self._warned.set_text(counted(len(warnings), "warning"))
        with self._warnings.clear():
            for warning in warnings:
                text(warning)

    def _toggle_pin(self) -> None:
        self._bench.pin(self._bench.pinned is None)

    def _pick(self, event: events.GenericEventArguments) -> None:
        key = event.args["key"]
        path = tuple(part.text for part in key_parts(key)) if isinstance(key, str) else tuple(key)
        if path[0] == "gauges":
            self._choose_gauge(path[1])
        else:
            self._editors.go_to(path)

    def _choose_gauge(self, name: str) -> None:
        self._editors.go_to(("gauges", name))
        self._editors.gauge_card.open(name)

    def _highlight(self, row_id: str) -> None:
        """Shade the selected segments, the segments of the selected material, or the part."""
        self._selected = row_id

        def belongs(row: Row) -> bool:
            material = join_key(("materials", str(row.effective.get("material"))))
            return row_id == material or f"{row.id}.".startswith(f"{row_id}.")

        stretches = [[start, end] for start, end, row in self._spans if row_id and belongs(row)]
        if row_id and (result := self._drawn[0]) is not None:
            for kind in ("pump", "source", "gauge", "valve"):
                names, places = style.names(result, kind), result[f"{kind}_position"].to_numpy()
                pipes = style.names(result, f"{kind}_on") if is_network(result) else None
                for index, name in enumerate(names):
                    is_here = pipes is None or pipes[index] == self._view
                    if is_here and join_key((f"{kind}s", name)) == row_id:
                        stretches.append([float(places[index])] * 2)
        self._plot.run_method("highlight", stretches[:_MOST_HIGHLIGHTS])


def _amperes(result: xr.Dataset) -> float:
    return float(result["beam_current"].to_numpy().max(initial=0.0))
