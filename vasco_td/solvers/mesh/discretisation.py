"""The equations on a mesh, as the arrays that the kernels read."""

from functools import cached_property

import numpy as np

from vasco_td.physics.constants import Array, Indices, Mask
from vasco_td.solvers.drive.problem import TransientProblem
from vasco_td.solvers.equations.coefficients import constant_and_product
from vasco_td.solvers.equations.kernels import pumps
from vasco_td.solvers.equations.kernels.system import (
    CONDUCTANCE,
    DENSITY_FLOOR,
    FIELDS,
    HELD,
    CurvedPumps,
    Ions,
    System,
    Terms,
    aligned,
    potential,
)
from vasco_td.solvers.linear.plan import plan
from vasco_td.solvers.mesh import fitted_cells, passages
from vasco_td.solvers.mesh.distribution import CellFit, Interpolant

_UNCHECKED = 1e60
"""The error floor of a reservoir's unknown. It is so high that the step control ignores that
unknown, on which nothing depends."""


class Discretisation:
    """The equations on one mesh. If `walls_are_held`, walls stay at their stated coverage.

    Storage, sinks and sources are divided into *parts*. A part is the amount of one component that
    belongs to one node: some metres of a segment, or a whole vessel, pump or source. The arrays
    `node`, `component` and `share` have a row for each part.
    """

    def __init__(
        self, problem: TransientProblem, fit: CellFit, walls_are_held: bool = False
    ) -> None:
        self.problem, self.fit, self.mesh = problem, fit, fit.mesh
        self._walls_are_held = walls_are_held
        self._coefficients = coefficients = problem.coefficients
        mesh = fit.mesh
        conductances, shares = fitted_cells.conductances_and_shares(fit.z, mesh.on_front)
        self.cell_shares = shares * mesh.length[:, None, None]
        """(cell, 3, gas): the length that each cell gives to each of its nodes."""
        self._divide_into_parts()

        holding = np.zeros(coefficients.components, bool)
        holding[: coefficients.regions] = problem.walls.holds.any(axis=1) & (not walls_are_held)
        self.patch_of_part = _numbered(holding[self.component])
        """For the parts that are a patch of wall with a state, its number; otherwise -1."""
        self._patches = patch = np.flatnonzero(holding[self.component])
        area = coefficients.wall_area[self.component[patch], None] * self.share[patch]
        in_vessels = self.node[self.vessel_parts]
        self.reservoirs = in_vessels[coefficients.reservoirs - coefficients.first_vessel]
        """The nodes of the reservoirs."""
        self.system = System(
            terms=self._terms(conductances / mesh.length[:, None, None]),
            edges=mesh.edges,
            cells=mesh.cells,
            plan=plan(mesh.nodes, mesh.edges, first=mesh.first_node + 1),
            reservoir_ends=np.flatnonzero(np.isin(mesh.edges, self.reservoirs)),
            ions=self._ions(),
            pumps=self._curved_pumps(),
            walls=problem.walls.walls(self.component[patch], self.node[patch], area),
            viscous=problem.viscous._replace(passages=passages.of(problem, mesh)),
            transpiration=problem.scenario.physics.thermal_transpiration,
            needs_general_loops=None if coefficients.gases == 4 else True,
            u=aligned(mesh.nodes, coefficients.gases),
        )

    def _divide_into_parts(self) -> None:
        """Number the parts: first those of pipes, then vessels, pumps and sources.

        Neighbouring cells of one segment share the part at their common node.
        """
        mesh, coefficients = self.mesh, self._coefficients
        begins = (np.diff(mesh.region, prepend=-1) != 0) | (
            np.diff(mesh.first_node, prepend=-3) != 2
        )
        first_part = 2 * np.arange(mesh.cells) + np.cumsum(begins) - 1
        self.cell_parts = first_part[:, None] + np.arange(3)
        """(cell, 3): the part at each node of each cell."""
        points = np.arange(coefficients.first_vessel, coefficients.first_connection)
        of_pipes = 2 * mesh.cells + int(begins.sum())
        self.vessel_parts = of_pipes + np.arange(coefficients.regions - coefficients.first_vessel)
        self._with_volume = of_pipes + self.vessel_parts.size
        hardware = mesh.skeleton.hardware_nodes
        self.node = np.r_[np.zeros(of_pipes, np.int64), mesh.node_of_skeleton[hardware]]
        self.component = np.r_[np.zeros(of_pipes, np.int64), points]
        self.node[self.cell_parts] = mesh.first_node[:, None] + np.arange(3)
        self.component[self.cell_parts] = mesh.region[:, None]
        self.share = _summed(self.cell_parts, self.cell_shares, self.component.size)
        """(part, gas): the metres of a segment, or 1 for any other component."""
        self.share[of_pipes:] = 1.0
        self.is_lumped = ~np.isin(
            self.component, [component for component, _ in coefficients.curved_pumps()]
        )
        """(part,): False for a pump with a speed curve, which the kernels treat separately."""

    def _in_gas(self, amounts: Array) -> Array:
        """(node, gas): the molecules in the gas, from each part's density times its `share`."""
        parts = slice(self._with_volume)
        molecules = self._coefficients.volume[self.component[parts], None] * amounts[parts]
        return _summed(self.node[parts], molecules, self.mesh.nodes)

    @cached_property
    def floor(self) -> Array:
        """The molecules in each unknown at `DENSITY_FLOOR`. Errors count against y plus this."""
        gas = self._in_gas(DENSITY_FLOOR * self.share)
        gas[self.reservoirs] = _UNCHECKED
        return np.vstack([gas, gas[self.system.walls.node]])

    def unknowns(self, state: Interpolant) -> Array:
        """The vector y for a state on this mesh. Two cells that differ at a node are averaged."""

        def of_parts(in_cells: Array, in_vessels: Array) -> Array:
            amount = _summed(self.cell_parts, self.cell_shares * in_cells, self._with_volume)
            amount[self.vessel_parts] = in_vessels
            return amount

        held = self.system.walls.area[:0]
        if self._patches.size:
            held = of_parts(state.coverage, state.vessel_coverage).take(self._patches, axis=0)
            held *= self._coefficients.wall_area[self.component[self._patches], None]
        in_gas = self._in_gas(of_parts(state.density, state.vessel_density))
        in_gas[self.reservoirs] = 0.0
        return np.vstack([in_gas, held])

    def interpolant(self, y: Array, factors: Array) -> Interpolant:
        """The inverse of `unknowns`. It is linear, so it also converts dy/dt to dn/dt."""
        system = self.system
        per_u, u = self.problem.density_per_u(factors), potential(system, factors, y)
        coverage = np.zeros_like(self.share)
        coverage[self._patches] = y[self.mesh.nodes :] / system.walls.area
        density: Array = np.take(u, self.node, axis=0)
        density[: self._with_volume] *= per_u[self.component[: self._with_volume], None]
        return Interpolant(
            self.fit,
            density=density.take(self.cell_parts, axis=0),
            coverage=coverage.take(self.cell_parts, axis=0),
            vessel_density=density[self.vessel_parts],
            vessel_coverage=coverage[self.vessel_parts],
        )

    def _terms(self, conductances: Array) -> Terms:
        """The kernels' table of terms. All that is constant in this run is summed into `base`."""
        mesh, coefficients, problem = self.mesh, self._coefficients, self.problem
        lumped, gases = self.is_lumped, coefficients.gases
        connections = np.arange(coefficients.first_connection, coefficients.components)
        reservoirs, steps = coefficients.reservoirs, 3 * mesh.cells + connections.size
        # For each field: the components that add to it, the row of each, and its multiplier.
        acts = dict.fromkeys(
            FIELDS, (self.component[lumped], self.node[lumped], self.share[lumped])
        )
        acts[CONDUCTANCE] = (
            np.r_[np.repeat(mesh.region, 3), connections],
            np.arange(steps),
            np.vstack([conductances.reshape(-1, gases), np.ones((connections.size, gases))]),
        )
        acts[HELD] = reservoirs, np.arange(reservoirs.size), np.ones((reservoirs.size, gases))
        sizes = dict.fromkeys(FIELDS, mesh.nodes)
        sizes |= {CONDUCTANCE: mesh.edges.shape[0], HELD: reservoirs.size}
        first = np.cumsum([0, *sizes.values()])
        constant = problem.constant_fields(self._walls_are_held)
        base = np.zeros((first[-1], gases))
        for field, (component, row, amount) in acts.items():
            total = constant[field].take(component, axis=0) * amount
            base[first[field] : first[field + 1]] = _summed(row, total, sizes[field])
        wide_open = np.outer(passages.areas_of_steps(problem, mesh), coefficients.speed / 4)
        base[first[CONDUCTANCE] + steps : first[CONDUCTANCE + 1]] = wide_open

        rows, factors, weights = [first[:0]], [first[:0]], [base[:0]]
        for term in problem.varying_terms:
            component, row, amount = acts[term.field]
            entry = np.full(coefficients.components, -1)
            entry[term.component] = np.arange(term.component.size)
            hit = np.flatnonzero(entry[component] >= 0)
            entry = entry[component[hit]]
            rows.append(first[term.field] + row[hit])
            factors.append(term.factor[entry])
            weights.append(term.weight.take(entry, axis=0) * amount.take(hit, axis=0))
        row, factor, weight = (np.concatenate(parts) for parts in (rows, factors, weights))
        order = np.argsort(row, kind="stable")
        varying = row[order], factor[order], weight.take(order, axis=0)
        return Terms(first, base, *varying, base.copy(), self.reservoirs)

    def _ions(self) -> Ions:
        """The kernels' table of ion desorption, with an entry for each part that releases gas."""
        coefficients = self._coefficients
        regions, releases = coefficients.regions, coefficients.ion_yield.any(axis=(1, 2))
        active = np.zeros((releases.size // regions, coefficients.components), bool)
        active[:, :regions] = releases.reshape(-1, regions)
        process, parts = np.nonzero(active[:, self.component])
        rows = self.component[parts] + regions * process
        where = self.node[parts], rows, self.share.take(parts, axis=0)
        return Ions(*where, coefficients.ion_factor, coefficients.ion_yield, regions)

    def _curved_pumps(self) -> CurvedPumps:
        coefficients, skeleton = self._coefficients, self.mesh.skeleton
        curved = [pump for _, pump in coefficients.curved_pumps()]
        table, ultimate = (
            np.zeros(len(curved), pumps.PUMP),
            np.zeros((len(curved), coefficients.gases)),
        )
        pressures, speeds = [np.empty(0)], [np.empty((0, coefficients.gases))]
        positions = np.array([pump.position for pump in curved])
        shares = coefficients.share_at(positions)
        for index, pump in enumerate(curved):
            assert pump.curve is not None
            constant, product = constant_and_product(pump.scale)
            table["scale"][index] = coefficients.index(product)
            pressures.append(np.log(pump.curve.pressures))
            speeds.append(pump.curve.factors * pump.speed * constant * shares[index])
            ultimate[index] = 0.0 if pump.ultimate_pressure is None else pump.ultimate_pressure
        ends = np.cumsum([part.size for part in pressures])
        table["first"], table["last"] = ends[:-1], ends[1:] - 1
        at = skeleton.node_at(positions)
        table["node"] = self.mesh.node_of_skeleton[at]
        table["temperature"], table["temperature_factor"] = coefficients.kelvin(skeleton.region[at])
        return CurvedPumps(table, ultimate, np.concatenate(pressures), np.concatenate(speeds))


def _numbered(chosen: Mask) -> Indices:
    """Number the chosen entries from 0, and give the others -1."""
    return np.where(chosen, np.cumsum(chosen) - 1, -1)


def _summed(row: Indices, values: Array, rows: int) -> Array:
    """(rows, gas): the `values` (..., gas), each added into the row that `row` (...) names."""
    gases = values.shape[-1]
    entry = row[..., None] * gases + np.arange(gases)
    return (
        np.bincount(entry.ravel(), values.ravel(), rows * gases).reshape(rows, gases).astype(float)
    )
