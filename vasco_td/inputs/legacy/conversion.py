"""Write a VASCO or PyVASCO model, or a MAD-X lattice, as a scenario."""

import itertools
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

from vasco_td.errors import InputError
from vasco_td.files import check_output, replacing
from vasco_td.inputs.lattice import LatticeDraft, is_lattice
from vasco_td.inputs.legacy.models import is_model, read_model
from vasco_td.inputs.legacy.writing import Draft


@dataclass(frozen=True)
class Conversion:
    """What converting a model has written, and what it had to interpret."""

    program: str
    segments: int
    notes: tuple[str, ...]
    """The conventions of the old format that were applied, one sentence each."""
    written: tuple[Path, ...]
    """The scenario, then its table of segments if it has one."""


def convert(model: Path, output: Path) -> Conversion:
    """Write `model` as the scenario `output`, with a table of segments beside it if needed."""
    draft: Draft | LatticeDraft
    files: tuple[Path, ...]
    if is_lattice(model) and not is_model(model):
        draft = LatticeDraft.read(model)
        program, files, notes = "MAD-X", (model,), tuple(draft.pipe.report.notes)
        segments = len(draft.pipe.segments)
    else:
        draft = Draft(imported := read_model(model))
        program, files, notes = imported.program, imported.files, imported.notes
        segments = len(imported.document["line"]["segments"])
    check_output(output, files)
    if output.suffix.lower() != ".toml":
        raise InputError(f"{output}: a scenario is a TOML file. Give it a name ending in .toml.")
    table = (draft.table or "").encode()
    table_path = _table_path(output, table)
    contents = {output: draft.scenario(table_path.name).encode()}
    if table:
        check_output(table_path, files)
        contents[table_path] = table
    # Both files are written in full before either is renamed into place, the scenario last.
    with ExitStack() as stack:
        for path, content in contents.items():
            stack.enter_context(replacing(path)).write_bytes(content)
    return Conversion(program, segments, notes, tuple(contents))


def _table_path(output: Path, table: bytes) -> Path:
    """Return a name for the table of segments that does not replace a file with other content."""
    tags = (f"-{number}" if number > 1 else "" for number in itertools.count(1))
    paths = (output.with_name(f"{output.stem}_segments{tag}.csv") for tag in tags)
    return next(path for path in paths if _is_free(path, table))


def _is_free(path: Path, content: bytes) -> bool:
    try:
        return not path.exists() or (path.is_file() and path.read_bytes() == content)
    except OSError as error:
        raise InputError(f"{path}: cannot be used ({error.strerror}). Write elsewhere.") from None
