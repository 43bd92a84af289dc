"""Checks each request to the server, and admits only those with the token and a local host name."""

import secrets
from collections.abc import Awaitable, Callable, MutableMapping
from dataclasses import dataclass
from typing import Any
from urllib.parse import parse_qs

HOST = "127.0.0.1"

Message = MutableMapping[str, Any]
Receive = Callable[[], Awaitable[Message]]
Send = Callable[[Message], Awaitable[None]]

_POLICY = (
    "default-src 'self' data: blob:; script-src 'self' 'unsafe-inline' 'unsafe-eval'; "
    "style-src 'self' 'unsafe-inline'; frame-ancestors 'none'; base-uri 'none'; form-action 'none'"
)
"""The page may load nothing from elsewhere, nor be framed. Vue needs both "unsafe" options."""
_HEADERS = [
    (b"content-security-policy", _POLICY.encode()),
    (b"referrer-policy", b"same-origin"),
    (b"x-content-type-options", b"nosniff"),
]


@dataclass(frozen=True)
class Gate:
    """ASGI middleware that passes only authorised requests to the `inner` application.

    The printed address carries the token in its query. All later requests of the page, including
    its WebSocket, carry it as the first part of the path. No cookie is used, because a browser
    would also send it to every other server on this machine.
    """

    inner: Callable[[Message, Receive, Send], Awaitable[None]]
    port: int
    token: str

    @property
    def address(self) -> str:
        return f"http://{HOST}:{self.port}/?token={self.token}"

    async def __call__(self, scope: Message, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            await self.inner(scope, receive, send)
        elif reason := self._refusal(scope):
            await _refuse(scope, send, reason)
        else:
            await self.inner(self._admitted(scope), receive, _with_headers(send))

    def _refusal(self, scope: Message) -> str:
        """The reason to refuse this request, or "" to admit it."""

        def header(name: bytes) -> list[str]:
            return [value.decode("latin-1") for key, value in scope["headers"] if key == name]

        hosts = [f"{name}:{self.port}".removesuffix(":80") for name in (HOST, "localhost")]
        if header(b"host") not in ([host] for host in hosts):
            return f"The workbench answers only as {hosts[0]}."
        if header(b"origin") not in ([], [f"http://{header(b'host')[0]}"]):
            return "The workbench does not answer other sites."
        query = parse_qs(scope["query_string"].decode("latin-1"))
        offered = [*query.get("token", []), scope["path"].removeprefix("/").partition("/")[0]]
        encoded = (text.encode(errors="replace") for text in offered)
        if not any(secrets.compare_digest(text, self.token.encode()) for text in encoded):
            return "Open the whole address that `vasco-td open` printed, with its token."
        return ""

    def _admitted(self, scope: Message) -> Message:
        """Move the token from the path to X-Forwarded-Prefix, which NiceGUI prepends to
        its URLs.
        """
        prefix, name = f"/{self.token}", b"x-forwarded-prefix"
        headers = [(key, value) for key, value in scope["headers"] if key != name]
        return {
            **scope,
            "path": scope["path"].removeprefix(prefix) or "/",
            "raw_path": scope["raw_path"].removeprefix(prefix.encode()) or b"/",
            "headers": [*headers, (name, prefix.encode())],
        }


def _with_headers(send: Send) -> Send:
    async def sending(message: Message) -> None:
        if message["type"] == "http.response.start":
            message["headers"] = [*message.get("headers", ()), *_HEADERS]
        await send(message)

    return sending


async def _refuse(scope: Message, send: Send, reason: str) -> None:
    if scope["type"] == "websocket":
        await send({"type": "websocket.close"})  # Before it is accepted, that is a 403 too.
        return
    headers = [(b"content-type", b"text/plain; charset=utf-8"), *_HEADERS]
    await send({"type": "http.response.start", "status": 403, "headers": headers})
    await send({"type": "http.response.body", "body": f"{reason}\n".encode()})
