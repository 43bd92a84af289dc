"""Small widgets and dialogs that the panes share."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from nicegui import run, ui

from vasco_td.errors import VascoError
from vasco_td.plots import style
from vasco_td.workbench.draft import OverwriteError

BLUE = style.SIMULATED
RED = "#c62828"
FIELD = "dense outlined stack-label hide-bottom-space"
"""The Quasar properties that style every input field."""


class Plot(ui.element, component="plot.js"):
    """A chart that fills its pane. It sends "pick" with the `customdata` of a clicked point."""


class Grid(ui.element, component="grid.js"):
    """An editable table. It sends "edit", "cursor" and "block", the last for pasted text."""

    uses = ui.aggrid
    """Referring to this class makes NiceGUI serve the AG Grid library."""


def text(words: str = "", classes: str = "") -> ui.label:
    return ui.label(words).classes(classes)


def box(classes: str) -> ui.element:
    return ui.element().classes(classes)


def button(words: str, icon: str | None, action: Callable[..., Any] | None) -> ui.button:
    return ui.button(words, icon=icon, on_click=action).props("flat dense no-caps no-wrap")


def icon_button(name: str, icon: str, action: Callable[..., Any] | None) -> ui.button:
    """A button with only an icon. `name` is its tooltip and its label for screen readers."""
    made = ui.button(icon=icon, on_click=action).props("flat dense").tooltip(name)
    made.props["aria-label"] = name
    return made


def show(label: ui.label, words: str) -> None:
    """Set the label's text, and hide the label if the text is empty."""
    label.set_text(words)
    label.set_visibility(bool(words))


def confirm(words: str) -> None:
    ui.notify(words, type="positive", position="top", timeout=3000)


def caution(words: str) -> None:
    ui.notify(words, type="warning", position="top", close_button="OK", timeout=15_000)


@contextmanager
def reporting() -> Iterator[None]:
    """Show any input or file error that is raised within as a notification."""
    try:
        yield
    except (VascoError, OSError) as error:
        ui.notify(str(error), type="negative", position="top", close_button="OK", timeout=15_000)


@contextmanager
def question() -> Iterator[ui.dialog]:
    """An empty dialog. It belongs to the page, so it stays open when its menu closes."""
    with ui.context.client.content, ui.dialog() as dialog, ui.card().classes("question"):
        yield dialog


async def ask(words: str, answer: str, name: str | None = None) -> str | None:
    """Ask for confirmation, on a button labelled `answer`. Returns None if the user cancels.

    If `name` is given, the dialog also asks for a file name, and returns the one typed.
    """
    with question() as dialog:
        text(words)
        field = None if name is None else ui.input("File name", value=name)

        def agree() -> None:
            dialog.submit(answer if field is None else field.value)

        if field is not None:
            field.props(f"{FIELD} autofocus").on("keydown.enter", agree)
        with box("bar end"):
            button("Cancel", None, dialog.close)
            ui.button(answer, on_click=agree).props("unelevated no-caps")
    try:
        return await dialog
    finally:
        dialog.delete()


async def save(write: Callable[[bool], Path], is_slow: bool = False) -> None:
    """Call `write(False)`. If that would replace a file, ask, and then call `write(True)`."""

    async def attempt(overwrite: bool) -> None:
        path = await run.io_bound(write, overwrite) if is_slow else write(overwrite)
        confirm(f"Saved {path}")

    with reporting():
        try:
            await attempt(False)
        except OverwriteError as error:
            if await ask(f"{error} Replace it?", "Replace"):
                await attempt(True)
