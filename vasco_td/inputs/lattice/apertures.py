"""Finds the cross-section along a lattice, in which only some elements have an aperture."""

from dataclasses import dataclass

import numpy as np

from vasco_td.errors import InputError
from vasco_td.inputs.lattice.columns import APERTURE_COLUMNS
from vasco_td.inputs.lattice.elements import Elements
from vasco_td.inputs.lattice.report import Report
from vasco_td.inputs.schema.apertures import PARAMETERS, Aperture, aperture_of
from vasco_td.inputs.tables.inline_toml import digits
from vasco_td.physics.constants import Array, Indices, Mask
from vasco_td.wording import counted, listed

NONE = -1
"""The index that stands for "no aperture"."""

_PLACEHOLDER = 1.0
"""A half-size of this many metres or more means "no limit". Tables have 1, 9.999999 or 10."""
_NO_TYPE = ("", "none")


@dataclass(frozen=True)
class Apertures:
    """The distinct cross-sections as segment keys, and which of them each element has."""

    keys: list[dict[str, str]]
    of_element: Indices
    """For each element, an index into `keys`, or `NONE`."""
    elements: Elements
    donors: Indices
    """The elements whose aperture is also used for neighbours that have none."""

    @property
    def borders(self) -> Array:
        """The positions half-way between each donor and the next."""
        return (self.elements.exit[self.donors[:-1]] + self.elements.entry[self.donors[1:]]) / 2

    def own(self, positions: Array) -> Indices:
        """Return the aperture index of the thick element at each position, which may be `NONE`."""
        return self.of_element[self.elements.thick_at(positions)]

    def at(self, positions: Array) -> Indices:
        """Like `own`, but an element with no aperture takes that of the nearest donor."""
        own = self.own(positions)
        if not self.donors.size:
            return own
        nearest = self.donors[np.searchsorted(np.maximum.accumulate(self.borders), positions)]
        return np.where(own == NONE, self.of_element[nearest], own)


def find_apertures(elements: Elements, used: Mask, fills_gaps: bool, report: Report) -> Apertures:
    """Read the aperture of every element. Only `used` elements can cause errors and warnings.

    With `fills_gaps` false there are no donors, so a stretch with no aperture is left to the pipe's
    `defaults`.
    """
    columns = elements.columns
    kinds = np.array([*(kind.lower() for kind in columns.text("APERTYPE")), ""])[elements.rows]
    values = np.column_stack([elements.number(name) for name in APERTURE_COLUMNS])
    described = list(zip(kinds.tolist(), map(tuple, values.tolist()), strict=True))
    index_of: dict[tuple[str, tuple[float, ...]], int] = {}
    shapes: dict[Aperture, int] = {}
    keys: list[dict[str, str]] = []
    for element, (kind, numbers) in enumerate(described):
        if (kind, numbers) in index_of:
            continue
        index_of[kind, numbers] = NONE
        try:
            stated = _completed(kind, numbers, elements)
            shape = aperture_of(*stated) if stated else None
        except InputError as error:
            if used[[other == (kind, numbers) for other in described]].any():
                raise InputError(f"{elements.place(element)}: {error}.") from None
            continue
        if stated and shape and max(shape.half_width, shape.half_height) < _PLACEHOLDER:
            if shape not in shapes:
                shapes[shape] = len(keys)
                keys.append(_keys(shape, *stated))
            index_of[kind, numbers] = shapes[shape]
    of_element = np.array([index_of[description] for description in described])

    # The gap between a collimator's jaws says nothing about the pipe on either side of it.
    is_jaw = np.char.endswith(elements.keywords, "COLLIMATOR")
    has_one, is_known = of_element != NONE, np.isin(kinds, [*PARAMETERS, *_NO_TYPE])
    is_donor = has_one & ~is_jaw & fills_gaps
    if (unknown := used & ~is_known).any():
        report.warn(
            f"the aperture type {listed(kinds[unknown].tolist())} is not one of those built into "
            f"MAD-X, so {counted(int(unknown.sum()), 'element')} count as having no aperture, the "
            f"first at {elements.place(int(unknown.argmax()))}. Assign them a cross-section"
        )
    is_unused = has_one & ~elements.is_thick & ~is_donor
    is_void = is_known & ~has_one & values.any(axis=1)
    is_old = (kinds == "racetrack") & (values[:, 2] > 0) & (values[:, 3] == 0)
    for chosen, note in (
        (is_void, "A half-size of 0, or of 1 m or more, means no aperture"),
        (has_one & is_old, "A racetrack of three numbers gives the centre and radius of a corner"),
        (is_unused & is_jaw, "The aperture of a collimator with no length is not used"),
        (is_unused & ~is_jaw, "The aperture of a thin element is not used, as `defaults` has one"),
    ):
        if count := int((chosen & used).sum()):
            report.notes.append(f"{note} ({counted(count, 'element')}).")
    return Apertures(keys, of_element, elements, np.flatnonzero(is_donor))


def _completed(
    kind: str, numbers: tuple[float, ...], elements: Elements
) -> tuple[str, tuple[float, ...]] | None:
    """Return the aperture's type and its numbers, or None if the row describes no aperture.

    This also resolves the short forms that tables use, such as a rectellipse with two zeros.
    """
    if not any(numbers):
        return None
    if not kind:
        if any(numbers[1:]):
            raise InputError("its aperture has no type. Export the column APERTYPE too")
        kind = "circle"
    if kind not in PARAMETERS:
        return None
    if lacking := [n for n in APERTURE_COLUMNS[: PARAMETERS[kind]] if n not in elements.columns]:
        raise InputError(f"a {kind} needs {listed(lacking)}. Export APER_1 to APER_4")
    a, b, c, d = numbers
    if kind == "racetrack" and c > 0 and d == 0:  # As early versions of MAD-X defined it.
        return kind, (a + c, b + c, c, c)
    if kind in ("rectellipse", "rectcircle", "lhcscreen"):
        d = d if kind == "rectellipse" else c
        if not (a or b):
            kind, numbers = "ellipse", (c, d)
        elif not (c or d):
            kind = "rectangle"
    numbers = numbers[: PARAMETERS[kind]]
    return (
        (kind, numbers)
        if all(numbers[:2] if kind in ("racetrack", "octagon") else numbers)
        else None
    )


def _keys(shape: Aperture, kind: str, numbers: tuple[float, ...]) -> dict[str, str]:
    """Return the simplest segment key for an aperture: `diameter` if round, else `aperture`."""
    if shape.is_ellipse and shape.half_width == shape.half_height:
        return {"diameter": f"{digits(2e3 * shape.half_width)} mm"}
    if shape.is_ellipse or shape.is_rectangle:
        kind, numbers = "ellipse" if shape.is_ellipse else "rectangle", shape[:2]
    lengths = 2 if kind == "octagon" else len(numbers)
    words = [digits(1e3 * value if k < lengths else value) for k, value in enumerate(numbers)]
    return {"aperture": f"{kind} {' '.join(words)} mm"}
