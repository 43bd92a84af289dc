"""Reads the input of the original VASCO (Rossi, LHC Project Note 341).

The file has 47 rows in named blocks, and four columns for each segment, one for each gas. A block
whose name has `_p` holds a primed quantity, which belongs to the gas condensed on a cold wall.
"""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import accumulate
from typing import TypeVar

from vasco_td.errors import InputError, warn
from vasco_td.inputs.legacy.layout import Fitting, ModelLine, PerGas, Piece, Wall
from vasco_td.inputs.legacy.sheet import GAS_ORDER, Row, Sheet, contradicts_gas_order
from vasco_td.inputs.tables.numerals import is_number
from vasco_td.physics.constants import ROOM_TEMPERATURE
from vasco_td.physics.gases import GASES, mean_speed

# fmt: off
_BLOCK_HEIGHTS = {
    "in_Segment": 1, "in_d": 1, "in_L": 1, "in_dist_ref": 1, "in_T": 1, "in_S": 4, "in_g": 1,
    "in_sigma": 4, "in_alpha": 4, "in_alpha_p": 4, "in_eta_i": 4, "in_eta_p_i": 4,
    "in_eta_e": 1, "in_eta_p_e": 1, "in_eta_ph": 1, "in_eta_p_ph": 1, "in_Cbs": 4, "in_Qth": 1,
    "in_n_e": 1, "in_N_e": 1, "in_Gamma_ph": 1, "in_S_Nplus1": 4, "in_g_Nplus1": 1,
}
# fmt: on
_DIAGONAL = ("in_S", "in_sigma", "in_alpha", "in_alpha_p", "in_Cbs")
"""Blocks of four rows that hold one value for each gas, on the diagonal."""
_SCALAR = ("in_d", "in_L", "in_T", "in_N_e", "in_Gamma_ph")
"""Blocks that hold one value for each segment, in its first column."""
_FIRST_COLUMN = 3
"""Three columns of captions come before the first segment."""
_LITRES_PER_CM2 = 0.1
"""A speed of 1 m/s, in l/s/cm^2."""

_Named = TypeVar("_Named", Wall, Fitting)


@dataclass(frozen=True)
class _Columns:
    """The four columns of one segment."""

    sheet: Sheet
    blocks: dict[str, tuple[Row, ...]]
    first: int

    def scalar(self, block: str, read: Callable[[Row, int, str], float] | None = None) -> float:
        return (read or self.sheet.number)(self.blocks[block][0], self.first, block)

    def vector(self, block: str) -> PerGas:
        return self.sheet.per_gas(self.blocks[block][0], self.first, block)

    def ion_yields(self, block: str) -> tuple[PerGas, ...]:
        return self.sheet.ion_yields(self.blocks[block], self.first, block)

    def diagonal(self, block: str) -> PerGas:
        return tuple(
            self.sheet.number(row, self.first + index, f"{block} of {GAS_ORDER[index]}")
            for index, row in enumerate(self.blocks[block])
        )

    def strays(self, block: str) -> list[str]:
        """Return the places of ignored cells that hold neither zero nor a copy of the value."""
        return [
            self.sheet.place(row, column)
            for index, row in enumerate(self.blocks[block])
            for column in range(self.first, self.first + len(GAS_ORDER))
            if row[column] not in ("0", row[self.first + index]) and self.holds(row, column)
        ]

    def holds(self, row: Row, column: int) -> bool:
        """Whether the cell holds a number other than zero."""
        return is_number(row[column]) and self.sheet.signed(row, column, "the cell") != 0


def first_row(sheet: Sheet) -> int | None:
    """Return the index of the row of segment numbers, or None if this is no VASCO model."""
    captions = [_caption(row) for row in sheet.rows]
    if "in_Segment" in captions:
        return captions.index("in_Segment")
    return captions.index("in_d", 1) - 1 if "in_d" in captions[1:] else None


def read_layout(sheet: Sheet, top: int) -> ModelLine:
    """Read the model whose first row is `top`."""
    blocks = _blocks(sheet, top)
    segments = [_Columns(sheet, blocks, first) for first in _first_columns(sheet, blocks)]
    names = _segment_names(sheet, top, segments)
    walls = _numbered([_wall(segment) for segment in segments], "wall")
    pieces = list(map(_piece, segments, names, walls))
    # The pump and source of the right end are written in the columns of the first segment.
    speeds = [*(s.diagonal("in_S") for s in segments), segments[0].diagonal("in_S_Nplus1")]
    rates = [*(s.vector("in_g") for s in segments), segments[0].vector("in_g_Nplus1")]
    rates = [
        tuple(value * ROOM_TEMPERATURE / piece.temperature for value in rate)
        for rate, piece in zip(rates, [*pieces, pieces[-1]], strict=True)
    ]
    _warn_of_strays(segments)
    return ModelLine(
        program="VASCO",
        pieces=pieces,
        pumps=_fittings(speeds, "pump"),
        sources=_fittings(rates, "source"),
        pressure_unit="Torr",
        end_sources_halved=False,
        outgassing_cutoff=0.0,
        files=[sheet.path],
        notes=_notes(segments, pieces, has_sources=any(map(any, rates))),
    )


