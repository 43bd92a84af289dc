"""The Run in time tab: starts and stops a run, shows its progress and traces, and saves it."""

from functools import partial
from pathlib import Path

from nicegui import background_tasks, ui

from vasco_td.inputs.scenario.keys import value_at
from vasco_td.reports.packing import Json
from vasco_td.workbench import figures, rows
from vasco_td.workbench.bench import Bench, Change
from vasco_td.workbench.page import widgets
from vasco_td.workbench.page.widgets import FIELD, Plot, box, button, reporting, show, text
from vasco_td.workbench.runs import Run

_SECONDS_BETWEEN_LOOKS = 0.2
_DURATION = ("run", "duration")
_ENDINGS = {
    "complete": "The run is complete.",
    "interrupted": "The run was stopped.",
    "runaway": "The pressure ran away.",
    "failed": "The run failed.",
}


class RunPane:
    """Polls the bench's run while it is going, so that a reloaded page picks it up again."""

    def __init__(self, bench: Bench) -> None:
        self._bench = bench
        self._ended: Run | None = None
        self._pages: list[Json] = []
        self._stated = ""
        with box("bar"):
            self._start = ui.button("Run", icon="play_arrow", on_click=self._run)
            self._stop = ui.button("Stop", icon="stop", color="negative", on_click=self._halt)
            for command in (self._start, self._stop):
                command.props("unelevated no-caps no-wrap")
            self._duration = ui.input("Duration", placeholder="as long as the log").props(FIELD)
            self._duration.classes("duration").on("blur", self._set_duration)
            self._duration.on("keydown.enter", self._set_duration)
            ui.space()
            self._saving = [
                button("Save result", "save_alt", partial(self._save, "result", ".nc")),
                button("Save report", "article", partial(self._save, "report", ".html")),
            ]
        self._progress = ui.linear_progress(show_value=False, size="6px").props("instant-feedback")
        with box("bar"):
            self._status = text(classes="grow status")
            self._choice = ui.select({}, label="Traces", on_change=self._draw).props(FIELD)
            self._choice.classes("traces")
        self._notice = text(classes="notice")
        self._plot = Plot().classes("grow tall").props("id=traces")
        self._timer = ui.timer(_SECONDS_BETWEEN_LOOKS, self._look, active=False)

    def on_change(self, change: Change) -> None:
        if change == "draft":
            stated = str(value_at(self._bench.draft.document, _DURATION) or "")
            if stated != self._stated:
                self._stated = stated
                self._duration.set_value(stated)
        if change in ("draft", "run"):
            self._look()

    def _set_duration(self) -> None:
        if (typed := self._duration.value.strip()) != self._stated:
            with reporting():
                self._bench.draft.change(
                    rows.with_values(self._bench.tables, {_DURATION: typed or None})
                )
            self._bench.update()

    def _run(self) -> None:
        self._set_duration()
        with reporting():
            self._bench.start_run()

    def _halt(self) -> None:
        if self._bench.run:
            self._bench.run.stop()

    def _look(self) -> None:
        run = self._bench.run
        is_going = run is not None and run.is_going
        has_result = run is not None and not is_going and run.result is not None
        self._timer.active = is_going
        self._start.set_visibility(not is_going)
        for element in (self._stop, self._progress):
            element.set_visibility(is_going)
        for command in self._saving:
            command.set_enabled(has_result)
        self._plot.set_visibility(has_result and bool(self._pages))
        self._choice.set_visibility(has_result and len(self._pages) > 1)
        notes = []
        if run is None:
            self._status.set_text("Follow the pressure in time. Attach measurements under Logs.")
        elif is_going:
            self._pages = []
            self._progress.set_value(run.done)
            self._status.set_text(f"{run.stage}, {int(100 * run.done)} % done.")
        else:
            changed = run.document != self._bench.draft.document
            self._status.set_text(
                _ENDINGS[run.status] + " The scenario has changed since." * changed
            )
            notes = [run.message] * (run.message != "Interrupted.") + run.warnings
            if "run.duration" in run.message:
                notes.append('In this page, type it under Duration, as in "10 min".')
            if run is not self._ended and run.result is not None:
                self._ended = run
                background_tasks.create(self._read(run, run.result))
        show(self._notice, "\n".join(filter(None, notes)))

    async def _read(self, run: Run, result: Path) -> None:
        with self._plot, reporting():
            pages = await self._bench.compute(figures.traces, result)
            if run is self._bench.run:
                self._pages = pages
                self._choice.set_options(dict(enumerate(p["choice"] for p in pages)), value=0)
                self._draw()
                self._look()

    def _draw(self) -> None:
        if self._choice.value is not None and self._choice.value < len(self._pages):
            view = f"{id(self._ended)} {self._choice.value}"
            self._plot.run_method("draw", self._pages[self._choice.value], view)

    async def _save(self, what: str, suffix: str) -> None:
        draft, run = self._bench.draft, self._bench.run
        if run is None:
            return
        stem = draft.path.stem + ("" if run.status == "complete" else ".partial")
        question = f"Save the {what} in {draft.folder.root}"
        if name := await widgets.ask(question, "Save", stem + suffix):
            write = run.save_result if what == "result" else run.save_report
            await widgets.save(partial(write, name), is_slow=True)
