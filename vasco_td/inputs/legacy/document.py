"""Restates an old model in scenario keys, with its program's conventions as explicit numbers."""

from collections import defaultdict
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import accumulate
from pathlib import Path
from typing import Any

from vasco_td.errors import InputError, warn
from vasco_td.inputs.legacy.layout import Fitting, ModelLine, PerGas, Piece, Wall
from vasco_td.inputs.legacy.sheet import GAS_ORDER
from vasco_td.inputs.tables.inline_toml import digits
from vasco_td.physics.constants import ROOM_TEMPERATURE

Keys = dict[str, Any]


def _defaults() -> Keys:
    return {
        "physics": {"thermal_transpiration": False},
        "beams": {"b1": {"current": "0.5 A", "energy": "7 TeV"}},
    }


@dataclass(frozen=True)
class Imported:
    """An old model in the keys of a scenario, with notes on how it was read."""

    program: str
    """"VASCO" or "PyVASCO"."""
    document: Keys
    """Materials, line, pumps and sources. Positions count from the left end."""
    files: tuple[Path, ...]
    notes: tuple[str, ...]
    """The conventions that were applied, a sentence each."""
    defaults: Keys = field(default_factory=_defaults)
    """The [physics] and [beams] that apply if the model is run directly or converted."""


def to_document(layout: ModelLine) -> Imported:
    pieces = _with_length(layout)
    joints = [Decimal(0), *accumulate(Decimal(digits(p.length / 1000)) for p in layout.pieces)]
    walls = {piece.wall.name: piece.wall for piece in pieces}
    usual = _usual_temperatures(pieces, layout.outgassing_cutoff)
    throughput = f"{layout.pressure_unit} l/s"
    pumps, halved_pumps = _fittings(layout.pumps, joints, "speed", "l/s", halve_ends=True)
    sources, halved_sources = _fittings(
        layout.sources, joints, "rate", throughput, layout.end_sources_halved
    )
    segments = [_segment(p, usual.get(p.wall.name), layout.outgassing_cutoff) for p in pieces]
    document = {
        "materials": {
            name: _material(wall, usual.get(name), throughput) for name, wall in walls.items()
        },
        "line": {"ends": "closed", "segments": segments},
        "pumps": pumps,
        "sources": sources,
    }
    notes = [*layout.notes, *_outgassing_notes(segments, layout.outgassing_cutoff)]
    if any(value < 0 for wall in walls.values() for row in wall.ion_yield for value in row):
        notes.append(
            "Negative ion yields are kept as written: the yield minus 1 includes beam pumping, so "
            "leave physics.beam_pumping off."
        )
    if halved := halved_pumps + halved_sources:
        notes.append(f"The ends are closed; what stands there counts half: {', '.join(halved)}.")
    notes.append(
        "Unless a scenario says otherwise: no thermal transpiration, and a beam of 0.5 A at 7 TeV. "
        "The fluxes hold at whatever current is given."
    )
    return Imported(layout.program, document, tuple(dict.fromkeys(layout.files)), tuple(notes))


def _with_length(layout: ModelLine) -> list[Piece]:
    """Return the pieces of positive length, and warn of any others."""
    pieces = [piece for piece in layout.pieces if piece.length > 0]
    if not pieces:
        raise InputError(f"{layout.files[0]}: every segment has zero length. Fill in the lengths.")
    if dropped := len(layout.pieces) - len(pieces):
        warn(
            f"{layout.files[0]}: left out {dropped} segment(s) of zero length, "
            "but kept their pumps and sources."
        )
    return pieces


def _usual_temperatures(pieces: list[Piece], outgassing_cutoff: float) -> dict[str, float]:
    """Return, for each wall that outgasses, the temperature at which most of its length is."""
    lengths: dict[str, dict[float, float]] = defaultdict(lambda: defaultdict(float))
    for piece in pieces:
        if piece.temperature >= outgassing_cutoff and any(piece.wall.outgassing):
            lengths[piece.wall.name][piece.temperature] += piece.length
    return {name: max(length, key=length.__getitem__) for name, length in lengths.items()}


