"""The right half of the window: the tables, the logs and the text, with any error below them."""

from collections.abc import Callable
from typing import Any

from nicegui import events, ui

from vasco_td.inputs.schema.faults import KeyPath
from vasco_td.key_syntax import join_key
from vasco_td.workbench.bench import Bench, Change
from vasco_td.workbench.page.gauge_card import GaugeCard
from vasco_td.workbench.page.log_pane import LogPane
from vasco_td.workbench.page.table_pane import TablePane
from vasco_td.workbench.page.widgets import box, button, show, text
from vasco_td.workbench.tables import FIRST_KEYS, pipe_of

_ONLY_IF_USED = ("volumes", "valves")
_SECONDS_AFTER_A_KEYSTROKE = 0.4
"""Typed text is solved after this pause, so that half a word is not marked as an error."""


class Editors:
    """The tabs that edit the scenario. Only the visible tab is kept up to date."""

    def __init__(self, bench: Bench) -> None:
        self._bench = bench
        self._pause: ui.timer | None = None
        self.on_select: Callable[[str], None] = lambda row_id: None
        with box("pane") as self._root:
            with ui.tabs().props("dense no-caps align=left") as self._tabs:
                self._tab = {n: ui.tab(n, n.capitalize()) for n in (*FIRST_KEYS, "logs", "text")}
            with box("sheet") as self._table_sheet:
                self.table = TablePane(bench, lambda row_id: self.on_select(row_id))
            with box("sheet scrolls") as self._log_sheet:
                self._logs = LogPane(bench)
            with box("sheet") as self._text_sheet:
                text("The whole scenario, with the keys that have no table.", "hint padded")
                self._text = ui.codemirror(language="TOML", theme="githubLight", line_wrapping=True)
                self._text.on_value_change(self._take_keystroke)
                self._text.on_focus_change(bench.draft.pause).classes("grow")
            self.gauge_card = GaugeCard(bench, self.go_to)
            with box("bar fault") as self._fault:
                ui.icon("error_outline", size="sm")
                self._message = text(classes="grow")
                self._show_me = button("Show", None, self._go_to_the_fault).props("color=negative")
            self._fault.set_visibility(False)
        has_pipes = bool(bench.tables.pipes) or "volumes" not in bench.draft.document
        self._tabs.set_value("segments" if has_pipes else "volumes")
        self._tabs.on_value_change(lambda: self.on_change("draft"))

    def on_change(self, change: Change) -> None:
        front = self._tabs.value
        if change == "draft":
            for name in _ONLY_IF_USED:
                self._tab[name].set_visibility(name in self._bench.draft.document or name == front)
            is_crowded = any(self._tab[name].visible for name in _ONLY_IF_USED)
            self._tabs.classes(**{"add" if is_crowded else "remove": "crowded"})
            self._table_sheet.set_visibility(front in FIRST_KEYS)
            self._log_sheet.set_visibility(front == "logs")
            self._text_sheet.set_visibility(front == "text")
            if front in FIRST_KEYS:
                self.table.show(front)
            elif front == "logs":
                self._logs.show()
            else:
                self._text.set_value(self._bench.draft.revision.text)
        elif change in ("profile", "settled"):
            outcome = self._bench.outcome
            show(self._message, "" if outcome.scenario else outcome.message)
            self._fault.set_visibility(self._message.visible)
            self._show_me.set_visibility(bool(outcome.key or self._bench.draft.revision.problem))
            self.table.mark_the_fault()
        if change == "settled":
            self.gauge_card.update()

    def go_to(self, key: KeyPath) -> None:
        """Select the table row of `key`. If no table has it, show its section in the text."""
        kind = key[0] if key and key[0] in FIRST_KEYS else "text"
        if pipe := pipe_of(key):
            kind = "segments"
            self.table.pipe.set_value(pipe[-1])
        self._tabs.set_value(kind)
        if kind != "text":
            self.table.select(key)
        elif key:
            lines = self._bench.draft.revision.text.split("\n")
            starts = (f"[{join_key(key[:1])}", join_key(key[:1]))
            found = (n for n, line in enumerate(lines, 1) if line.startswith(starts))
            self._text.reveal_line(next(found, 1))

    def _go_to_the_fault(self) -> None:
        self.go_to(self._bench.outcome.key)

    def _take_keystroke(self, event: events.ValueChangeEventArguments[Any]) -> None:
        if event.value == self._bench.draft.revision.text:
            return
        self._bench.draft.type(event.value)
        if self._pause is not None:
            self._pause.cancel()
        with self._root:
            self._pause = ui.timer(_SECONDS_AFTER_A_KEYSTROKE, self._solve_the_text, once=True)

    def _solve_the_text(self) -> None:
        self._pause = None
        self._bench.update()
