"""Faults in a scenario, each with the key at which it lies."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from vasco_td.errors import InputError

KeyPath = tuple[str | int, ...]
Checked = TypeVar("Checked", bound=BaseModel)

_EXPECTED = {
    "dict_type": "a table, with a name for each entry",
    "list_type": "a list in square brackets",
    "string_type": "text in quotes",
    "bool_type": "true or false",
    "bool_parsing": "true or false",
}


class BadKey(InputError):
    """A fault at `path`, counted from the table or value that is being checked."""

    def __init__(self, message: str, *path: str | int) -> None:
        super().__init__(message)
        self.path = path


def at(step: str | int, read: Callable[..., Any], *arguments: Any) -> Any:
    """Call `read`, and place any fault under this key or index."""
    try:
        return read(*arguments)
    except InputError as error:
        raise BadKey(str(error), step, *getattr(error, "path", ())) from None


@contextmanager
def within(*path: str | int) -> Iterator[None]:
    """Place any fault of the block under these keys."""
    try:
        yield
    except InputError as error:
        raise BadKey(str(error), *path, *getattr(error, "path", ())) from None


def validate(table: type[Checked], given: object, gases: list[str]) -> Checked:
    """The checked table, or its first fault."""
    try:
        return table.model_validate(given, context={"gases": gases})
    except ValidationError as errors:
        error = errors.errors(include_url=False)[0]
    path, context = error["loc"], error.get("ctx", {})
    if cause := context.get("error"):
        raise BadKey(str(cause), *path, *getattr(cause, "path", ()))
    if error["type"] == "missing":
        raise BadKey("missing; add this key", *path)
    expected = context.get("expected") or _EXPECTED.get(error["type"])
    message = f"expected {expected}" if expected else error["msg"]
    raise BadKey(f"{message}, not {error['input']!r:.60}", *path)
