"""Recognise a VASCO or PyVASCO model by its content, and import it."""

from pathlib import Path

from vasco_td import limits
from vasco_td.errors import InputError
from vasco_td.inputs.legacy import pyvasco, vasco
from vasco_td.inputs.legacy.document import Imported, to_document
from vasco_td.inputs.legacy.sheet import parse_sheet, read_sheet
from vasco_td.inputs.tables.file_start import first_text

_ROWS_TO_RECOGNISE = 20
_ROWS_READ = 80
"""More rows than any model needs. Whatever follows them is the user's scratch work."""


def is_model(path: Path) -> bool:
    """Whether the file's first rows look like a VASCO or PyVASCO model."""
    if path.suffix.lower() == ".toml":
        return False
    try:
        sheet = parse_sheet(first_text(path), path, _ROWS_TO_RECOGNISE)
    except InputError:
        return False
    return any(program.first_row(sheet) is not None for program in (vasco, pyvasco))


def read_model(path: Path) -> Imported:
    sheet = read_sheet(path, _ROWS_READ)
    if any(len(row.cells) > limits.SEGMENTS for row in sheet.rows):
        raise InputError(
            f"{path}: has more than {limits.SEGMENTS:,} columns. Model a shorter stretch."
        )
    for program in (vasco, pyvasco):
        if (top := program.first_row(sheet)) is not None:
            return to_document(program.read_layout(sheet, top))
    raise InputError(
        f"{path}: is neither a VASCO model (which has a row that begins with in_Segment) nor a "
        "PyVASCO model (nine rows: names, diameter, length, temperature, material, pump, source, "
        "photon flux, electron flux). Name the model file itself, saved as CSV."
    )
