"""Parses numbers as people and spreadsheets write them: `1,5`, `1 000`, `2×10^-9` or `1.5D-3`."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Literal

import numpy as np

from vasco_td.physics.constants import Array

Decimal = Literal[".", ","]
"""The decimal mark."""

NOT_A_NUMBER = frozenset({"nan", "na", "n/a", "#n/a", "null", "none", "nat", "-", "--", "---"})
"""Ways to write that there is no value, in lower case."""

_GROUPING = re.compile(r"(?<=\d)[ '’\u00a0\u202f\u2009](?=\d{3}(?!\d))")
"""A blank or an apostrophe that separates thousands."""
_TIMES_TEN = re.compile(r"(?<=\d)(?:\s*[x×*·]\s*10\^|[dD](?=[-+]?\d+$))")
"""Other ways to write the "e" of an exponent: "x10^" and Fortran's "D"."""
_FLOAT = (
    r"[-+]?(?:(?:\d+(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+]?\d+)?"
    r"|[1-9]\d{{0,2}}(?:[{group}]\d{{3}})+(?:[{mark}]\d*)?)"
)
_SPELLING = {
    mark: re.compile(_FLOAT.format(mark=mark, group=group))
    for mark, group in ((".", ","), (",", "."))
}
"""For each decimal mark, the pattern of a number. The other mark may separate thousands."""
_TRUTH = {"true": 1.0, "false": 0.0}


class AmbiguousNumberError(ValueError):
    """In a cell such as `1,234`, the mark could be a decimal mark or a thousands separator."""

    def __init__(self, cell: str) -> None:
        super().__init__(cell)
        self.cell = cell


def is_number(cell: str) -> bool:
    """Whether the whole cell is a number, with either decimal mark."""
    cell = _tidy(cell)
    return any(spelling.fullmatch(cell) for spelling in _SPELLING.values())


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The marks that must be decimal in at least one cell: `0,5` proves it, but `1,234` does
    not.
    """
    marks = set()
    for cell in cells:
        if "," in cell or "." in cell:
            tidy = _tidy(cell)
            fits = [mark for mark, spelling in _SPELLING.items() if spelling.fullmatch(tidy)]
            if len(fits) == 1:
                marks.add(fits[0])
    return marks


def parse_numbers(cells: Sequence[str], context: set[str], stated: Decimal | None = None) -> Array:
    """Parse the cells of a column. A cell that is not a finite number gives NaN.

    The decimal mark is the `stated` one, or else is inferred from the cells. If they leave it open,
    `context` decides: it holds the decimal marks found in the rest of the table. "true" and "false"
    are read as 1 and 0.
    """
    # The fast path, for plain numbers with decimal points.
    if (stated or ("," if "," in context else ".")) == ".":
        try:
            return _finite(np.array(cells, dtype=float))
        except ValueError:
            try:
                return _finite(np.array([cell or "nan" for cell in cells], dtype=float))
            except ValueError:
                pass
    mark = stated or _decimal_mark(cells, context)
    known = {cell: _number(cell, mark, stated is None) for cell in set(cells)}
    return _finite(np.fromiter(map(known.__getitem__, cells), float, len(cells)))


def _decimal_mark(cells: Sequence[str], context: set[str]) -> str:
    """Infer the decimal mark of a column, or raise `AmbiguousNumberError`."""
    marked = [cell for cell in cells if "," in cell or "." in cell]
    # A sample of about 500 cells nearly always decides, and saves a search of the whole column.
    own = decimal_marks(marked[:: max(1, len(marked) // 500)]) or decimal_marks(marked)
    if own:
        return "," if own == {","} else "."
    doubtful = next((cell for cell in marked if is_number(cell)), None)
    if doubtful is None:
        return "."
    mark = "," if "," in doubtful else "."
    if context == {mark} or (mark == "." and not context):
        return mark
    raise AmbiguousNumberError(doubtful)


def _number(cell: str, mark: str, allow_other_mark: bool) -> float:
    """One cell as a number with this decimal mark, or NaN."""
    if ("." if mark == "," else ",") not in cell:
        try:
            return float(cell.replace(",", "."))
        except ValueError:
            pass
    cell = _tidy(cell)
    other = "." if mark == "," else ","
    if _SPELLING[mark].fullmatch(cell):
        return float(cell.replace(other, "").replace(mark, "."))
    if allow_other_mark and _SPELLING[other].fullmatch(cell):
        return float(cell.replace(mark, "").replace(other, "."))
    return _TRUTH.get(cell.lower(), np.nan)


def _tidy(cell: str) -> str:
    """Reduce a number to plain ASCII, with "e" for the exponent and no blanks between thousands."""
    # NFKC would turn 10³ into 103, so a cell with superscripts is not normalised.
    if not cell.isascii() and not re.search(r"[⁰¹²³⁴-⁹]", cell):
        cell = unicodedata.normalize("NFKC", cell)
    cell = cell.strip().lstrip("'").replace("−", "-").replace("–", "-")
    return _TIMES_TEN.sub("e", _GROUPING.sub("", cell))


def _finite(values: Array) -> Array:
    values[np.isinf(values)] = np.nan
    return values
