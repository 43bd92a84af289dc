"""The state of one load: its folder, the files that it has read, and its warnings."""

import os
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from vasco_td.errors import InputError, collected_warnings, warn
from vasco_td.files import checksum, exists
from vasco_td.inputs.scenario.keys import join_key
from vasco_td.inputs.schema.faults import BadKey, KeyPath

Content = TypeVar("Content")

_LONGEST_PATH = 1000
"""A longer text is more likely a file's content than its name."""
_FILES_KEPT = 16
_BYTES_KEPT = 20_000_000
"""With `_FILES_KEPT`, the limit of the cache of parsed files. This counts their size on disk; a
parsed table takes about ten times as much memory."""
_parsed: dict[tuple[Any, ...], tuple[Any, dict[Path, str], list[str]]] = {}
"""The cache. By reader, path and options: the content, its files' checksums, and its warnings."""


@dataclass
class Context:
    """The folder, the checksums and the warnings of one load."""

    label: str
    """The scenario's file name as the user gave it, which starts every message."""
    folder: Path
    """The folder that relative paths start from."""
    quiet: bool = False
    checksums: dict[Path, str] = field(default_factory=dict)
    rows: dict[KeyPath, str] = field(default_factory=dict)
    """The file and line of each segment and gauge that came from a table, for messages."""
    listed_gauges: set[str] = field(default_factory=set)
    """The names of the gauges from [gauge_table], which may lie beyond the line."""
    notes: list[tuple[str, str]] = field(default_factory=list)
    """What was assumed, as pairs of a pipe's name and a sentence. `check` prints them."""
    _warned: set[str] = field(default_factory=set)

    def look_ahead(self) -> "Context":
        """Return a quiet context for a trial expansion, which leaves this one's records alone."""
        return Context(self.label, self.folder, quiet=True, _warned=self._warned)

    def locate(self, name: str) -> Path:
        """Return the path of a file that the scenario names."""
        if "\0" in name or len(name) > _LONGEST_PATH or not name.strip():
            raise BadKey("this is not a file name; give a path relative to the scenario")
        path = self.folder / os.path.expanduser(name)  # noqa: PTH111 (pathlib's can raise)
        # A scenario written on Windows should run on the cluster.
        return path if exists(path) else Path(str(path).replace("\\", "/"))

    def record(self, path: Path) -> None:
        """Record a file's checksum among the inputs of the scenario."""
        self.checksums[path.absolute()] = checksum(path)

    def parse(self, read: Callable[..., Content], path: Path, *options: Any) -> Content:
        """Return `read(path, *options)`, from a cache unless the file's content has changed.

        A fit loads one scenario hundreds of times. The result is shared, so the caller must not
        modify it. If it has an attribute `files`, those files are checked for changes in place of
        `path`.
        """
        key = (read, path, *options)
        kept = _parsed.get(key)
        if kept and not path.is_dir() and all(checksum(f) == sum_ for f, sum_ in kept[1].items()):
            for message in [] if self.quiet else kept[2]:
                self._warn_once(message)
        else:
            with collected_warnings() as messages:
                content = read(path, *options)
            self._warned.update(messages)
            files = getattr(content, "files", (path,))
            kept = content, {file.absolute(): checksum(file) for file in files}, messages
            held = {file for _, checksums, _ in (kept, *_parsed.values()) for file in checksums}
            if len(_parsed) >= _FILES_KEPT or sum(map(_size, held)) > _BYTES_KEPT:
                _parsed.clear()
            _parsed[key] = kept
        self.checksums.update(kept[1])
        return kept[0]

    def warn(self, message: str, *path: str | int) -> None:
        """Warn about the key at `path`. The same warning is given only once."""
        if not self.quiet:
            self._warn_once(self._sentence(message, path))

    def error(self, fault: BadKey) -> InputError:
        """Return the error for the user, which names the scenario and the key."""
        return InputError(self._sentence(str(fault), fault.path))

    def _warn_once(self, message: str) -> None:
        if message not in self._warned:
            self._warned.add(message)
            warn(message)

    def _sentence(self, message: str, path: KeyPath) -> str:
        """Put the scenario and the key before a message. A table's row is named by its line."""
        places = [self.label, join_key(path)]
        for depth in (2, 3, 4):  # gauges.NAME, line.segments.N, branches.NAME.segments.N
            if row := self.rows.get(path[:depth]):
                places = [self.label, row, join_key(path[depth:])]
        text = ": ".join(part for part in (*places, message) if part).replace("\n", " ")
        return text if text.endswith((".", "?")) else f"{text}."


def _size(path: Path) -> int:
    try:
        return path.stat().st_size
    except OSError:
        return 0
