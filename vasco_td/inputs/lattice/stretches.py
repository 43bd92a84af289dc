"""Finds the stretch of a lattice between two element names or positions."""

import math
import re
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from vasco_td.errors import InputError
from vasco_td.inputs import units
from vasco_td.inputs.lattice.bends import has_angles, turning
from vasco_td.inputs.lattice.elements import RESOLUTION, Elements
from vasco_td.inputs.schema.faults import BadKey
from vasco_td.wording import did_you_mean

_OCCURRENCE = re.compile(r"(.+?)(?:\[(\d{1,9})\]|:(\d{1,9}))")
"""A name with a count, as in QF[2] or QF:2."""
_NO_TURN = 1e-6
"""Bends that add up to less than this share of a turn make a straight line."""
_CLOSURE = 1e-3
"""The relative error allowed when the bends must add up to a whole turn, or to 1/n of one."""


class Stretch(NamedTuple):
    """A range of S, in m.

    If it runs across the start of a ring, `right` lies in the second turn.
    """

    left: float
    right: float
    start: float
    """The scenario's position x at `left`."""


@dataclass(frozen=True)
class Locator:
    """Finds places in one turn of a lattice.

    Positions x count from `origin`, an element or an S.
    """

    elements: Elements
    origin: str | None

    @cached_property
    def zero(self) -> float:
        """The S at which x is zero."""
        if self.origin is None:
            return 0.0
        element = self._element(self.origin)
        return _position(self.origin) if element is None else float(self.elements.centre[element])

    def stretch(self, between: tuple[str, str] | None) -> Stretch:
        """Return the stretch between positions, or from one element's entry to another's exit."""
        elements, start, turn = self.elements, self.elements.start, self.elements.length
        if between is None:
            return Stretch(start, start + turn, start - self.zero)
        first, last = map(self._element, between)
        left = self.zero + _position(between[0]) if first is None else float(elements.entry[first])
        right = self.zero + _position(between[1]) if last is None else float(elements.exit[last])
        extent = f"which runs from {start - self.zero:.10g} to {start + turn - self.zero:.10g} m"
        if max(right - left, left - right, start - left, left - start - turn) > turn + RESOLUTION:
            raise BadKey(f"this reaches beyond the lattice, {extent}; choose a part of it")
        length = min(right - left + (turn if right - left <= RESOLUTION else 0.0), turn)
        if length <= 2 * RESOLUTION:
            raise BadKey("this has no length; swap its ends, or move them apart")
        laps = math.floor((left - start + RESOLUTION) / turn)
        from_s = max(left - laps * turn, start)
        crosses = from_s + length > start + turn + RESOLUTION
        if (crosses or laps) and not self._may_be_a_ring():
            raise BadKey(
                f"this runs across the end of the lattice, {extent} and whose bends make no ring "
                "or cell of one; give two places within it, the earlier one first"
            )
        x = left - self.zero
        if first is not None:  # A name recurs in every turn; prefer the turn with x = 0 inside.
            x = next(
                (x + k for k in (0, -turn, turn) if -RESOLUTION < -x - k < length - RESOLUTION), x
            )
        return Stretch(
            from_s, from_s + length if crosses else min(from_s + length, start + turn), x
        )

    def _may_be_a_ring(self) -> bool:
        """Whether the bends add up to 1/n of a turn. Without angles, the lattice may be a ring."""
        if not has_angles(self.elements):
            return True
        turns = abs(turning(self.elements).sum()) / (2 * math.pi)
        if turns <= _NO_TURN:
            return False
        cells = 1 / turns
        return abs(cells - round(cells)) < _CLOSURE * cells

    def _element(self, text: str) -> int | None:
        """Return the index of the element that `text` names, or None if `text` is a position."""
        names, wanted = self.elements.names, text.strip().upper()
        match = _OCCURRENCE.fullmatch(wanted)
        name, count = (match[1], int(match[2] or match[3])) if match else (wanted, None)
        found = np.flatnonzero((names == name) & (names != ""))
        if not found.size:
            try:
                _position(text)
            except InputError:
                hint = did_you_mean(name, set(names.tolist()))
                raise BadKey(
                    f'{text!r} is neither an element of the lattice nor a position such as "10 m".'
                    f"{hint}"
                ) from None
            return None
        if (count is None and found.size > 1) or count == 0 or (count or 1) > found.size:
            raise BadKey(
                f"the lattice has {found.size} of {name}; choose from {name}[1] to "
                f"{name}[{found.size}]"
            )
        return int(found[(count or 1) - 1])


def _position(text: str) -> float:
    return units.quantity(text, units.LENGTH)
