"""The equations on a mesh: fitted finite volumes, with all else lumped into the nodes."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from vasco_td.physics.constants import Array, Indices
from vasco_td.solvers import fitted_cells
from vasco_td.solvers.coefficients import Term, scaled
from vasco_td.solvers.factors import WIDE_OPEN
from vasco_td.solvers.kernels import pumps, viscous
from vasco_td.solvers.kernels.system import (
    DENSITY_FLOOR,
    LINK,
    SINK,
    CurvedPumps,
    Ions,
    Records,
    System,
    Terms,
    Viscous,
)
from vasco_td.solvers.layout import Layout
from vasco_td.solvers.problem import Problem


class Discretisation:
    """A `frozen` one holds the walls at their stated coverage.

    In molecular flow it also runs the pumps at their nominal speed, so that it is linear.
    """

    def __init__(
        self, problem: Problem, layout: Layout, transitional: bool, frozen: bool = False
    ) -> None:
        self.problem, self.layout = problem, layout
        self.transitional, self._linear = transitional, frozen and not transitional
        self._coefficients = coefficients = problem.coefficients
        at_start = problem.fields_at_start[:, : coefficients.regions]
        # Where the sink changes with a wall's state, or the link with pressure, nothing is fitted.
        self.is_fitted = ~problem.walls.holds & (at_start[LINK] > 0) & (not transitional)
        self.decay = np.where(self.is_fitted, at_start[SINK], 0.0) / np.maximum(
            at_start[LINK], 1e-300
        )
        """(region, gas): k^2."""
        self.z = np.sqrt(self.decay)[layout.region] * layout.length[:, None]
        """(cell, gas): k h."""
        self._divide_among_nodes()
        self.terms: list[Term] = [*coefficients.terms, *(problem.frozen if frozen else ())]

        holding = problem.walls.holds.any(axis=1) & (not frozen)
        self.patch = np.flatnonzero(
            np.r_[holding, np.zeros(coefficients.items - holding.size, bool)][self.item]
        )
        """The parts that are a patch of wall with a state."""
        region = self.item[self.patch]
        area = coefficients.perimeter[region] * self.extent[self.patch]
        self.system = System(
            terms=self._node_terms(),
            ions=self._ions(),
            pumps=self._curved_pumps(),
            walls=problem.walls.walls(region, self.node[self.patch], area),
            viscous=Viscous(self._viscous_cells(), problem.gas_table),
            transpiration=problem.scenario.physics.thermal_transpiration,
            ring=layout.is_ring,
            u=np.zeros((layout.nodes, coefficients.gases)),
        )

    def _divide_among_nodes(self) -> None:
        """Into parts: so much of one item at one node, `share` for each gas and `extent` in all."""
        layout, coefficients = self.layout, self._coefficients
        pipes, points = layout.pipes, np.arange(coefficients.first_vessel, coefficients.first_valve)
        length = layout.length[pipes, None]
        halves = np.hstack([length * fitted_cells.share(self.z[pipes]), length / 2])
        keys, sizes = _summed(
            np.r_[pipes, pipes + 1, layout.hardware_nodes()] * coefficients.items
            + np.r_[layout.region[pipes], layout.region[pipes], points],
            np.vstack([halves, halves, np.ones((points.size, halves.shape[1]))]),
        )
        self.node, self.item = np.divmod(keys, coefficients.items)
        self.share, self.extent = sizes[:, :-1], sizes[:, -1]
        self.region = np.where(
            self.item < coefficients.regions, self.item, layout.region[self.node]
        )
        self.area = np.where(self.item < coefficients.regions, coefficients.area[self.region], 0.0)
        """The volume of each part per unit of its extent; pumps and sources have none."""
        curved = [] if self._linear else [item for item, _ in coefficients.curved_pumps()]
        self.is_lumped = ~np.isin(self.item, curved)
        """The parts that act through the terms, rather than through a pump's curve."""

    def part_at(self, node: Indices, item: Indices) -> Indices:
        items = self._coefficients.items
        return np.searchsorted(self.node * items + self.item, node * items + item)

    def gather(self, density: Array) -> Array:
        """The molecules at each node, for a density (part, gas)."""
        return _summed(self.node, self.area[:, None] * self.share * density)[1]

    @cached_property
    def floor(self) -> Array:
        """The molecules, in each unknown, below which its errors do not count."""
        gas = self.gather(np.full(1, DENSITY_FLOOR))
        return np.vstack([gas, gas[self.node[self.patch]]])

    def _node_terms(self) -> Terms:
        layout, coefficients = self.layout, self._coefficients
        parts = np.flatnonzero(self.is_lumped)
        to_nodes = (self.item[parts], self.node[parts], self.share[parts])

        pipes, valves = layout.pipes, layout.valve_cells()
        to_cells = (
            np.r_[layout.region[pipes], np.arange(coefficients.first_valve, coefficients.items)],
            np.r_[pipes, valves],
            np.vstack(
                [
                    fitted_cells.link(self.z[pipes]) / layout.length[pipes, None],
                    np.ones((valves.size, coefficients.gases)),
                ]
            ),
        )
        spread = []
        for term in self.terms:
            item, target, multiplier = to_cells if term.field == LINK else to_nodes
            entry = np.full(coefficients.items, -1)
            entry[term.item] = np.arange(term.item.size)
            hit = np.flatnonzero(entry[item] >= 0)
            entry = entry[item[hit]]
            weight = term.weight.take(entry, axis=0) * multiplier.take(hit, axis=0)
            spread.append(Term(term.field, target[hit], term.factor[entry], weight))
        cells, area = self._plain_apertures()
        spread.append(
            Term(LINK, cells, np.zeros_like(cells), np.outer(area, coefficients.speed / 4))
        )
        return self.stack(spread, layout.nodes)

    def _plain_apertures(self) -> tuple[Indices, Array]:
        """The cells that close a ring or bridge a step in temperature, and their areas."""
        layout = self.layout
        is_plain = layout.length == 0
        is_plain[layout.valve_cells()] = False
        is_plain[-1] = layout.is_ring
        cells = np.flatnonzero(is_plain)
        return cells, WIDE_OPEN * self._coefficients.area[layout.region[cells]]

    def stack(self, terms: Sequence[Term], items: int) -> Terms:
        """The kernels' form of terms, with all that stays constant in this run added up."""
        first, varies = self.problem.start, self.problem.varies.copy()
        varies[self.problem.ion_factors] = True  # some checks of the mesh switch them off
        base = np.zeros((4, items, self._coefficients.gases))
        keys, weights = [np.empty(0, np.int64)], [np.empty((0, base.shape[2]))]
        for term in terms:
            live = varies[term.factor]
            keys.append((term.field * items + term.item[live]) * varies.size + term.factor[live])
            weights.append(term.weight[live])
            fixed = term.weight[~live] * first.take(term.factor[~live], axis=0)
            for gas, column in enumerate(fixed.T):
                base[term.field, :, gas] += np.bincount(term.item[~live], column, items)
        key, weight = _summed(np.concatenate(keys), np.concatenate(weights))
        rows = base.reshape(4 * items, -1)
        return Terms(rows, key // varies.size, key % varies.size, weight, rows.copy())

    def _ions(self) -> Ions:
        ions, count = self._coefficients.ions, len(self._coefficients.products)
        active = np.zeros(self._coefficients.items, bool)
        active[: ions.node.size] = ions.matrix.any(axis=(1, 2))
        parts = np.flatnonzero(active[self.item])
        region = self.item[parts]
        key, matrix = _summed(
            self.node[parts] * count + ions.factor[region],
            self.share[parts, :, None] * ions.matrix.take(region, axis=0),
        )
        return Ions(key // count, key % count, matrix)

    def _curved_pumps(self) -> CurvedPumps:
        coefficients = self._coefficients
        curved = [] if self._linear else [pump for _, pump in coefficients.curved_pumps()]
        table, ultimate = (
            np.zeros(len(curved), pumps.PUMP),
            np.zeros((len(curved), coefficients.gases)),
        )
        pressures, speeds = [np.empty(0)], [np.empty((0, coefficients.gases))]
        for index, pump in enumerate(curved):
            assert pump.curve is not None
            constant, product = scaled(pump.scale)
            table["scale"][index] = coefficients.index(product)
            pressures.append(np.log(pump.curve.pressures))
            speeds.append(
                pump.curve.factors * pump.speed * constant * coefficients.end_share(pump.position)
            )
            ultimate[index] = 0.0 if pump.ultimate_pressure is None else pump.ultimate_pressure
        ends = np.cumsum([part.size for part in pressures])
        table["first"], table["last"] = ends[:-1], ends[1:] - 1
        table["node"] = self.layout.node_at(np.array([pump.position for pump in curved]))
        regions = self.layout.region[table["node"]]
        table["temperature"], table["warmth"] = coefficients.kelvin(regions)
        return CurvedPumps(table, ultimate, np.concatenate(pressures), np.concatenate(speeds))

    def _viscous_cells(self) -> Records:
        layout, coefficients = self.layout, self._coefficients
        if not self.transitional:
            return np.zeros(0, viscous.CELL)
        cells, pipes = np.zeros(layout.nodes, viscous.CELL), layout.pipes
        shapes = [segment.cross_section for segment in layout.scenario.line.segments]
        cells["temperature"], cells["warmth"] = coefficients.kelvin(layout.region)
        cells["diameter"] = np.array([shape.diameter for shape in shapes])[layout.region]
        laminar = np.array([shape.laminar for shape in shapes])[layout.region[pipes]]
        cells["laminar"][pipes] = laminar / layout.length[pipes]
        plain, area = self._plain_apertures()
        cells["aperture"][plain] = area
        for index, cell in enumerate(layout.valve_cells()):
            cells["aperture"][cell], product = coefficients.aperture(index)
            cells["opening"][cell] = coefficients.index(product)
        return cells


def _summed(keys: Indices, values: Array) -> tuple[Indices, Array]:
    """The distinct keys in order, and the sum of the values under each."""
    if keys.size == 0:
        return keys, values
    order = np.argsort(keys, kind="stable")
    keys, values = keys[order], values.take(order, axis=0)
    is_first = np.r_[True, keys[1:] != keys[:-1]]
    sums, repeats = values[is_first], np.flatnonzero(~is_first)
    np.add.at(sums, np.cumsum(is_first)[repeats] - 1, values[repeats])
    return keys[is_first], sums
