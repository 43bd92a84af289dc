"""Warns of values that are allowed, but are more likely a mistake than intended."""

import numpy as np

from vasco_td import model
from vasco_td.inputs.scenario.context import Context
from vasco_td.inputs.scenario.segment_list import SegmentEntry
from vasco_td.inputs.schema.document import CheckedDocument
from vasco_td.physics.constants import MBAR, Array
from vasco_td.wording import listed

_BAR = 1000 * MBAR
_ABOVE_ATMOSPHERE = 1.1 * _BAR
"""A total pressure that is clearly more than that of the atmosphere."""
_WIDEST_PIPE = 10.0
"""In m. A wider pipe is more likely a value in mm with the wrong unit."""


def warn_of_suspect_values(
    document: CheckedDocument, entries: list[SegmentEntry], network: model.Network, context: Context
) -> None:
    if document.beams:
        _flux_on_no_material(entries, context)
        _beam_in_a_duct(document, network, context)
        _beam_pumping_twice(document, context)
    else:
        _flux_without_beam(entries, network, context)
    _width(entries, context)
    _total_pressure(document.initial.pressure, context, "initial", "pressure")
    for vessel in network.vessels:
        if vessel.is_reservoir:
            held = np.array([signal.values.max() for signal in vessel.held_pressure])
            _total_pressure(held, context, "reservoirs", vessel.name, "pressure")
        _total_pressure(
            vessel.initial_pressure, context, "volumes", vessel.name, "initial_pressure"
        )
    for pipe in network.pipes:
        path = ("line",) if pipe.name == model.LINE else ("branches", pipe.name)
        _total_pressure(pipe.initial_pressure, context, *path, "initial_pressure")


def _beam_in_a_duct(document: CheckedDocument, network: model.Network, context: Context) -> None:
    """Warn of a dead-end side branch that the beams pass through, as they do by default."""

    def is_duct(pipe: model.Line) -> bool:
        table = document.branches.get(pipe.name)
        ports = [port for port in (table.left, table.right) if port] if table else []
        if len(ports) != 1 or (host := pipes.get(ports[0].on)) is None:
            return False
        start, end = host.own_extent
        own = ports[0].position or 0.0
        return host.ends != "closed" or start + model.SAME_PLACE < own < end - model.SAME_PLACE

    def feels_the_beam(segment: model.Segment) -> bool:
        is_lit = segment.photon_flux or segment.electron_flux
        has_ions = document.physics.beam_pumping or segment.material.ion_yield.any()
        return segment.beams is None and not is_lit and bool(has_ions)

    pipes = {pipe.name: pipe for pipe in network.pipes}
    if ducts := [
        p.name for p in network.pipes if is_duct(p) and any(map(feels_the_beam, p.segments))
    ]:
        context.warn(
            f"the beams pass through {listed(ducts)} too, and ionise the gas there. For a duct, "
            "give its segments beams = []",
            "branches",
        )


def _beam_pumping_twice(document: CheckedDocument, context: Context) -> None:
    names = [name for name, table in document.materials.items() if (table.ion_yield < 0).any()]
    if names and document.physics.beam_pumping:
        context.warn(
            f"the negative ion yields of {listed(names)} already stand for beam pumping, which now "
            "counts twice. Turn this off, or add 1 to those yields",
            *("physics", "beam_pumping"),
        )


def _flux_without_beam(
    entries: list[SegmentEntry], network: model.Network, context: Context
) -> None:
    stated = any(segment.photon_flux or segment.electron_flux for segment in network.segments)
    if stated or any(entry.table.bending_radius for entry in entries):
        context.warn(
            "the segments' photon and electron fluxes count as zero, as there are no [beams]"
        )


def _flux_on_no_material(entries: list[SegmentEntry], context: Context) -> None:
    for entry in entries:
        table = entry.table
        is_lit = table.photon_flux or table.electron_flux or table.bending_radius
        if is_lit and table.material is None:
            message = "its flux releases no gas, as it has no `material`; give it one with yields"
            context.warn(message, *entry.path)
            return


def _width(entries: list[SegmentEntry], context: Context) -> None:
    for entry in entries:
        table = entry.table
        widest = max(*(table.diameter or ()), table.width or 0.0, table.height or 0.0)
        if widest > _WIDEST_PIPE:
            context.warn(f"it is {widest:g} m across; check whether mm were meant", *entry.path)
            return


def _total_pressure(pressures: Array | None, context: Context, *path: str) -> None:
    """Warn if one value such as "1013 mbar", which each gas gets in full, looks like a total."""
    if pressures is None or pressures.size < 2 or pressures.min() < pressures.max():
        return
    if pressures.sum() > _ABOVE_ATMOSPHERE:
        context.warn(
            f"each of the {pressures.size} gases starts at this pressure, which makes "
            f'{pressures.sum() / _BAR:.3g} bar. For air, write {{ N2 = "1000 mbar", '
            'H2O = "12 mbar" }, with those in `gases`',
            *path,
        )
