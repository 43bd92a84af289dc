"""Shows `explain` for one gauge: where its gas comes from, and its largest sensitivities."""

from collections.abc import Callable
from functools import partial
from typing import Any

from nicegui import background_tasks, ui

from vasco_td import api
from vasco_td.errors import VascoError
from vasco_td.inputs.schema.faults import KeyPath
from vasco_td.key_syntax import key_parts
from vasco_td.plots import style
from vasco_td.workbench.bench import Bench
from vasco_td.workbench.page.widgets import box, icon_button, text
from vasco_td.workbench.solving import Outcome

_MOST_LINES = 5
_SMALLEST = 0.005
"""A share or a sensitivity below this would be shown as zero."""


class GaugeCard:
    """The card below the tables. It stays open, and is computed again after each edit."""

    def __init__(self, bench: Bench, go_to: Callable[[KeyPath], None]) -> None:
        self._bench, self._go_to = bench, go_to
        self._name: str | None = None
        self._asked: tuple[str, Outcome] | None = None
        with box("explanation") as self._root:
            with box("bar"):
                self._title = text(classes="value grow")
                icon_button("Close", "close", partial(self.open, None))
            self._body = box("columns")
        self._root.set_visibility(False)

    def open(self, name: str | None) -> None:
        self._name, self._asked = name, None
        self._body.clear()
        self.update()

    def update(self) -> None:
        name, shown = self._name, self._bench.shown
        names = [] if not shown or shown.result is None else style.names(shown.result, "gauge")
        self._root.set_visibility(name in names)
        if name in names and self._asked != (name, shown):
            assert name is not None and shown is not None and shown.result is not None
            self._asked = name, shown
            reading = float(shown.result["gauge_pressure"][names.index(name)])
            self._title.set_text(f"{name} reads {style.mbar(reading)}")
            self._body.classes("stale")
            background_tasks.create(self._explain(name, shown))

    async def _explain(self, name: str, shown: Outcome) -> None:
        assert shown.scenario is not None
        answer, message = None, ""
        try:
            explain = partial(api.explain, shown.scenario, gauge=name, current=shown.current)
            answer = (await self._bench.compute(explain))["gauges"][name]
        except VascoError as error:
            message = str(error)
        if self._asked == (name, shown):
            with self._body.classes(remove="stale").clear():
                if answer:
                    self._fill(answer)
                else:
                    text(message)

    def _fill(self, answer: dict[str, Any]) -> None:
        with box("lines"):
            text("Where its gas comes from", "heading")
            for part in _largest(answer["shares"], lambda part: part["share"]):
                with _line(part["share"], f"{100 * part['share']:.0f} %"):
                    text(f"{part['kind'].capitalize()}: {part['source']}", "what")
        with box("lines"):
            text("Change of the reading if a value rises by 1 %", "heading")
            for key, slope in _largest(list(answer["sensitivities"].items()), lambda pair: pair[1]):
                path = tuple(part.text for part in key_parts(key))
                line = _line(slope, f"{slope:+.2f} %".replace("-", "\N{MINUS SIGN}"))
                with line, ui.element("button").on("click", partial(self._go_to, path)):
                    text(key, "what link")
        for note in answer.get("notes", ()):
            text(note, "hint")


def _largest(items: list[Any], size: Callable[[Any], float]) -> list[Any]:
    ranked = sorted(items, key=lambda item: -abs(size(item)))
    return [item for item in ranked[:_MOST_LINES] if abs(size(item)) >= _SMALLEST]


def _line(size: float, figure: str) -> ui.element:
    """A row that shows the number `figure` on a bar of relative length |size|."""
    line = box("line falls" if size < 0 else "line").style(f"--size: {min(abs(size), 1):.1%}")
    with line:
        text(figure, "number")
    return line
