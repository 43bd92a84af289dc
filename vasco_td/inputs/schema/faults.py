"""Errors in a scenario, each with the path of the key that caused it.

Code that finds an error raises `BadKey` with the part of the path that it knows. Each enclosing
`within` block puts its own keys in front, so the user sees the whole dotted key.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from vasco_td.errors import InputError

KeyPath = tuple[str | int, ...]
"""The parts of a dotted key, such as ("line", "segments", 3, "length")."""
Checked = TypeVar("Checked", bound=BaseModel)

_EXPECTED = {
    "dict_type": "a table, with a name for each entry",
    "list_type": "a list in square brackets",
    "string_type": "text in quotes",
    "bool_type": "true or false",
    "bool_parsing": "true or false",
}
"""Plain wording for pydantic's error types."""


class BadKey(InputError):
    """An error at the key `path`, relative to the table or value that is being checked."""

    def __init__(self, message: str, *path: str | int) -> None:
        super().__init__(message)
        self.path = path


def at(step: str | int, read: Callable[..., Any], *arguments: Any) -> Any:
    """Return `read(*arguments)`, and put `step` in front of the path of any input error."""
    try:
        return read(*arguments)
    except InputError as error:
        raise BadKey(str(error), step, *getattr(error, "path", ())) from None


@contextmanager
def within(*path: str | int) -> Iterator[None]:
    """Raise any input error of the block as a `BadKey`, with `path` in front of its own path."""
    try:
        yield
    except InputError as error:
        raise BadKey(str(error), *path, *getattr(error, "path", ())) from None


def validate(table: type[Checked], given: object, gases: list[str]) -> Checked:
    """Check `given` against a table of the schema. Raises `BadKey` for the first error."""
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
