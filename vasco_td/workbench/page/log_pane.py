"""The Logs tab: shows how a log was read, and attaches its variables to beams and gauges."""

import typing
from functools import partial

from nicegui import events, ui

from vasco_td.errors import VascoError
from vasco_td.inputs.logs.log import DateOrder, Decimal
from vasco_td.inputs.scenario.keys import Document
from vasco_td.inputs.signals import listing
from vasco_td.model import LINE
from vasco_td.workbench import logs
from vasco_td.workbench.bench import Bench
from vasco_td.workbench.columns import Column
from vasco_td.workbench.logs import ChosenLog, Use
from vasco_td.workbench.page.widgets import FIELD, box, button, confirm, question, reporting, text

_MOST_VARIABLES = 100
"""The most variables that are listed at once. A filter finds the others."""
_NOT_LOGS = (".toml", ".html", ".png", ".pdf", ".py", ".tmp", ".nc")
_MOST_WITHOUT_A_FILTER = 10
_USES: dict[Use, tuple[str, str]] = {
    "current": ("beam current", "A, mA or charges"),
    "energy": ("beam energy", "GeV or TeV"),
    "measured": ("gauge trace", "mbar, Pa or Torr"),
}
"""For each use of a variable, its label and examples of its units."""
_POSITION = Column(("position",), "", "m")


class LogPane:
    """A choice of file and of reading options, above what `vasco-td log` prints for them."""

    def __init__(self, bench: Bench) -> None:
        self._bench = bench
        self._chosen: ChosenLog | None = None
        self._readings = 0
        with box("bar"):
            self._file = ui.select([], label="A log in the scenario's folder", with_input=True)
            self._file.props(FIELD).classes("grow").on_value_change(self._read)
            upload = ui.upload(on_upload=self._receive, auto_upload=True).classes("hidden")
            button("Copy one here…", "upload_file", None).on(
                "click", js_handler=f"() => runMethod({upload.id}, 'pickFiles', [])"
            )
            self._upload = upload
        with ui.expansion("How to read it").props("dense") as self._more, box("options"):
            self._options = {
                "timezone": ui.input("Time zone", placeholder="Europe/Zurich"),
                "time_column": ui.input("Time column"),
                "time_unit": ui.input("Unit of time"),
                "date_order": ui.select(["", *typing.get_args(DateOrder)], label="Date order"),
                "decimal": ui.select(["", *typing.get_args(Decimal)], label="Decimal mark"),
                "sheet": ui.input("Sheet"),
            }
        for field in self._options.values():
            field.props(f"{FIELD} debounce=600").on_value_change(self._read)
        self._account = box("account")
        self._filter = ui.input("Find a variable", on_change=self._list).props(FIELD)
        self._filter.classes("padded").set_visibility(False)
        self._variables = box("variables")

    def show(self) -> None:
        names = self._bench.draft.folder.listing()
        self._file.set_options([name for name in names if not name.lower().endswith(_NOT_LOGS)])

    async def _receive(self, event: events.UploadEventArguments) -> None:
        with reporting():
            path = self._bench.draft.folder.receive(event.file.name, await event.file.read())
            self.show()
            self._file.set_value(path.name)
        self._upload.reset()

    async def _read(self) -> None:
        """Read the chosen file. The answer is dropped if a newer reading has begun meanwhile."""
        if not self._file.value:
            return
        options = {key: (field.value or "").strip() for key, field in self._options.items()}
        if options["time_column"].isdecimal():
            options["time_column"] = int(options["time_column"])
        self._chosen, self._readings = None, (reading := self._readings + 1)
        self._list()
        with self._account.clear():
            ui.spinner()
        folder, chosen, message = self._bench.draft.folder, None, ""
        try:
            chosen = await self._bench.compute(ChosenLog.read, folder, self._file.value, options)
        except VascoError as error:
            message = str(error)
        if reading != self._readings:
            return
        self._chosen = chosen
        with self._account.clear():
            if chosen is None:
                text(message, "fault wide")
                self._more.open()
                return
            notes = [("Note", remark) for remark in listing.remarks(chosen.log)]
            for name, words in (
                ("ColumnState", chosen.log.layout),
                ("Time", chosen.log.timing),
                *notes,
            ):
                text(name, "hint")
                text(words)
        self._list()

    def _list(self) -> None:
        chosen, wanted = self._chosen, (self._filter.value or "").casefold()
        found = listing.overview(chosen.log)[1:] if chosen else []
        self._filter.set_visibility(len(found) > _MOST_WITHOUT_A_FILTER)
        found = [line for line in found if not self._filter.visible or wanted in line[0].casefold()]
        with self._variables.clear():
            for name, samples, start, end, values, unit in found[:_MOST_VARIABLES]:
                with box("bar variable"):
                    with box("grow"):
                        text(name, "name")
                        text(f"{values} {unit}".strip() + f"; {samples} samples", "hint")
                        text(f"{start} to {end}", "hint")
                    with button("Use as", "arrow_drop_down", None), ui.menu():
                        for use, (words, _) in _USES.items():
                            ui.menu_item(words.capitalize(), partial(self._offer, name, use))
            if len(found) > _MOST_VARIABLES:
                text(f"And {len(found) - _MOST_VARIABLES:,} more.", "hint padded")

    def _offer(self, variable: str, use: Use) -> None:
        """Open the dialog that attaches `variable` to a beam or a gauge."""
        chosen, tables, (words, usual) = self._chosen, self._bench.tables, _USES[use]
        if chosen is None:
            return
        is_gauge = use == "measured"
        known = [str(row.path[-1]) for row in tables.rows(("gauges" if is_gauge else "beams",))]
        first = variable if is_gauge else next(iter(known), "b1")
        names = {name: name for name in known} | {first: first + " (new)" * (first not in known)}
        places = [*tables.pipes, *(str(row.path[-1]) for row in tables.rows(("volumes",)))]

        def attach() -> None:
            place: Document = {} if on.value in (None, LINE) else {"on": on.value}
            if (x := _POSITION.value(position.value or "")) is not None:
                place["position"] = x
            with reporting():
                spec = chosen.spec(variable, unit.value.strip(), fill.value)
                document = logs.attached(self._bench.tables, use, owner.value, spec, place)
                self._bench.draft.change(document)
                self._bench.update()
                confirm(f"The {words} of {owner.value} now comes from {chosen.name}.")
                dialog.close()

        with question() as dialog:
            text(f"Use {variable} as the {words}")
            owner = ui.select(names, value=first, label="Gauge" if is_gauge else "Beam")
            on = ui.select(places, value=next(iter(places), None), label="On")
            position = ui.input("Position [m]")
            unit = ui.input("Unit in the file", placeholder=usual, value=chosen.unit(variable))
            fills = chosen.fills
            fill = ui.select(fills, value=next(iter(fills), None), label="Fill", with_input=True)
            with box("bar end"):
                button("Cancel", None, dialog.close)
                ui.button("Use", on_click=attach).props("unelevated no-caps")
        for field in (owner, on, position, unit, fill):
            field.props(FIELD)
        fill.set_visibility(bool(chosen.fills))
        position.bind_visibility_from(owner, "value", lambda name: is_gauge and name not in known)
        on.bind_visibility_from(position, "visible", lambda is_new: is_new and len(places) > 1)
        dialog.on("hide", dialog.delete).open()