def _caption(row: Row) -> str:
    match = re.match(r"\w*", row[0])
    return match[0] if match else ""


def _blocks(sheet: Sheet, top: int) -> dict[str, tuple[Row, ...]]:
    """Split the rows into blocks by position. Captions serve only to detect rows out of place."""
    rows = sheet.rows[top:]
    captions = [_caption(row) for row in rows]
    blocks, start = {}, 0
    for block, height in _BLOCK_HEIGHTS.items():
        if block in captions and block not in captions[start : start + 1]:
            index = captions.index(block)
            raise InputError(
                f"{sheet.place(rows[index])}: {block} is {index} rows below in_Segment, but "
                f"belongs {start} below. Restore the rows above it to VASCO's order and number."
            )
        blocks[block] = rows[start : start + height]
        if len(blocks[block]) < height:
            raise InputError(
                f"{sheet.place(rows[-1])}: the file ends before the {height} row(s) of {block} "
                "are complete. Add the missing rows; a VASCO model ends with in_g_Nplus1."
            )
        start += height
    return blocks


def _first_columns(sheet: Sheet, blocks: dict[str, tuple[Row, ...]]) -> range:
    """Return the first column of each segment, up to the last that has a diameter or a length."""
    (diameter,), (length,) = blocks["in_d"], blocks["in_L"]
    step = len(GAS_ORDER)
    used = [
        first
        for first in range(_FIRST_COLUMN, max(diameter.width, length.width), step)
        if {diameter[first], length[first]} - {"", "0"}
    ]
    if not used:
        raise InputError(
            f"{sheet.place(diameter, _FIRST_COLUMN)}: found no segment. The numbers start in the "
            "fourth column, after three of captions."
        )
    return range(_FIRST_COLUMN, used[-1] + 1, step)


def _segment_names(sheet: Sheet, top: int, segments: list[_Columns]) -> list[str]:
    """Take the names from the optional row above the gas labels, or else from in_Segment."""
    above = list(sheet.rows[:top])
    if above and set(above[-1].cells) & set(GAS_ORDER):
        labels = above.pop()
        if any(contradicts_gas_order(labels.cells[s.first : s.first + 4]) for s in segments):
            warn(
                f"{sheet.place(labels)}: the gas labels contradict the fixed order H2, CH4, CO, "
                "CO2. The numbers are read by position; if that is right, correct the labels."
            )
    names = above[-1] if above else Row(0, ())
    return [
        names[segment.first] or f"S{segment.blocks['in_Segment'][0][segment.first] or number}"
        for number, segment in enumerate(segments, 1)
    ]


def _piece(segment: _Columns, name: str, wall: Wall) -> Piece:
    return Piece(
        name=name,
        length=segment.scalar("in_L"),
        diameter=segment.scalar("in_d", segment.sheet.positive),
        temperature=segment.scalar("in_T", segment.sheet.positive),
        wall=wall,
        photon_flux=segment.scalar("in_Gamma_ph"),
        electron_flux=segment.scalar("in_N_e"),
    )


def _wall(segment: _Columns) -> Wall:
    sticking = _sum(segment.diagonal("in_alpha"), segment.diagonal("in_alpha_p"))
    for index, value in enumerate(sticking):
        if value > 1:
            place = segment.sheet.place(segment.blocks["in_alpha"][index], segment.first + index)
            raise InputError(
                f"{place}: in_alpha and in_alpha_p of {GAS_ORDER[index]} add up to {value:g}. "
                "Lower them: a sticking probability is at most 1."
            )
    ratios = _cross_section_ratios(segment)
    return Wall(
        name="",
        sticking=sticking,
        ion_yield=tuple(
            tuple(value * ratio for value, ratio in zip(row, ratios, strict=True))
            for row in map(_sum, segment.ion_yields("in_eta_i"), segment.ion_yields("in_eta_p_i"))
        ),
        electron_yield=_sum(segment.vector("in_eta_e"), segment.vector("in_eta_p_e")),
        photon_yield=_sum(segment.vector("in_eta_ph"), segment.vector("in_eta_p_ph")),
        distributed_pumping=segment.diagonal("in_Cbs"),
        outgassing=_sum(segment.vector("in_Qth"), _evaporation(segment)),
    )


