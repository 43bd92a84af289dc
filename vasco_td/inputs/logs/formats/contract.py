"""The `Format` class, which the module of each log format instantiates as `FORMAT`."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import AnyStr, Generic

from vasco_td.inputs.logs.log import Log, ReadOptions

_SEARCHED = 100_000
"""The signature must lie within this many characters or bytes from the start of a file."""


@dataclass(frozen=True)
class Format(Generic[AnyStr]):
    """A log format, of text files (`str`) or of binary files (`bytes`).

    `reader(content, label, options)` returns a `Log` whose variables are sorted by time, or raises
    an `InputError` that names the place and the remedy. `label` names the file in messages.
    """

    name: str
    """Shown as the log's layout."""
    signature: re.Pattern[AnyStr]
    """A pattern that is found in every file of this format, and in no other."""
    reader: Callable[[AnyStr, str, ReadOptions], Log]

    def read(self, content: AnyStr, label: str, options: ReadOptions) -> Log:
        return replace(self.reader(content, label, options), layout=self.name)


def recognise(formats: Iterable[Format[AnyStr]], content: AnyStr) -> Format[AnyStr] | None:
    """The first of these formats whose signature is found in the content, or None."""
    return next((f for f in formats if f.signature.search(content[:_SEARCHED])), None)
