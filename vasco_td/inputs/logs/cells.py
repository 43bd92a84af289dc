"""Turns the cells of one column into a variable of numbers, vectors or text."""

import re
from collections.abc import Sequence

import numpy as np

from vasco_td.errors import InputError
from vasco_td.inputs.logs.forms import sample
from vasco_td.inputs.logs.headings import name_and_unit, usual_spelling
from vasco_td.inputs.logs.log import Variable, pad_vectors
from vasco_td.inputs.tables.columns import TextTable, fold
from vasco_td.inputs.tables.dialect import UNIT_WORDS
from vasco_td.inputs.tables.numerals import NOT_A_NUMBER
from vasco_td.physics.constants import Array
from vasco_td.wording import counted

_QUANTITY = re.compile(r"\s*([-+\d.,]+(?:[eE][-+]?\d+)?)\s*([^\W\d][\w/]*|°C)\s*")


def read_variable(
    table: TextTable, column: int, cells: Sequence[str], seconds: Array, fills: Array | None = None
) -> Variable:
    """Make a variable from `cells`, which are all or some of the cells of `column`.

    `seconds` and `fills` have an entry for each cell. An empty cell gives no sample. Any other cell
    that is not a number, such as "OFF", gives a sample with the value NaN. A column of words with
    no numbers at all gives a variable of text.
    """
    name, unit = name_and_unit(table.headings[column], table.units[column])
    keep = np.isfinite(seconds)
    some = sample(cells)
    if some and some[0].startswith("["):
        # A list in brackets becomes one flat vector. This includes brilcalc's lists, which have a
        # slot number and two intensities for each bunch.
        rows = [table.numbers_or_nan(re.findall(r"[^\s,\[\]]+", cell)) for cell in cells]
        keep &= np.array([bool(cell.strip()) for cell in cells])
        return Variable(name, seconds, pad_vectors(rows), fills=fills).take(keep)
    if some and holds_quantities(some):
        matches = [_QUANTITY.fullmatch(cell) for cell in cells]
        units = [match[2] for match in matches if match]
        if all(re.fullmatch(UNIT_WORDS, word) for word in set(units)):
            unit = one_unit(units, name, table.label)
            cells = [match[1] if match else c for match, c in zip(matches, cells, strict=True)]
    values = table.numbers_or_nan(cells)
    missing = np.flatnonzero(np.isnan(values) & keep)
    words = [cells[row].strip() for row in missing.tolist()]
    odd = [word for word in words if word and word.lower() not in NOT_A_NUMBER]
    is_text = bool(odd) and len(missing) == keep.sum()
    keep[missing] = np.fromiter(map(bool, words), bool, len(words))
    if is_text:
        texts = np.array([cell.strip() for cell in cells], dtype=object)
        return Variable(name, seconds, texts, None, "text", fills).take(keep)
    notes = [f"{counted(len(odd), 'cell')} such as {odd[0][:30]!r} read as no value"] if odd else []
    variable = Variable(name, seconds, values, unit, fills=fills, notes=tuple(notes))
    return variable if keep.all() else variable.take(keep)


def holds_quantities(some: Sequence[str]) -> bool:
    """Whether most of these cells are a number with a unit, such as `2e-7 mbar`."""
    return 2 * sum(bool(_QUANTITY.fullmatch(cell)) for cell in some) > len(some)


def holds_units(table: TextTable, column: int) -> bool:
    """Whether a column holds units, as its heading or its cells show."""
    some = sample(table.columns[column])
    return fold(table.names[column]) in ("unit", "units", "einheit", "unité") or (
        bool(some) and all(len(cell) > 1 and re.fullmatch(UNIT_WORDS, cell) for cell in some)
    )


def one_unit(cells: Sequence[str] | np.ndarray, name: str, label: str) -> str | None:
    """The unit that these cells state, or None. Two different units are an error."""
    units = sorted({usual_spelling(cell.strip()) or "" for cell in set(cells)} - {""})
    if len(units) > 1:
        raise InputError(
            f"{label}: {name!r} changes its unit ({', '.join(units[:4])}). Convert its "
            "values to one unit, or split the file."
        )
    return units[0] if units else None
