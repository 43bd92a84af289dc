"""Checksums of files, checks of output paths, and atomic replacement of an existing file."""

import hashlib
import itertools
import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from vasco_td.errors import ComputationError, InputError

_MOST_NAME_CHARACTERS = 60
"""A temporary file takes only so much of its target's name, which may be as long as is allowed."""


def exists(path: str | Path) -> bool:
    """Like `Path.exists`, but a name that is too long gives False instead of an OSError."""
    return os.path.exists(path)  # noqa: PTH110


def checksum(path: Path) -> str:
    """The file's SHA-256 in hexadecimal, or "" if it is not an ordinary, readable file."""
    try:
        if not path.is_file():
            return ""
        with path.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    except OSError:
        return ""


def check_output(path: Path, inputs: Iterable[Path] = ()) -> None:
    """Raise InputError if `path` cannot be written, or is one of `inputs` or a link to one."""
    try:
        with suppress(FileNotFoundError, NotADirectoryError):
            path.stat()  # raises on a loop of links; from Python 3.13 on, `resolve` does not
        folder = path.resolve().parent
        if path.exists():
            _check_existing(path, inputs)
        elif not folder.is_dir():
            raise InputError(f"{path}: there is no folder {folder}. Create it, or write elsewhere.")
        temporary_beside(path).unlink()
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({_cause(error)}). Write elsewhere.") from None


def _check_existing(path: Path, inputs: Iterable[Path]) -> None:
    if not path.is_file():
        kind = "a folder" if path.is_dir() else "not an ordinary file"
        raise InputError(f"{path}: that is {kind}. Give the name of a file to write.")
    for source in inputs:
        if source.exists() and path.samefile(source):
            raise InputError(
                f"{path}: the output would replace the input {source}. Give it another name."
            )
    if not os.access(path, os.W_OK):
        raise InputError(f"{path}: it is read-only. Give the output another name.")


def temporary_beside(path: Path) -> Path:
    """Create an empty file in the folder of `path`, so that renaming it to `path` is atomic."""
    target = path.resolve()
    temporary = target.with_name(
        f"{target.name[:_MOST_NAME_CHARACTERS]}.{secrets.token_hex(4)}.tmp"
    )
    try:
        temporary.touch(exist_ok=False)
    except KeyboardInterrupt:
        temporary.unlink(missing_ok=True)
        raise
    return temporary


def put_in_place(temporary: Path, path: Path) -> None:
    """Flush `temporary` to disk and rename it to `path`, with the permissions of the old file.

    If `path` is a symbolic link, its target is replaced and the link stays.
    """
    with temporary.open("r+b") as file:
        os.fsync(file.fileno())  # a network file system reports a full disk only here
    if path.exists():
        shutil.copymode(path, temporary)
    temporary.replace(path.resolve())


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a temporary path to write to. It replaces `path` unless the `with` block raises."""
    try:
        temporary = temporary_beside(path)
        try:
            yield temporary
            put_in_place(temporary, path)
        finally:
            temporary.unlink(missing_ok=True)
    except OSError as error:
        raise write_failure(path, error) from error


def write_failure(path: Path, error: OSError) -> ComputationError:
    earlier = " The earlier file of that name is untouched." if path.exists() else ""
    return ComputationError(
        f"{path}: writing failed ({_cause(error)}).{earlier} Free some space, or write elsewhere."
    )


def partial_path(path: Path) -> Path:
    """The path for a partial result, which must never replace an existing file.

    It is the first free one among NAME.nc, NAME.partial.nc, NAME.partial-2.nc and so on.
    """
    tags = (f"partial-{number}" if number > 1 else "partial" for number in itertools.count(1))
    others = (path.with_name(f"{path.stem}.{tag}{path.suffix}") for tag in tags)
    return next(name for name in itertools.chain([path], others) if not name.exists())


def _cause(error: OSError) -> str:
    return error.strerror or str(error)
