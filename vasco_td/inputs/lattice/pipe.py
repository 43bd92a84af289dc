"""Turns the elements of a lattice into the segments of a pipe, written in scenario keys."""

from dataclasses import dataclass, field

import numpy as np

from vasco_td.inputs.lattice.apertures import find_apertures
from vasco_td.inputs.lattice.assignments import FITTINGS, Choice, choose
from vasco_td.inputs.lattice.bends import find_bends, has_angles, turning
from vasco_td.inputs.lattice.columns import OFFSET_COLUMNS, Columns
from vasco_td.inputs.lattice.elements import DRIFT, RESOLUTION, Elements, index_of_place, lay_out
from vasco_td.inputs.lattice.pieces import Keys, Pieces, cut_into_pieces
from vasco_td.inputs.lattice.report import Report
from vasco_td.inputs.lattice.stretches import Locator, Stretch
from vasco_td.inputs.schema.faults import BadKey, KeyPath, within
from vasco_td.inputs.schema.lattice import Lattice
from vasco_td.inputs.schema.line import CROSS_SECTION_KEYS
from vasco_td.inputs.tables.inline_toml import digits
from vasco_td.physics.constants import Array
from vasco_td.wording import counted

_DECIMALS = 9
"""Positions in m are rounded to this many decimals. Lengths are differences of rounded positions,
so that they add up to the whole."""


@dataclass(frozen=True)
class Surroundings:
    """The settings elsewhere in the scenario that affect how its lattice is read."""

    path: KeyPath = ("line",)
    """The pipe's own table in the scenario."""
    gases: list[str] = field(default_factory=list)
    defaults: Keys = field(default_factory=dict)
    """Segment keys, for every segment that leaves them out."""
    has_beams: bool = True
    traces_light: bool = False
    is_ring: bool = False


@dataclass(frozen=True)
class LatticePipe:
    """A stretch of a lattice, as a scenario would state it."""

    start: float
    segments: list[Keys]
    places: list[str]
    """For messages: the file, line and element that each segment is named after."""
    at_end: dict[str, list[str]]
    """Under "pump" and "source": the names of those at the right end."""
    gauges: dict[str, tuple[float, Keys]]
    """By name: each gauge's distance from the left end in m, and its other keys."""
    report: Report


def make_pipe(columns: Columns, table: Lattice, around: Surroundings) -> LatticePipe:
    """Make the pipe. The key paths of errors and warnings are relative to the pipe's own table."""
    report = Report()
    elements = lay_out(columns, table.s_at, report)
    locator = Locator(elements, table.origin)
    with within("lattice", "origin"):
        zero = locator.zero
    with within("lattice", "between"):
        stretch = locator.stretch(table.between)
    if crosses := stretch.right > elements.start + elements.length + RESOLUTION:
        elements = elements.twice()
    used = elements.within(stretch.left, stretch.right)
    has_default = bool(around.defaults.keys() & CROSS_SECTION_KEYS)
    apertures = find_apertures(elements, used, not has_default, report)
    bends = find_bends(elements, used, report)
    choices = choose(table.assign, elements, stretch, locator, around.gases, around.path, report)

    pieces = cut_into_pieces(stretch, elements, apertures, bends, choices)
    _account_for_cross_sections(pieces, elements, around, report)
    if around.has_beams:
        _warn_of_dark_bends(pieces, elements, around, report)
    if around.traces_light:
        _warn_of_untraced_light(elements, locator.elements, stretch, around, report)

    fittings = _fittings(pieces.edges, elements, choices)
    at_end = fittings.pop(pieces.kind.size, {})
    segments, places = _merged(pieces, fittings, elements)
    right = stretch.right - crosses * locator.elements.length
    report.notes.insert(
        0,
        f"S = {stretch.left:.10g} to {right:.10g} m{', across the start of the ring,' * crosses} "
        f"has {counted(int((used & (elements.rows >= 0)).sum()), 'element')}, and gives "
        f"{counted(len(segments), 'segment')} once equal neighbours are merged."
        + (f" The position x is zero at S = {zero:.10g} m." if zero else ""),
    )
    gauges = _gauges(elements, locator.elements, stretch, choices)
    return LatticePipe(round(stretch.start, _DECIMALS), segments, places, at_end, gauges, report)


