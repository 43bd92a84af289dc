"""Holds the scenario that is being edited, with undo and redo, and saves it."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from vasco_td import files
from vasco_td.errors import InputError, collected_warnings
from vasco_td.inputs.scenario.context import Context
from vasco_td.inputs.scenario.documents import parse_document, toml_text
from vasco_td.inputs.scenario.editing import edited
from vasco_td.inputs.scenario.keys import Document
from vasco_td.model import Origin
from vasco_td.workbench.folder import Folder, file_names

_MOST_UNDOS = 500
_SHORT_TEXT = 12_000
"""Text with fewer characters is rewritten at every edit, which takes under 0.1 s."""


class OverwriteError(InputError):
    """Saving would replace content that the user has not seen, so they must confirm it."""


@dataclass(frozen=True, eq=False)
class Revision:
    """One state of the scenario. Its document names only files that the page may read."""

    document: Document
    last_text: str
    """The latest TOML text. Rewriting long text is slow, so it may lag behind `document`."""
    is_written: bool = True
    """Whether `last_text` is up to date. If not, `text` updates it on first use."""
    problem: str = ""
    """The error in the text, if any. `document` then comes from the last text without one."""

    @cached_property
    def text(self) -> str:
        return (
            self.last_text if self.is_written else edited(self.last_text, self.document, "scenario")
        )


class Draft:
    """A scenario with undo and redo. Nothing reaches the disk until `save`."""

    def __init__(self, path: Path, text: str, is_on_disk: bool) -> None:
        """`path` is the scenario's file, or where it will be saved. `text` must be valid TOML."""
        first = Revision(parse_document(text, path), text)
        self.folder = Folder.around(path.absolute().parent, first.document)
        self.path = self.folder.root / path.name
        self.revision = first
        self.remarks: list[str] = []
        """Warnings from converting a model or rewriting the text. Loading does not repeat them."""
        self._earlier: list[Revision] = []
        self._later: list[Revision] = []
        self._saved = first
        self._typed: Revision | None = None
        self._checksum = files.checksum(self.path) if is_on_disk else ""

    @property
    def document(self) -> Document:
        return self.revision.document

    @property
    def can_undo(self) -> bool:
        return bool(self._earlier)

    @property
    def can_redo(self) -> bool:
        return bool(self._later)

    @property
    def is_on_disk(self) -> bool:
        return bool(self._checksum)

    @property
    def has_unsaved_edits(self) -> bool:
        return self.revision is not self._saved

    def origin(self) -> Origin:
        """The argument for `load`, which then reads the draft as it would read the saved file."""
        self._require_usable_text()
        self.folder.check(self.document)
        return Origin(self.path.name, self.folder.root, self.document)

    def context(self) -> Context:
        """The context for expanding the document and setting keys in it, with warnings off."""
        return Context(self.path.name, self.folder.root, quiet=True)

    def change(self, document: Document, is_renaming: bool = False) -> None:
        """Replace the document, as one step of undo. Its values are checked only by `load`.

        The text is rewritten at once if it is short, because comments stay with their rows best
        when edits are applied one at a time. `is_renaming` forces this, since a renamed row can be
        matched to its old text only in a single edit.
        """
        self._require_usable_text()
        self.folder.check(document)
        if repr(document) == repr(self.document):  # Unlike ==, that sees the order of keys.
            return
        if is_renaming or len(self.revision.last_text) < _SHORT_TEXT:
            with self._noting_remarks():
                self._add(Revision(document, edited(self.revision.text, document, self.path.name)))
        else:
            self._add(Revision(document, self.revision.last_text, is_written=False))

    def type(self, text: str) -> None:
        """Take the whole text after a keystroke. Keystrokes form one step of undo until `pause`."""
        if text == self.revision.text:
            return
        revision = self._from_text(text)
        if self.revision is self._typed and self.has_unsaved_edits:
            self.revision = revision
        else:
            self._add(revision)
        self._typed = revision

    def pause(self) -> None:
        self._typed = None

    def undo(self) -> None:
        self._step(self._earlier, self._later)

    def redo(self) -> None:
        self._step(self._later, self._earlier)

    def has_changed_on_disk(self) -> bool:
        """Whether the file changed since it was read or saved. A deleted file does not count."""
        return files.checksum(self.path) not in ("", self._checksum)

    def reload(self) -> None:
        """Read the file again. Undo restores the state before that."""
        checksum = files.checksum(self.path)
        self._add(self._from_text(toml_text(self.path)))
        self._saved, self._checksum = self.revision, checksum

    def save(self, name: str | None = None, overwrite: bool = False) -> Path:
        """Write the scenario atomically, to its own file or to `name` in the same folder."""
        is_own = name is None or name == self.path.name
        path = self.path if name is None or is_own else self.folder.writable(name, ".toml")
        if self.revision.problem:
            raise InputError(f"Nothing was saved. {self.revision.problem}")
        files.check_output(path, self.inputs())
        if not overwrite and is_own and self.is_on_disk and self.has_changed_on_disk():
            raise OverwriteError(f"{path.name} has changed on disk since it was read here.")
        if not overwrite and not (is_own and self.is_on_disk) and path.exists():
            raise OverwriteError(f"{path.name} already exists.")
        self._write(path)
        self.path, self._saved, self._checksum = path, self.revision, files.checksum(path)
        return path

    def rescue(self) -> Path | None:
        """Write any unsaved edits to NAME.unsaved.toml, and return that path."""
        if not self.has_unsaved_edits:
            return None
        self._write(path := self.folder.free(f"{self.path.stem}.unsaved", ".toml"))
        return path

    def inputs(self) -> list[Path]:
        """The files that the scenario names. No output may replace them."""
        return [self.folder.root / name for name in file_names(self.document)]

    def _write(self, path: Path) -> None:
        newline = "\r\n" if self.path.is_file() and b"\r\n" in self.path.read_bytes() else "\n"
        with self._noting_remarks(), files.replacing(path) as temporary:
            temporary.write_text(self.revision.text, encoding="utf-8", newline=newline)

    @contextmanager
    def _noting_remarks(self) -> Iterator[None]:
        with collected_warnings() as warnings:
            yield
        self.remarks += warnings

    def _from_text(self, text: str) -> Revision:
        try:
            document = parse_document(text.replace("\xa0", " "), Path(self.path.name))
            self.folder.check(document)
        except InputError as error:
            return Revision(self.document, text, problem=str(error))
        return Revision(document, text.replace("\xa0", " "))

    def _require_usable_text(self) -> None:
        if self.revision.problem:
            raise InputError(self.revision.problem)

    def _add(self, revision: Revision) -> None:
        self._earlier = [*self._earlier[1 - _MOST_UNDOS :], self.revision]
        self.revision, self._later = revision, []

    def _step(self, source: list[Revision], target: list[Revision]) -> None:
        if source:
            target.append(self.revision)
            self.revision, self._typed = source.pop(), None
