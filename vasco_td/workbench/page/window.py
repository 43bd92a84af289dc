"""The window: a bar of commands, the charts on the left, and the editors on the right."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

from nicegui import events, ui

from vasco_td.workbench.bench import Bench, Change
from vasco_td.workbench.page import widgets
from vasco_td.workbench.page.editors import Editors
from vasco_td.workbench.page.profile_pane import ProfilePane
from vasco_td.workbench.page.run_pane import RunPane
from vasco_td.workbench.page.widgets import box, button, icon_button, reporting, text

_SECONDS_BETWEEN_LOOKS_AT_THE_DISK = 1.0
_SECONDS_TO_LEAVE = 10

_LEAVE = 'addStyle(".nicegui-error-popup { display: none }"); socket.io.reconnection(false); 0'
"""JavaScript that stops the page from trying to reconnect after Quit."""
_SHORTCUTS = """
document.addEventListener("keydown", (event) => {
  const key = (event.ctrlKey || event.metaKey) && event.key?.toLowerCase();
  const isTyping = event.target.closest?.("input, textarea, .cm-editor");
  if (key !== "s" && (isTyping || (key !== "z" && key !== "y"))) return;
  event.preventDefault();
  if (event.target.matches("input")) event.target.blur();
  const command = key === "s" ? "save" : key === "y" || event.shiftKey ? "redo" : "undo";
  setTimeout(() => emitEvent("shortcut", command));
});
"""


class Window:
    """One browser tab. It passes each change of the bench on to its panes."""

    def __init__(self, bench: Bench, quit_: Callable[[], None]) -> None:
        self._bench, self._draft, self._quit = bench, bench.draft, quit_
        self._is_ended = False
        self._root = box("window")
        with self._root:
            self._add_commands()
            with box("bar banner") as self._banner:
                text("The file has changed on disk. Save will ask before overwriting it.")
                button("Load it from disk", "refresh", partial(self._do, self._draft.reload))
            self._banner.set_visibility(False)
            with ui.splitter(value=52, limits=(25, 80)).classes("panes") as splitter:
                with splitter.after:
                    self._editors = Editors(bench)
                with splitter.before:
                    self._add_charts()
        ui.add_head_html(f"<script>{_SHORTCUTS}</script>")
        ui.on("shortcut", self._take_shortcut)

    def attach(self) -> None:
        """Start listening to the bench. Call this once the browser is connected."""
        self._bench.listeners.append(self._on_change)
        ui.context.client.on_delete(lambda: self._bench.listeners.remove(self._on_change))
        with self._root:
            ui.timer(_SECONDS_BETWEEN_LOOKS_AT_THE_DISK, self._look_at_the_disk)
        ui.context.client.on_connect(self._catch_up)  # Such as after the computer has slept.
        self._catch_up()

    def _catch_up(self) -> None:
        self._on_change("run")
        self._bench.update()

    def _add_commands(self) -> None:
        with box("bar commands"):
            text("vasco-td", "brand")
            self._name = text(classes="file")
            self._state = text(classes="hint state")
            ui.space()
            self._undo = icon_button("Undo", "undo", partial(self._do, self._draft.undo))
            self._redo = icon_button("Redo", "redo", partial(self._do, self._draft.redo))
            ui.button("Save", icon="save", on_click=self._save).props("unelevated no-caps")
            with icon_button("More", "more_vert", None), ui.menu():
                ui.menu_item("Save as…", self._save_as)
                ui.menu_item("Open another…", lambda: ui.navigate.to("/?choose=true"))
                ui.menu_item("Quit", self._end)

    def _add_charts(self) -> None:
        with box("pane"):
            with ui.tabs().props("dense no-caps align=left") as tabs:
                ui.tab("profile", "Stationary profile")
                ui.tab("run", "Run in time")
            tabs.set_value("profile")
            with box("sheet").bind_visibility_from(tabs, "value", value="profile"):
                self._profile = ProfilePane(self._bench, self._editors)
            with box("sheet").bind_visibility_from(tabs, "value", value="run"):
                self._run = RunPane(self._bench)

    def _on_change(self, change: Change) -> None:
        if self._is_ended or not self._root.client.has_socket_connection:
            return
        with self._root:
            if change == "closed":
                ui.navigate.reload()
                return
            self._show_state()
            for pane in (self._editors, self._profile, self._run):
                pane.on_change(change)

    def _show_state(self) -> None:
        draft = self._draft
        if self._name.text != draft.path.name:
            ui.page_title(f"{draft.path.name} – vasco-td")
        self._name.set_text(draft.path.name)
        saved = "Unsaved changes" if draft.has_unsaved_edits else "Saved"
        self._state.set_text(saved if draft.is_on_disk else "Not saved yet")
        self._undo.set_enabled(draft.can_undo)
        self._redo.set_enabled(draft.can_redo)

    def _look_at_the_disk(self) -> None:
        self._bench.solve_if_inputs_changed()
        self._banner.set_visibility(self._draft.is_on_disk and self._draft.has_changed_on_disk())

    def _do(self, action: Callable[[], None]) -> None:
        with reporting():
            action()
            self._bench.update()

    async def _take_shortcut(self, event: events.GenericEventArguments) -> None:
        if event.args == "save":
            await self._save()
        else:
            self._do(self._draft.undo if event.args == "undo" else self._draft.redo)

    async def _save(self) -> None:
        await self._save_under(None)

    async def _save_as(self) -> None:
        question = f"Save the scenario in {self._draft.folder.root}"
        if name := await widgets.ask(question, "Save", self._draft.path.name):
            await self._save_under(name)

    async def _save_under(self, name: str | None) -> None:
        await widgets.save(partial(self._draft.save, name))
        self._look_at_the_disk()
        self._bench.notify("draft")

    async def _end(self) -> None:
        question = "Your unsaved edits will be written to a separate file beside the scenario."
        if not self._draft.has_unsaved_edits or await widgets.ask(question, "Quit"):
            farewell = "The workbench has ended. You can close this tab."
            self._is_ended = True
            with self._root.clear():
                text(farewell, "choice")
            with suppress(TimeoutError):
                await self._root.client.run_javascript(_LEAVE, timeout=_SECONDS_TO_LEAVE)
            self._quit()