def _merged(
    pieces: Pieces, fittings: dict[int, Keys], elements: Elements
) -> tuple[list[Keys], list[str]]:
    """Merge equal neighbours into segments. Returns their keys, and their places in the table.

    A segment is named after its longest element that is not a drift. If it has only drifts, it is
    named after a thin element in it, if there is one.
    """
    changes = np.flatnonzero(np.diff(pieces.kind, prepend=-1)).tolist()
    firsts = sorted({*changes, *fittings})
    joints = np.round(pieces.edges[[*firsts, -1]] - pieces.edges[0], _DECIMALS)
    is_drift = elements.keywords[pieces.element] == DRIFT
    rank = np.where(is_drift, -1 / pieces.lengths, pieces.lengths)
    thin = np.flatnonzero(~elements.is_thick)
    from_thin = np.searchsorted(elements.entry[thin], pieces.edges[firsts] - RESOLUTION)
    to_thin = np.searchsorted(elements.entry[thin], pieces.edges[[*firsts[1:], -1]] + RESOLUTION)
    segments, places = [], []
    for k, (first, after) in enumerate(zip(firsts, [*firsts[1:], None], strict=True)):
        longest = first + rank[first:after].argmax()
        element = int(pieces.element[longest])
        if is_drift[longest] and to_thin[k] > from_thin[k]:
            element = int(thin[(from_thin[k] + to_thin[k] - 1) // 2])
        name = {"name": str(elements.names[element])} if elements.names[element] else {}
        own = {"length": f"{digits(round(joints[k + 1] - joints[k], _DECIMALS))} m"}
        segments.append(name | own | pieces.kinds[pieces.kind[first]] | fittings.get(first, {}))
        places.append(elements.place(element))
    return segments, places


def _fittings(edges: Array, elements: Elements, choices: list[Choice]) -> dict[int, Keys]:
    """Return the `pump` and `source` keys, by the index of the edge at which they sit."""
    fittings: dict[int, Keys] = {}
    for key in FITTINGS:
        names = {e: c.fittings(key) for c in choices if key in c.table.set for e in c.elements}
        at = index_of_place(edges, elements.centre[list(names)]).tolist()
        for edge, own in zip(at, names.values(), strict=True):
            for name in own:
                fittings.setdefault(edge, {}).setdefault(key, []).append(name)
    return fittings


def _gauges(
    elements: Elements, one_turn: Elements, stretch: Stretch, choices: list[Choice]
) -> dict[str, tuple[float, Keys]]:
    """Return the gauges by name. The second of several elements named BPM gives the gauge BPM:2."""
    settings = {e: c.table.gauge for c in choices if c.table.gauge is not None for e in c.elements}
    centres, gauges = elements.centre.clip(stretch.left, stretch.right), {}
    for element in sorted(settings):
        name = str(elements.names[element])
        namesakes = np.flatnonzero(one_turn.names == name)
        if namesakes.size > 1 or not name:
            count = np.searchsorted(namesakes, element % one_turn.rows.size) + 1
            name = f"{name or elements.keywords[element]}:{count}"
        distance = round(float(centres[element]) - stretch.left, _DECIMALS)
        gauges[name] = distance, settings[element]
    return gauges


def _account_for_cross_sections(
    pieces: Pieces, elements: Elements, around: Surroundings, report: Report
) -> None:
    """Note how much of the pipe has a guessed cross-section. Raises if a piece has none at all."""
    if around.defaults.keys() & CROSS_SECTION_KEYS:
        source = "the cross-section of `defaults`"
    elif (is_bare := ~pieces.have(*CROSS_SECTION_KEYS)).any():
        raise BadKey(
            f"{elements.place(pieces.element[is_bare.argmax()])} has no aperture, and no neighbour "
            "has one to use. Export the columns APERTYPE and APER_1 to APER_4, or name the "
            'table in a scenario whose line has, say, defaults = { diameter = "80 mm" }'
        )
    else:
        source = "the nearest one, though never a collimator's"
    if guessed := pieces.lengths[~pieces.is_described].sum():
        report.notes.append(
            f"{guessed:.6g} m ({100 * guessed / pieces.lengths.sum():.3g} % of the length) have "
            f"no aperture of their own, and take {source}."
        )


def _warn_of_dark_bends(
    pieces: Pieces, elements: Elements, around: Surroundings, report: Report
) -> None:
    """Warn of bends that give no light because the table has no column of angles."""
    light = ("bending_radius", "photon_flux")
    if has_angles(elements) or around.defaults.keys() & light:
        return
    is_bend = np.char.endswith(elements.keywords[pieces.element], "BEND")
    if (dark := np.unique(pieces.element[is_bend & ~pieces.have(*light)])).size:
        report.warn(
            f"the lattice has no column ANGLE, so no light comes from "
            f"{counted(dark.size, 'bend')}, the first at {elements.place(dark[0])}. Export that "
            "column, or assign them a bending_radius or a photon_flux"
        )


def _warn_of_untraced_light(
    elements: Elements, one_turn: Elements, stretch: Stretch, around: Surroundings, report: Report
) -> None:
    """Warn of what the tracing ignores: bends outside the stretch, and offset apertures."""
    # A table with no angles still tells by its keywords where the bends are.
    is_bend = (turning(one_turn) != 0) | np.char.endswith(one_turn.keywords, "BEND")
    inside = (one_turn.entry - stretch.left + RESOLUTION) % one_turn.length
    is_outside = is_bend & (
        inside + one_turn.exit - one_turn.entry > stretch.right - stretch.left + 2 * RESOLUTION
    )
    if is_outside.any() and not around.is_ring:
        report.warn(
            "no light enters from the bends outside this stretch; let it begin at least one bend "
            "upstream of the part that matters",
            *("lattice", "between"),
        )
    is_offset = np.any([elements.number(name) for name in OFFSET_COLUMNS], axis=0)
    if (is_offset := is_offset & elements.within(stretch.left, stretch.right)).any():
        report.warn(
            "light is traced as if every aperture were centred on the orbit, but the table "
            f"offsets {is_offset.sum():,}, the first at {elements.place(int(is_offset.argmax()))}. "
            "Assign them a cross-section that reaches as far as their outer wall",
            "light",
        )
