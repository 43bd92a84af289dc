"""Starts the server, and saves any unsaved edits when it ends."""

import importlib.util
import secrets
import socket
import sys
import threading
import webbrowser
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from vasco_td.errors import ComputationError, InputError, silenced_warnings
from vasco_td.workbench.gate import HOST, Gate

if TYPE_CHECKING:
    from vasco_td.workbench.page import Site

_SECONDS_BETWEEN_CHECKS = 0.05
_SECONDS_TO_CLOSE = 1


def serve(
    source: Path | None, overrides: Mapping[str, Any], port: int | None, browser: bool
) -> None:
    """Serve the workbench until the user quits. See `vasco_td.open_workbench` for the arguments.

    The server runs in a thread, so that Ctrl-C and a notebook's event loop keep working.
    """
    if importlib.util.find_spec("nicegui") is None:
        raise InputError(
            "The workbench needs NiceGUI, which is not installed. In your clone of vasco-td, run: "
            'pip install ".[workbench]"'
        )
    if overrides and source is None:
        raise InputError("There is no scenario to set keys in. Name one.")
    from vasco_td.workbench.starting import start

    draft = None if source is None else start(source, overrides)
    with _listening(port) as listener, silenced_warnings():  # The page shows warnings.
        from vasco_td.workbench.page import Site

        site = Site(Path.cwd(), draft)
        try:
            _serve_until_quit(site, listener, browser)
        finally:
            _close(site)


def _listening(port: int | None) -> socket.socket:
    try:
        return socket.create_server((HOST, port or 0))
    except (OSError, OverflowError) as error:
        reason = (getattr(error, "strerror", None) or str(error)).partition(" (")[0]
        raise InputError(
            f"Port {port} cannot be used ({reason}). Give another, or leave it out."
        ) from None


def _serve_until_quit(site: "Site", listener: socket.socket, browser: bool) -> None:
    import uvicorn

    gate = Gate(site.application(), listener.getsockname()[1], secrets.token_hex(24))
    server = uvicorn.Server(
        uvicorn.Config(
            gate,
            interface="asgi3",
            log_config=None,
            access_log=False,
            proxy_headers=False,
            ws_per_message_deflate=False,
            timeout_graceful_shutdown=_SECONDS_TO_CLOSE,
        )
    )
    thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
    thread.start()
    try:
        while thread.is_alive() and not server.started:
            thread.join(_SECONDS_BETWEEN_CHECKS)
        if server.started:
            print(gate.address, flush=True)
            print("The workbench is at that address. Ctrl-C ends it.", file=sys.stderr, flush=True)
            if browser:
                threading.Thread(target=webbrowser.open, args=(gate.address,), daemon=True).start()
        while not site.quit.wait(_SECONDS_BETWEEN_CHECKS):
            if not thread.is_alive():
                raise ComputationError("The workbench's server has stopped. See the lines above.")
    finally:
        server.should_exit = True
        thread.join(2 * _SECONDS_TO_CLOSE)


def _close(site: "Site") -> None:
    if site.bench is not None:
        site.bench.close()
        if path := site.bench.draft.rescue():
            print(f"Your unsaved edits are in {path}", file=sys.stderr, flush=True)
