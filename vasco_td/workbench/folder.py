"""Limits which files the page may read and write."""

import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from vasco_td import files
from vasco_td.errors import InputError
from vasco_td.inputs.logs.files import expand
from vasco_td.inputs.scenario.keys import Document
from vasco_td.inputs.scenario.paths import map_paths

_MOST_LISTED = 2000
"""The most files in a menu. A longer menu would be slow to show."""


@dataclass(frozen=True)
class Folder:
    """The scenario's folder (`root`), and the files that the scenario `named` at the start.

    Named files outside the folder can be read but not written. A symbolic link counts as its
    target.
    """

    root: Path
    named: frozenset[Path] = frozenset()

    @classmethod
    def around(cls, root: Path, document: Document) -> "Folder":
        named = (path for name in file_names(document) for path in _reached(root, name))
        return cls(_real(root), frozenset(named))

    def check(self, document: Document) -> None:
        """Raise `InputError` if the document names a file that the page may not read."""
        for name in file_names(document):
            self.readable(name)

    def readable(self, name: str) -> Path:
        """The path for a file name in the scenario. Raises `InputError` if it may not be read."""
        if not all(map(self._allows, _reached(self.root, name))):
            raise self._outside(name)
        return self.root / name

    def check_read(self, paths: Iterable[Path]) -> None:
        """Check the files that loading actually read.

        A PyVASCO model also reads materials that it does not name, from the folders beside it.
        These are allowed.
        """
        beside = {path.parent for path in self.named}
        for path in paths:
            if not self._allows(_real(path)) and not beside & set(_real(path.parent).parents):
                raise self._outside(str(path))

    def writable(self, name: str, suffix: str) -> Path:
        """The path for an output file in the folder. `suffix` is appended if `name` lacks it."""
        name = name.strip()
        if not name or set(name) & set("/\\\0:") or name.startswith("."):
            raise InputError(
                f"{name!r} is not a plain file name. The workbench writes only in {self.root}."
            )
        path = self.root / (name if name.lower().endswith(suffix.lower()) else name + suffix)
        if not _real(path).is_relative_to(self.root):
            raise InputError(f"{path.name} is a link that leads out of {self.root}. Use another.")
        return path

    def free(self, stem: str, suffix: str) -> Path:
        """The first of stem.suffix, stem-2.suffix and so on that does not exist."""
        names = (f"{stem}{f'-{n}' * (n > 1)}{suffix}" for n in count(1))
        return next(self.root / name for name in names if not os.path.lexists(self.root / name))

    def listing(self) -> list[str]:
        """The files in the folder and in its subfolders one level down, without hidden ones."""
        top = self._entries(self.root)
        below = [path for folder in top if folder.is_dir() for path in self._entries(folder)]
        found = [path for path in (*top, *below) if path.is_file()][:_MOST_LISTED]
        return [path.relative_to(self.root).as_posix() for path in found]

    def receive(self, name: str, content: bytes) -> Path:
        """Store an uploaded file. If its name is taken by a different file, it gets a number."""
        path = self.writable(name, "")
        if not (path.is_file() and path.read_bytes() == content):
            stem, dot, suffixes = path.name.partition(".")
            path = self.free(stem, dot + suffixes)
            with files.replacing(path) as temporary:
                temporary.write_bytes(content)
        return path

    def _entries(self, folder: Path) -> list[Path]:
        try:
            paths = sorted(folder.iterdir())
        except OSError:
            return []
        return [p for p in paths if not p.name.startswith(".") and self._allows(_real(p))]

    def _allows(self, real: Path) -> bool:
        return real.is_relative_to(self.root) or real in self.named

    def _outside(self, name: str) -> InputError:
        return InputError(
            f"{name} is outside the scenario's folder, {self.root}. Copy it there. Or name it in "
            "the scenario with another editor, and start the workbench again."
        )


def file_names(document: Document) -> list[str]:
    """The names of the files that the document refers to, as written there."""
    names: list[str] = []

    def note(name: str) -> str:
        names.append(name)
        return name

    map_paths(document, note, ())
    return list(dict.fromkeys(names))


def _reached(root: Path, name: str) -> Iterator[Path]:
    """Every file that a reader may open for this name, which can be a pattern or a folder."""
    if "\0" in name:
        raise InputError(f"{name!r} is not a file name. Give a path relative to the scenario.")
    home = os.path.expanduser(name)  # noqa: PTH111 (pathlib's can raise)
    for spelling in {name, home, home.replace("\\", "/")}:
        yield from map(_real, {root / spelling, *expand(root / spelling)})


def _real(path: Path) -> Path:
    """Resolve symbolic links. Unlike `Path.resolve`, this does not raise for a loop of links."""
    return Path(os.path.realpath(path))
