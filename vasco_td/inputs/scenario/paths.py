"""Finds and rewrites the file names in a scenario."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from vasco_td.inputs.schema.faults import KeyPath
from vasco_td.model import Origin

_PATH_KEYS = ("file", "curve", "result")


def map_paths(value: Any, change: Callable[[str], str], path: KeyPath) -> Any:
    """Return `value`, which is at `path` in a document, with `change` applied to each file name."""
    if path[:1] in (("output",), ("run",)):  # A range or a phase may be called "file".
        return value
    if isinstance(value, dict):
        return {name: map_paths(item, change, (*path, name)) for name, item in value.items()}
    if isinstance(value, list) and path[-1:] in (("file",), ("segments",), ("assign",)):
        return [map_paths(item, change, path) for item in value]
    return change(value) if isinstance(value, str) and path[-1] in _PATH_KEYS else value


def relocated(name: str, origin: Origin, folder: Path) -> str:
    """Rewrite a file name so that it points to the same file from a scenario in `folder`."""
    if Path(name).is_absolute() or name.startswith("~"):
        return name
    target = origin.folder.resolve() / name.replace("\\", "/")
    try:
        return Path(os.path.relpath(target, folder.resolve())).as_posix()
    except ValueError:  # The file is on another Windows drive.
        return str(target)