def _material(wall: Wall, usual_temperature: float | None, throughput: str) -> Keys:
    """Return a wall's material keys.

    The old programs convert outgassing Q to molecules as Q / kT at the wall's temperature, and a
    scenario does so at 293.15 K. So Q is multiplied by 293.15 K / `usual_temperature`.
    """
    to_room = ROOM_TEMPERATURE / usual_temperature if usual_temperature else 0.0
    ion_yield = dict(zip(GAS_ORDER, map(_by_gas, wall.ion_yield), strict=True))
    material = {
        "sticking": _by_gas(wall.sticking),
        "outgassing": _by_gas(_times(wall.outgassing, to_room), f"{throughput}/cm^2"),
        "distributed_pumping": _by_gas(wall.distributed_pumping, "l/s/m"),
        "photon_yield": _by_gas(wall.photon_yield),
        "electron_yield": _by_gas(wall.electron_yield),
        "ion_yield": {gas: row for gas, row in ion_yield.items() if row},
    }
    return {key: value for key, value in material.items() if value}


def _segment(piece: Piece, usual_temperature: float | None, outgassing_cutoff: float) -> Keys:
    """Return a piece's segment keys. Away from its wall's usual temperature, it gets a factor."""
    segment: Keys = {"name": piece.name} if piece.name else {}
    segment |= {
        "length": f"{digits(piece.length / 1000)} m",
        "diameter": f"{digits(piece.diameter)} mm",
        "temperature": f"{digits(piece.temperature)} K",
        "material": piece.wall.name,
    }
    if piece.photon_flux:
        segment["photon_flux"] = f"{digits(piece.photon_flux)} 1/m/s"
    if piece.electron_flux:
        segment["electron_flux"] = f"{digits(piece.electron_flux)} 1/m/s"
    if usual_temperature not in (None, piece.temperature):
        is_too_cold = piece.temperature < outgassing_cutoff
        factor = 0.0 if is_too_cold else usual_temperature / piece.temperature
        segment["outgassing_factor"] = float(digits(factor))
    return segment


def _fittings(
    fittings: list[Fitting | None], joints: list[Decimal], key: str, unit: str, halve_ends: bool
) -> tuple[Keys, list[str]]:
    """Return a table for each pump or source, with all its positions, and the names of the halved.

    With `halve_ends`, one at an end of the line becomes NAME_half, with half the speed or rate.
    """
    taken = {fitting.name for fitting in fittings if fitting}
    places: dict[Fitting, list[str]] = defaultdict(list)
    for index, (fitting, joint) in enumerate(zip(fittings, joints, strict=True)):
        if fitting is None or not any(fitting.values):
            continue
        if halve_ends and index in (0, len(joints) - 1):
            name = f"{fitting.name}_half"
            while name in taken:
                name += "_"
            fitting = Fitting(name, _times(fitting.values, 0.5))
        places[fitting].append(f"{joint.normalize():f} m")
    tables = {
        fitting.name: ({"position": at[0]} if len(at) == 1 else {"positions": at})
        | {key: _by_gas(fitting.values, unit)}
        for fitting, at in places.items()
    }
    return tables, [name for name in tables if name not in taken]


def _outgassing_notes(segments: list[Keys], outgassing_cutoff: float) -> list[str]:
    cutoff = f", and is zero below {outgassing_cutoff:g} K" if outgassing_cutoff else ""
    notes = [
        f"Outgassing became molecules at the segment's temperature T{cutoff}. A scenario's "
        f"throughputs hold at {ROOM_TEMPERATURE} K, hence a factor {ROOM_TEMPERATURE} K / T on it."
    ]
    if mixed := dict.fromkeys(s["material"] for s in segments if "outgassing_factor" in s):
        notes.append(
            f"Used at several temperatures: {', '.join(mixed)}. The material holds at the usual "
            "one; the other segments have an outgassing_factor."
        )
    return notes


def _times(values: PerGas, factor: float) -> PerGas:
    return tuple(value * factor for value in values)


def _by_gas(values: PerGas, unit: str | None = None) -> Keys:
    """Return a scenario's table by gas, without the gases whose value is zero."""
    return {
        gas: f"{digits(value)} {unit}" if unit else float(digits(value))
        for gas, value in zip(GAS_ORDER, values, strict=True)
        if value
    }
