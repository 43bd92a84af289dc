"""Overlays the curves of two results, A and B, in the same panels."""

from collections.abc import Iterable, Sequence, Sized
from dataclasses import replace

import numpy as np

from vasco_td.plots import style
from vasco_td.plots.panels import Curve, Panel, Style

LETTERS = "AB"

_SECOND_COLOURS = {"simulated": "#009e73", "ratio": "#009e73", "measured": style.GREY}
_SECOND_STYLES: dict[Style, Style] = {"line": "dotted", "dashed": "dotted", "points": "rings"}


def letters(results: Sized) -> list[str]:
    """["A", "B"] for two results, and [""] for a single one."""
    return list(LETTERS) if len(results) > 1 else [""]


def overlaid(groups: Sequence[Iterable[Panel]]) -> list[Panel]:
    """Merge the panels that have the same quantity and title. Identical curves are drawn once."""
    if len(groups) == 1:
        return list(groups[0])
    first, second = ({(p.quantity, p.title): p for p in group} for group in groups)
    merged = []
    for key, panel in (first | second).items():
        ours, theirs = (side[key].curves if key in side else () for side in (first, second))
        curves = [c if any(_same(c, d) for d in theirs) else lettered(c, 0) for c in ours]
        curves += [lettered(c, 1) for c in theirs if not any(_same(c, d) for d in ours)]
        merged.append(replace(panel, curves=curves))
    return merged


def lettered(curve: Curve, index: int) -> Curve:
    """Label a curve of result A (`index` 0) or B (1). B is restyled so that A shows through it."""
    if index:
        colour = _SECOND_COLOURS.get(curve.label, curve.colour)
        curve = replace(curve, colour=colour, style=_SECOND_STYLES.get(curve.style, curve.style))
    return replace(curve, label=f"{LETTERS[index]}: {curve.label}" if curve.label else "")


def _same(one: Curve, other: Curve) -> bool:
    return one.label == other.label and all(
        np.array_equal(a, b, equal_nan=True) for a, b in ((one.x, other.x), (one.y, other.y))
    )
