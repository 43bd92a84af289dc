"""Splits a reading into shares: by where its gas is released, and by where that gas is pumped."""

from collections import defaultdict
from typing import Any

import numpy as np

from vasco_td.inputs.schema.faults import KeyPath
from vasco_td.key_syntax import join_key
from vasco_td.model import LINE
from vasco_td.physics.constants import Array
from vasco_td.solvers.equations.kernels.system import SINK, SOURCE
from vasco_td.studies.explain.state import LinearState, Weights
from vasco_td.studies.variation.figures import Figures

Row = dict[str, Any]

_ELSEWHERE = "elsewhere"
_SMALLEST = 1e-6
"""Smaller shares are added up for each kind, and listed as "elsewhere"."""
_LONGEST_LABEL = 24
"""A segment's longer `name` would crowd the tables, and is left out."""
_DECIMALS = 9
"""Positions in m are rounded to this, to hide the rounding errors of summed lengths."""


class Places:
    """Groups the components into places, and names them.

    The pieces into which a cone, traced light or a table along x cuts a written segment are one
    place. Each repeat of a segment is a place of its own.
    """

    def __init__(self, figures: Figures) -> None:
        self._scenario = scenario = figures.scenario
        self._segments = len(scenario.network.segments)
        self._parts: list[tuple[str, Any]] = [
            *(("reservoirs" if v.is_reservoir else "volumes", v) for v in scenario.vessels),
            *(("pumps", pump) for pump in scenario.pumps),
            *(("sources", source) for source in scenario.sources),
        ]
        goes_on = np.zeros(self._segments + len(self._parts), dtype=bool)
        self._paths: dict[int, KeyPath] = {}
        for path, written in figures.segments.items():
            self._paths |= dict.fromkeys(written.regions, path)
            goes_on[written.regions] = True
            goes_on[written.firsts] = False
        self.first = np.flatnonzero(~goes_on)
        """The first component of each place."""
        self._last = np.r_[self.first[1:], goes_on.size] - 1
        self._volumes = figures.document.get("volumes", {})
        attached = "pumps.", "sources.", "gauges."
        ducts = (c for c in scenario.connections if not c.is_valve and c.name.startswith(attached))
        self._hosts = {duct.name: duct.left.position for duct in ducts}
        self._described: dict[int, tuple[str, Row]] = {}

    def describe(self, place: int) -> tuple[str, Row]:
        """The name of a place, and its entries `key`, `on`, `start` and `end`."""
        if place not in self._described:
            self._described[place] = self._describe(self.first[place], self._last[place])
        return self._described[place]

    def _describe(self, first: int, last: int) -> tuple[str, Row]:
        network = self._scenario.network
        if first >= self._segments:
            section, part = self._parts[first - self._segments]
            name = key = join_key((section, part.name))
            if section == "volumes" and part.name not in self._volumes:  # A duct's own volume.
                name = key = part.name
            where = self.locate(part.position, part.position)
            if where["start"] is not None:
                name += f" at {where['start']:.8g} m{_along(where['on'])}"
            elif where["on"] != part.name and network.names.size > 1:
                name += f" on {where['on']}"
            return name, {"key": key, **where}
        segment, start = network.segments[first], network.segment_ends[first, 0]
        where, pipe = self.locate(start, network.segment_ends[last, 1]), str(network.name_at(start))
        if pipe in self._hosts:
            return f"{segment.material.name}, duct of {pipe}", {"key": None, **where}
        name = (
            f"{segment.material.name}, {where['start']:.8g} to {where['end']:.8g} m{_along(pipe)}"
        )
        if 0 < len(segment.name) <= _LONGEST_LABEL:
            name += f" ({segment.name})"
        return name, {"key": join_key(self._paths[first]), **where}

    def locate(self, start: float, end: float) -> Row:
        """Convert a stretch of the network's axis to a pipe and positions along it, or to a vessel.

        A part behind a duct or a conductance is placed where that is attached.
        """
        network = self._scenario.network
        if (host := self._hosts.get(str(network.name_at(start)))) is not None:
            start = end = host
        own = np.round(network.own_position([start, end]), _DECIMALS).tolist()
        own = own if network.pipe_at(start) >= 0 else [None, None]
        return {"on": str(network.name_at(start)), "start": own[0], "end": own[1]}


def _along(pipe: str) -> str:
    return "" if pipe == LINE else f" along {pipe}"


def sources(state: LinearState, places: Places, weights: Weights, background: float) -> list[Row]:
    """The share of each source, v s / reading, the largest first.

    Ions are not listed as a source. Each share includes the gas that its molecules release when
    they are ionised and strike the wall.
    """
    per_source = state.at_sites(state.adjoint(weights))
    parts = _by_kind(state, places, SOURCE, per_source)
    reading = weights.by_gas(state.solution).sum() + background
    rows = _rows("source", parts, reading, places)
    if background:
        rows.append(_nowhere("source", "the gauge itself", "background", background / reading))
    return sorted(rows, key=lambda row: -row["share"])


def sinks(state: LinearState, places: Places, weights: Weights) -> list[Row]:
    """The share of each sink: where the molecules that make up the reading are finally pumped.

    Each gas is released at the place of the reading, in proportion to its part of the reading, and
    followed without ions. That problem is symmetric, so the adjoint solver serves for it. For a
    range, the gas is released evenly within each cell.
    """
    solution, length = state.solution, state.skeleton.length[:-1, None]
    along = weights.along * solution.cell_integrals() / np.where(length > 0, length, 1.0)
    released = state.adjoint(Weights(along, weights.at_nodes * solution.u), with_ions=False)
    parts = _by_kind(state, places, SINK, state.at_sites(released))
    rows = _rows("sink", parts, weights.by_gas(solution).sum(), places)
    return sorted(rows, key=lambda row: -row["share"])


def by_kind(rows: list[Row]) -> dict[str, float]:
    """The shares summed for each kind, the largest first."""
    sums: dict[str, float] = defaultdict(float)
    for row in rows:
        sums[row["kind"]] += row["share"]
    return dict(sorted(sums.items(), key=lambda item: -item[1]))


def _by_kind(state: LinearState, places: Places, field: int, per_rate: Array) -> dict[str, Array]:
    """By kind, an array (place,) of the sources' or sinks' rates times `per_rate` (site, gas)."""
    parts: dict[str, Any] = defaultdict(float)
    for exchange in state.exchanges:
        if exchange.field == field:
            of_components = state.by_component((exchange.rate * per_rate).sum(axis=1))
            parts[exchange.kind] += np.add.reduceat(of_components, places.first)
    return parts


def _rows(heading: str, parts: dict[str, Array], whole: float, places: Places) -> list[Row]:
    rows = []
    for kind, part in parts.items() if whole else ():
        shares = part / whole
        for place in np.flatnonzero(shares >= _SMALLEST).tolist():
            name, where = places.describe(place)
            rows.append({heading: name, "kind": kind, "share": float(shares[place]), **where})
        if (rest := shares[shares < _SMALLEST].sum()) > 0:
            rows.append(_nowhere(heading, _ELSEWHERE, kind, rest))
    return rows


def _nowhere(heading: str, name: str, kind: str, share: float) -> Row:
    nowhere = dict.fromkeys(("key", "on", "start", "end"))
    return {heading: name, "kind": kind, "share": float(share), **nowhere}
