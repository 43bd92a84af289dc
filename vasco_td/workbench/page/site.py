"""The web application. It shows the open scenario, or else a choice of scenarios to open."""

import functools
import threading
from importlib import resources
from pathlib import Path
from typing import ClassVar

from fastapi import FastAPI, Response
from nicegui import ui

from vasco_td import examples
from vasco_td.workbench import starting
from vasco_td.workbench.bench import Bench
from vasco_td.workbench.draft import Draft
from vasco_td.workbench.folder import Folder
from vasco_td.workbench.page.widgets import BLUE, RED, reporting, text
from vasco_td.workbench.page.window import Window

_SECONDS_TO_RECONNECT = 120.0
"""Also sets how long the page waits for a silent server, which may be reading a large log."""
_SECONDS_TO_CONNECT = 120.0


class Site:
    """What one call of `open_workbench` serves. Every tab of the browser shows the same bench."""

    serving: ClassVar["Site"]
    """The site being served. It is global because NiceGUI has one application per process."""

    def __init__(self, root: Path, draft: Draft | None) -> None:
        self.folder = draft.folder if draft else Folder.around(root, {})
        self.bench = Bench(draft) if draft else None
        self.quit = threading.Event()

    def application(self) -> FastAPI:
        Site.serving = self
        return _application()

    async def show(self, choose: bool) -> None:
        ui.colors(primary=BLUE, negative=RED, positive="#007a5a")
        ui.add_css(resources.files(__package__).joinpath("page.css").read_text("utf-8"))
        if choose or self.bench is None:
            self._offer_a_choice()
        else:
            window = Window(self.bench, self.quit.set)
            await ui.context.client.connected(_SECONDS_TO_CONNECT)
            window.attach()

    def _offer_a_choice(self) -> None:
        root = self.folder.root
        with ui.element().classes("choice"):
            text("vasco-td workbench", "title")
            text(f"Choose what to start from. Your work is saved in {root}", "hint")
            if self.bench is not None:
                kept = " If you open another, its unsaved edits are written to a separate file."
                ui.button("Back", icon="arrow_back", on_click=_go_to_the_window).props(
                    "flat no-caps"
                )
                text(self.bench.draft.path.name + " is open." + kept, "hint")
            if names := starting.openable(self.folder):
                text("In this folder", "heading")
                with ui.element().classes("cards"):
                    for name in names:
                        kind = "Scenario" if name.endswith(".toml") else "VASCO or PyVASCO model"
                        self._card(name, kind, functools.partial(starting.from_file, root / name))
            text("Examples", "heading")
            with ui.element().classes("cards"):
                for name, path in examples.shipped().items():
                    opener = functools.partial(starting.from_example, name, root)
                    self._card(name, examples.title(path), opener)

    def _card(self, name: str, remark: str, opener: "functools.partial[Draft]") -> None:
        def choose() -> None:
            with reporting():
                draft = opener()
                if self.bench is not None:
                    self.bench.draft.rescue()
                    self.bench.close()
                    self.bench.notify("closed")
                self.bench = Bench(draft)
                _go_to_the_window()

        with ui.element("button").classes("card").on("click", choose):
            text(name, "name")
            text(remark, "hint")


def _go_to_the_window() -> None:
    ui.navigate.to("/")


@functools.cache
def _application() -> FastAPI:
    application = FastAPI(openapi_url=None)

    @application.get("/plotly.js")
    def plotly() -> Response:
        from plotly.offline import get_plotlyjs

        headers = {"Cache-Control": "private, max-age=86400"}
        return Response(get_plotlyjs(), media_type="text/javascript", headers=headers)

    @ui.page("/", response_timeout=_SECONDS_TO_CONNECT)
    async def page(choose: bool = False) -> None:
        await Site.serving.show(choose)

    ui.run_with(
        application,
        title="vasco-td",
        binding_refresh_interval=None,
        reconnect_timeout=_SECONDS_TO_RECONNECT,
        gzip_middleware_factory=None,
        tailwind=False,
        show_welcome_message=False,
    )
    return application
