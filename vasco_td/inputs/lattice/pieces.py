"""Cuts a stretch of a lattice wherever anything changes, and finds each piece's segment keys."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from vasco_td.inputs.lattice.apertures import NONE, Apertures
from vasco_td.inputs.lattice.assignments import FITTINGS, Choice
from vasco_td.inputs.lattice.bends import Bends, bend_keys
from vasco_td.inputs.lattice.elements import RESOLUTION, Elements, distinct_places, index_of_place
from vasco_td.inputs.lattice.stretches import Stretch
from vasco_td.inputs.schema.inheritance import inherited_keys
from vasco_td.inputs.schema.line import CROSS_SECTION_KEYS
from vasco_td.physics.constants import Array, Indices, Mask

Keys = dict[str, Any]


@dataclass(frozen=True)
class Pieces:
    """Uniform lengths of pipe, each within one thick element."""

    edges: Array
    element: Indices
    """The index of the thick element that each piece lies in."""
    kinds: list[Keys]
    """The distinct sets of segment keys."""
    kind: Indices
    """For each piece, an index into `kinds`."""
    is_described: Mask
    """Whether a piece's cross-section is its element's own or was assigned, and so is no guess."""

    @property
    def lengths(self) -> Array:
        return np.diff(self.edges)

    def have(self, *keys: str) -> Mask:
        """Mark the pieces that have any of these keys."""
        return np.array([bool(kind.keys() & keys) for kind in self.kinds])[self.kind]


def cut_into_pieces(
    stretch: Stretch, elements: Elements, apertures: Apertures, bends: Bends, choices: list[Choice]
) -> Pieces:
    """Give each piece the keys of its aperture and bend, then those of each assignment in turn."""
    edges = _edges(stretch, elements, apertures, bends, choices)
    middles = (edges[:-1] + edges[1:]) / 2
    covers = [choice.covers(middles) for choice in choices]
    is_described = apertures.own(middles) != NONE
    for choice, covered in zip(choices, covers, strict=True):
        is_described |= covered & bool(choice.segment_keys.keys() & CROSS_SECTION_KEYS)

    columns = (apertures.at(middles), bends.between(edges), *covers)
    causes = list(zip(*(column.tolist() for column in columns), strict=True))
    kinds: list[Keys] = []
    by_cause: dict[tuple, int] = {}
    by_content: dict[frozenset, int] = {}
    for cause in dict.fromkeys(causes):
        shape, curvature, *is_chosen = cause
        keys: Keys = ({} if shape == NONE else apertures.keys[shape]) | bend_keys(curvature)
        for choice, applies in zip(choices, is_chosen, strict=True):
            if applies:
                keys = inherited_keys(keys, choice.segment_keys) | choice.segment_keys
        content = frozenset(
            (key, value if isinstance(value, str | int | float) else id(value))
            for key, value in keys.items()
        )
        by_cause[cause] = by_content.setdefault(content, len(kinds))
        if by_cause[cause] == len(kinds):
            kinds.append(keys)
    kind = np.array([by_cause[cause] for cause in causes])
    return Pieces(edges, elements.thick_at(middles), kinds, kind, is_described)


def _edges(
    stretch: Stretch, elements: Elements, apertures: Apertures, bends: Bends, choices: list[Choice]
) -> Array:
    """Return the S of every cut, from the left end of the stretch to the right end."""
    cuts = [elements.entry, elements.exit, bends.left, bends.right]
    for choice in choices:
        cuts += [choice.left, choice.right]
        if choice.table.set.keys() & FITTINGS:
            cuts.append(elements.centre[choice.elements])
    exact = distinct_places(np.concatenate(cuts))
    # The border between two borrowed apertures is a guess, so it must not displace an exact cut.
    borders = distinct_places(apertures.borders)
    is_apart = np.abs(exact[index_of_place(exact, borders)] - borders) > RESOLUTION
    places = np.union1d(exact, borders[is_apart])
    inside = (places > stretch.left + RESOLUTION) & (places < stretch.right - RESOLUTION)
    return np.r_[stretch.left, places[inside], stretch.right]
