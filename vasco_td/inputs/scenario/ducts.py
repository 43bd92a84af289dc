"""Builds the duct, or the orifice and vessel, that connects a pump, a source or a gauge."""

from dataclasses import dataclass, field, replace

from vasco_td import model
from vasco_td.inputs.scenario.cross_sections import area_that_conducts
from vasco_td.inputs.scenario.keys import join_key
from vasco_td.inputs.scenario.line import LineBuilder
from vasco_td.inputs.scenario.places import Places
from vasco_td.inputs.scenario.segment_list import SegmentEntry
from vasco_td.inputs.schema.document import CheckedDocument
from vasco_td.inputs.schema.faults import KeyPath
from vasco_td.inputs.schema.hardware import Attached
from vasco_td.physics.constants import Array

_FILLING_TIME = 1e-6
"""In s. A part behind a conductance C that states no volume gets the negligible volume C times this
time."""

_SAME_BORE = 0.9
"""A duct on the end of a pipe has no entrance loss if its area exceeds this share of the pipe's; a
rule of thumb."""


def duct_entries(document: CheckedDocument) -> dict[KeyPath, SegmentEntry]:
    """Return the segment of each `duct`, by the path of its pump, source or gauge."""
    return {
        (section, name): SegmentEntry((section, name, "duct"), table.duct)
        for section in ("pumps", "sources", "gauges")
        for name, table in getattr(document, section).items()
        if table.duct is not None
    }


@dataclass
class Ducts:
    """Builds ducts and orifices, and appends them to `places`, `vessels` and `connections`."""

    places: Places
    lines: LineBuilder
    entries: dict[KeyPath, SegmentEntry]
    vessels: list[model.Vessel]
    connections: list[model.Connection]
    network: model.Network
    """The network before any duct was added."""
    _temperatures: list[model.Signal] = field(default_factory=list)

    def behind(
        self, path: KeyPath, table: Attached, hosts: list[float]
    ) -> list[tuple[float, float]]:
        """Connect a copy of a part at each position in `hosts`.

        Returns, for each copy, its position behind its duct or orifice, and the factor on its speed
        or rate. On a mirror plane that factor is 0.5, as half of the duct and of the part belong to
        the mirror image. A part with neither duct nor conductance stays at its host, with factor 1.
        """
        if table.duct is None and table.conductance is None:
            return [(host, 1.0) for host in hosts]
        found = []
        for number, host in enumerate(hosts, start=1):
            name = join_key((*path, number) if len(hosts) > 1 else path)
            pipe = self.network.pipe_at(host)
            on = None if pipe < 0 else self.network.pipes[pipe].name
            share = 0.5 if on and self.places.is_mirror_plane(on, host) else 1.0
            lay = self._duct if table.duct else self._orifice
            found.append((lay(path, table, name, host, share), share))
        return found

    def _duct(self, path: KeyPath, table: Attached, name: str, host: float, share: float) -> float:
        """Add the duct as a branch, and return the position of its far end."""
        segments = self.lines.segments(self.entries[path])
        if share != 1 or segments[0].beams is None:
            segments = [replace(s.times(share), beams=s.beams or ()) for s in segments]
        initial = self._initial_pressure(host)
        duct = self.places.add_branch(
            model.Line(tuple(segments), name=name, initial_pressure=initial)
        )
        sides = model.Port(host, self._continues(host, segments[0])), model.Port(duct.start, True)
        self.connections.append(model.Connection(name, *sides))
        if table.volume is not None:
            self.vessels.append(model.Vessel(f"{name}.volume", duct.end, share * table.volume))
        return duct.end

    def _continues(self, host: float, first: model.Segment) -> bool:
        """Whether a duct continues a pipe: it is on the pipe's end, and hardly narrower."""
        network = self.network
        if (index := network.pipe_at(host)) < 0:
            return False
        pipe, bore = network.pipes[index], network.segments[network.region_at(host)].cross_section
        is_at_the_end = self.places.port(pipe.name, host - pipe.origin).is_pipe_end
        return is_at_the_end and first.cross_section.area > _SAME_BORE * bore.area

    def _orifice(self, _: KeyPath, table: Attached, name: str, host: float, share: float) -> float:
        """Add a small vessel behind an orifice, and return the vessel's position."""
        assert table.conductance is not None
        self._temperatures = self._temperatures or self.network.region_temperatures()
        vessel = model.Vessel(
            name,
            self.places.new_point(),
            share * (table.volume or table.conductance * _FILLING_TIME),
            temperature=self._temperatures[self.network.region_at(host)],
            is_free=True,
            initial_pressure=self._initial_pressure(host),
        )
        self.vessels.append(vessel)
        sides = model.Port(host, False), model.Port(vessel.position, False)
        area = share * area_that_conducts(table.conductance)
        self.connections.append(model.Connection(name, *sides, area=area, area_is_nominal=True))
        return vessel.position

    def _initial_pressure(self, host: float) -> Array | None:
        """Return the `initial_pressure` of the pipe or the vessel at `host`."""
        network = self.network
        if (pipe := network.pipe_at(host)) >= 0:
            return network.pipes[pipe].initial_pressure
        return network.vessels[network.region_at(host) - len(network.segments)].initial_pressure
