"""Makes the first draft from a scenario, a VASCO or PyVASCO model, or a shipped example."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from vasco_td import examples, files
from vasco_td.errors import InputError, collected_warnings
from vasco_td.inputs import lattice, legacy
from vasco_td.inputs.legacy import writing
from vasco_td.inputs.scenario import read_origin
from vasco_td.inputs.scenario.documents import parse_document, toml_text
from vasco_td.inputs.scenario.editing import edited
from vasco_td.inputs.scenario.paths import map_paths
from vasco_td.workbench.draft import Draft
from vasco_td.workbench.folder import Folder, file_names

_LARGEST_MODEL = 2_000_000
"""A table with more bytes is assumed to be a log, so that listing a folder need not read it."""


def start(source: Path, overrides: Mapping[str, Any] | None = None) -> Draft:
    """`source` is a file, or else the name of an example. Overrides are the first edit."""
    if str(source) in examples.shipped() and not source.is_file():
        draft = from_example(str(source), Path.cwd())
    else:
        draft = from_file(source)
    if overrides:
        document = dict(read_origin(draft.origin(), overrides).document)
        named = Folder.around(draft.folder.root, document).named
        draft.folder = Folder(draft.folder.root, draft.folder.named | named)
        draft.change(document)
    return draft


def from_file(path: Path) -> Draft:
    """Open a scenario or a model. A model is converted in memory, and gets an unused name."""
    if not legacy.is_model(path):
        if lattice.is_lattice(path):
            raise InputError(
                f"{path}: a lattice needs walls and pumps first. Run `vasco-td convert {path} -o "
                f"{path.stem}.toml`, and open that."
            )
        return Draft(path, toml_text(path), is_on_disk=True)
    with collected_warnings() as remarks:
        text = writing.Draft(legacy.read_model(path), is_one_file=True).scenario("")
    home = path.absolute().parent
    folder = Folder(home if os.access(home, os.W_OK) else Path.cwd())
    draft = Draft(folder.free(path.stem, ".toml"), text, is_on_disk=False)
    draft.remarks = remarks
    return draft


def from_example(name: str, root: Path) -> Draft:
    """Open a shipped example. Its data files, if any, are copied into `root` at once."""
    source, folder = examples.shipped()[name], Folder.around(root, {})
    text = toml_text(source)
    document = parse_document(text, source)
    copies = {
        data: folder.receive(data, (source.parent / data).read_bytes()).name
        for data in file_names(document)
    }
    text = edited(text, map_paths(document, copies.__getitem__, ()), name)
    return Draft(folder.free(name, ".toml"), text, is_on_disk=False)


def openable(folder: Folder) -> list[str]:
    """The names of the scenarios and the VASCO or PyVASCO models directly in `folder`."""

    def is_model(path: Path) -> bool:
        is_small = files.exists(path) and path.stat().st_size < _LARGEST_MODEL
        return path.suffix.lower() in (".csv", ".txt") and is_small and legacy.is_model(path)

    names = [name for name in folder.listing() if "/" not in name and name != "pyproject.toml"]
    return [n for n in names if n.lower().endswith(".toml") or is_model(folder.root / n)]