def _cross_section_ratios(segment: _Columns) -> PerGas:
    """Return the file's ionisation cross sections divided by the default ones.

    Only the product of yield and cross section enters the gas balance, so the ion yields are
    multiplied by these ratios.
    """
    return tuple(
        sigma / GASES[gas].ionisation_cross_section
        for gas, sigma in zip(GAS_ORDER, segment.diagonal("in_sigma"), strict=True)
    )


def _evaporation(segment: _Columns) -> PerGas:
    """Return the evaporation from a cold layer, alpha' (v/4) p_e, in Torr l/s/cm^2 at its own T.

    alpha' is in_alpha_p, v the mean speed, and p_e the equilibrium pressure in_n_e.
    """
    temperature = segment.scalar("in_T", segment.sheet.positive)
    layer = zip(GAS_ORDER, segment.diagonal("in_alpha_p"), segment.vector("in_n_e"), strict=True)
    return tuple(
        sticking * pressure * float(mean_speed(GASES[gas].mass, temperature)) / 4 * _LITRES_PER_CM2
        for gas, sticking, pressure in layer
    )


def _sum(first: PerGas, second: PerGas) -> PerGas:
    return tuple(a + b for a, b in zip(first, second, strict=True))


def _numbered(items: list[_Named], stem: str) -> list[_Named]:
    """Name the items stem_1, stem_2, ... Equal items get the same name."""
    named = {
        item: replace(item, name=f"{stem}_{number}")
        for number, item in enumerate(dict.fromkeys(items), 1)
    }
    return [named[item] for item in items]


def _fittings(values: list[PerGas], stem: str) -> list[Fitting | None]:
    present = iter(_numbered([Fitting("", value) for value in values if any(value)], stem))
    return [next(present) if any(value) else None for value in values]


def _warn_of_strays(segments: list[_Columns]) -> None:
    strays = [place for s in segments for block in _SCALAR + _DIAGONAL for place in s.strays(block)]
    if strays := strays + segments[0].strays("in_S_Nplus1"):
        warn(
            f"{strays[0]}: ignored {len(strays)} number(s) in padding, of which this is the first. "
            "A single value belongs in the H2 column, and in a block of four rows each gas's value "
            "belongs on the diagonal."
        )


def _notes(segments: list[_Columns], pieces: list[Piece], has_sources: bool) -> list[str]:
    """Return a sentence for each of VASCO's conventions that affects this model."""

    def anywhere(*blocks: str, skip: int = 0) -> bool:
        return any(
            segment.holds(row, segment.first + index)
            for segment in segments[skip:]
            for block in blocks
            for row in segment.blocks[block]
            for index in range(len(GAS_ORDER))
        )

    rescaled = sum(not all(math.isclose(r, 1) for r in _cross_section_ratios(s)) for s in segments)
    notes = {
        "Outgassing and sources are in Torr.": True,
        "Sources became molecules at the segment's temperature, and count in full at the ends. "
        f"They are restated for {ROOM_TEMPERATURE} K.": has_sources,
        "The primed sticking and yields of cold surfaces are added to the plain ones.": anywhere(
            "in_alpha_p", "in_eta_p_i", "in_eta_p_e", "in_eta_p_ph"
        ),
        "The equilibrium pressure in_n_e acts on the primed sticking; what evaporates is part of "
        "the outgassing.": anywhere("in_n_e"),
        f"{rescaled} segment(s) have other cross sections than the defaults at 7 TeV; the ratio "
        "is folded into their ion yields.": bool(rescaled),
        "in_S_Nplus1 and in_g_Nplus1 count under the first segment only; those under later ones "
        "are ignored.": anywhere("in_S_Nplus1", "in_g_Nplus1", skip=1),
    }
    return [note for note, holds in notes.items() if holds] + _position_notes(segments, pieces)


def _position_notes(segments: list[_Columns], pieces: list[Piece]) -> list[str]:
    """Return notes on where in_dist_ref, which is not used, disagrees with the lengths."""
    sheet, (row,) = segments[0].sheet, segments[0].blocks["in_dist_ref"]
    if not all(is_number(row[segment.first]) for segment in segments):
        return []
    stated = [segment.scalar("in_dist_ref", sheet.signed) for segment in segments]
    edges = accumulate((piece.length for piece in pieces), initial=stated[0])
    drift = max(abs(given - edge) for given, edge in zip(stated, edges, strict=False))
    notes = []
    if stated[0]:
        notes.append(
            f"x starts at 0, where in_dist_ref says {stated[0] / 1000:g} m; line.start moves it."
        )
    if drift >= 1:  # mm
        notes.append(
            f"Positions follow from the lengths; in_dist_ref differs by up to {drift / 1000:.3g} m."
        )
    return notes
