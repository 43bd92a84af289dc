"""Builds the model's pipes from the scenario's segments."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from vasco_td import model
from vasco_td.inputs.scenario.cross_sections import has_mouth, uniform_pieces
from vasco_td.inputs.scenario.materials import find_material
from vasco_td.inputs.scenario.segment_list import SegmentEntry
from vasco_td.inputs.scenario.signal_set import SignalSet
from vasco_td.inputs.schema import line as schema
from vasco_td.inputs.schema.document import CheckedDocument
from vasco_td.inputs.schema.faults import BadKey, KeyPath, within
from vasco_td.physics.constants import ROOM_TEMPERATURE
from vasco_td.physics.radiation import photon_flux
from vasco_td.wording import suggest

Edges = dict[tuple[str, str], list[float]]
"""The positions at which segments and pipe ends place each pump or source, by (section, name)."""


@dataclass
class LineBuilder:
    """Makes the model's segments from those that the scenario lists."""

    document: CheckedDocument
    materials: dict[str, model.Material]
    beams: tuple[model.Beam, ...]
    signals: SignalSet
    _walls: dict[tuple[str | None, float | None], model.Material] = field(default_factory=dict)
    _pieces: dict[SegmentEntry, list[model.Segment]] = field(default_factory=dict)

    def build(
        self, path: KeyPath, table: schema.Line, entries: list[SegmentEntry]
    ) -> tuple[model.Line, Edges]:
        """Build the pipe at `path` on its own axis, and find its pumps' and sources' positions."""
        segments: list[model.Segment] = []
        joints: dict[tuple[str, str], list[int]] = defaultdict(list)
        for entry in entries:
            for section, names in (("pumps", entry.table.pump), ("sources", entry.table.source)):
                for name in names or ():
                    joints[section, name].append(len(segments))
            segments += self.segments(entry)
        size = len(segments) // table.repeat
        for key, section in (("end_pump", "pumps"), ("end_source", "sources")):
            if names := getattr(table, key):
                with within(*path):
                    self._check_names(names, section, key)
                for name in names:
                    joints[section, name] += range(size, len(segments) + 1, size or 1)
        line = model.Line(
            tuple(segments),
            table.start,
            table.ends,
            name=str(path[-1]),
            initial_pressure=table.initial_pressure,
        )
        return line, {key: line.joints[indices].tolist() for key, indices in joints.items()}

    def segments(self, entry: SegmentEntry) -> list[model.Segment]:
        """Return the model's segments for one entry. Only a cone gives more than one."""
        if entry not in self._pieces:
            with within(*entry.path):
                self._check_hardware(entry.table)
                self._pieces[entry] = self._segments(entry)
        return self._pieces[entry]

    def _check_hardware(self, table: schema.Segment) -> None:
        for key, section in (("pump", "pumps"), ("source", "sources"), ("beams", "beams")):
            self._check_names(getattr(table, key) or (), section, key)

    def _check_names(self, names: Iterable[str], section: str, key: str) -> None:
        known = getattr(self.document, section)
        for name in names:
            if name not in known:
                raise BadKey(f"{name!r} is not among the [{section}].{suggest(name, known)}", key)

    def _segments(self, entry: SegmentEntry) -> list[model.Segment]:
        table = entry.table
        carried = None
        if table.beams is not None:
            carried = tuple(k for k, beam in enumerate(self.beams) if beam.name in table.beams)
        temperature = self.signals.get(*entry.path, "temperature")
        wall, photons = self._wall(table), self._photon_flux(table)
        ends = table.diameter
        cone = model.Cone(table.length, *ends) if ends and ends[0] != ends[1] else None
        segments = [
            model.Segment(
                length=length,
                cross_section=section,
                temperature=temperature or self.signals.constant(ROOM_TEMPERATURE),
                material=wall,
                photon_flux=photons,
                electron_flux=table.electron_flux or 0.0,
                loss_rate=table.loss_rate or 0.0,
                outgassing=table.outgassing,
                beams=carried,
                name=table.name or "",
                has_mouth=has_mouth(table),
                cone=cone,
            )
            for length, section in uniform_pieces(table)
        ]
        return (
            [segment.times(table.parallel) for segment in segments] if table.parallel else segments
        )

    def _wall(self, table: schema.Segment) -> model.Material:
        """Return the segment's material, with its `outgassing_factor` applied."""
        name, factor = table.material, table.outgassing_factor
        if name is not None and factor in (None, 1):
            return find_material(name, self.materials)
        if (name, factor) not in self._walls:
            if name is None:
                wall = model.Material.inert(len(self.document.gases))
            else:
                plain = find_material(name, self.materials)
                wall = replace(plain, outgassing=(factor or 0.0) * plain.outgassing)
            self._walls[name, factor] = wall
        return self._walls[name, factor]

    def _photon_flux(self, table: schema.Segment) -> float:
        """Return the stated flux, or that of the bend, in photons/m/s for each beam."""
        if table.bending_radius is None:
            return table.photon_flux or 0.0
        beams = [beam for beam in self.beams if table.beams is None or beam.name in table.beams]
        radius = table.bending_radius
        fluxes = [
            photon_flux(b.reference_particle, b.current_of_the_fluxes, b.reference_energy, radius)
            for b in beams
        ]
        if fluxes and not math.isclose(min(fluxes), max(fluxes)):
            remedy = "give them the same `reference`"
            if len({beam.reference_particle for beam in beams}) > 1:
                remedy += (
                    ', as in { particle = "proton", current = "0.5 A", energy = "7 TeV" }. The '
                    "light of each then follows from its own particle"
                )
            raise BadKey(f"the beams here would give different fluxes; {remedy}", "bending_radius")
        return fluxes[0] if fluxes else 0.0
