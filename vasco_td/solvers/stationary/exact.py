"""The exact stationary solution for given coefficients, at the nodes of a skeleton."""

import copy
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from vasco_td.errors import InputError
from vasco_td.physics.constants import Array, Indices, Mask
from vasco_td.solvers.equations.coefficients import Coefficients
from vasco_td.solvers.equations.kernels.system import CONDUCTANCE, HELD, SINK, SOURCE, VOLUME
from vasco_td.solvers.equations.skeleton import Skeleton
from vasco_td.solvers.linear.elimination import solve_if_stable
from vasco_td.solvers.stationary.kernels.pieces import stiffness
from vasco_td.wording import listed

_NO_STATE = "so it has no stationary state."


class NoSinkError(InputError):
    """A gas enters a part of the system in which nothing pumps it."""

    def add_cause(self, sentences: str) -> None:
        """Put a likelier cause into the message, ahead of the general remedies."""
        self.args = (str(self).replace(_NO_STATE, f"{_NO_STATE} {sentences}"),)


@dataclass(frozen=True, eq=False)
class ExactSolution:
    """u at the nodes, and what is needed to integrate it between them."""

    u: Array
    """(node, gas)."""
    _functions: Array
    _forcing: Array

    def cell_integrals(self) -> Array:
        """(cell, gas): the integral of u along each cell of the skeleton."""
        _, ends, inside = self._functions
        return np.einsum("cij,cj->ci", ends, self.u[1:] + self.u[:-1]) + np.einsum(
            "cij,cj->ci", inside, self._forcing
        )


class Feeds(NamedTuple):
    """The connections from reservoirs. Each is a sink and a source at the node that it feeds."""

    reservoir: Indices
    """The region number of each feed's reservoir."""
    node: Indices
    sink: Array
    """(feed, gas)."""
    source: Array


_LOSSLESS = 1e12
"""The conductance of a plain joint between pipes is multiplied by this, to remove the small
resistance that `WIDE_OPEN` leaves. No digits are lost, since the elimination never subtracts."""


class StationaryProblem:
    """The linear stationary problem for given `fields` and ion desorption `ions`.

    `fields` is (field, component, gas), and `ions` is (region, gas, gas). A connection of
    conductance C to a reservoir becomes the sink C and the source C * HELD at its other node. The
    reservoir's own node gets the equation u = HELD.
    """

    def __init__(
        self, coefficients: Coefficients, skeleton: Skeleton, fields: Array, ions: Array
    ) -> None:
        self._coefficients, self._skeleton = coefficients, skeleton
        region, is_piece = skeleton.region[:-1], skeleton.length[:-1, None] > 0
        self.cells = fields[:HELD, region] * is_piece
        """(field, cell, gas), per metre."""
        self._ions = ions[region] * is_piece[..., None]
        self._nodes = np.zeros((skeleton.nodes, HELD, coefficients.gases))
        points = fields[:HELD, coefficients.first_vessel : coefficients.first_connection]
        np.add.at(self._nodes, skeleton.hardware_nodes, points.swapaxes(0, 1))
        self._apertures = fields[CONDUCTANCE, coefficients.first_connection :].copy()
        self._apertures[coefficients.apertures.is_lossless] *= _LOSSLESS
        nowhere, nothing = coefficients.reservoirs[:0], np.zeros((0, coefficients.gases))
        self.feeds = Feeds(nowhere, nowhere, nothing, nothing)
        if coefficients.reservoirs.size:
            self._hold_reservoirs(fields[HELD])

    def _hold_reservoirs(self, held: Array) -> None:
        coefficients, pairs = self._coefficients, self._skeleton.apertures
        region = self._skeleton.region[pairs]
        in_reservoir = np.isin(region, coefficients.reservoirs)
        aperture, side = np.nonzero(in_reservoir)
        conductance, other = self._apertures[aperture], pairs[aperture, 1 - side]
        self._apertures[aperture] = 0.0
        nodes = self._skeleton.hardware_nodes[coefficients.reservoirs - coefficients.first_vessel]
        self._nodes[nodes] = 0.0
        feeds = ~in_reservoir[aperture, 1 - side]
        reservoir = np.r_[region[aperture, side][feeds], coefficients.reservoirs]
        sink = np.vstack([conductance[feeds], np.ones((nodes.size, coefficients.gases))])
        self.feeds = Feeds(reservoir, np.r_[other[feeds], nodes], sink, sink * held[reservoir])
        np.add.at(self._nodes[:, SINK], self.feeds.node, self.feeds.sink)
        np.add.at(self._nodes[:, SOURCE], self.feeds.node, self.feeds.source)

    def adjoint(self, along: Array, at_nodes: Array) -> Self:
        """The transposed problem, with the sources `along` (cell, gas) and `at_nodes` (node, gas).

        Transport is symmetric in u, so only the ion yields are transposed.
        """
        other = copy.copy(self)
        other.cells, other._nodes = self.cells.copy(), self._nodes.copy()
        other.cells[SOURCE], other._nodes[:, SOURCE] = along, at_nodes
        other._ions = self._ions.swapaxes(1, 2)
        return other

    def without_ions(self) -> Self:
        other = copy.copy(self)
        other._ions = np.zeros(self._ions.shape)
        return other

    def removal(self) -> Array:
        """(cell, gas, gas): the removal matrix R per metre, which is sinks less ion desorption."""
        removal, gases = np.negative(self._ions, order="C"), np.arange(self._coefficients.gases)
        removal[:, gases, gases] += self.cells[SINK]
        return removal

    def solve(self, shift: float = 0.0, load: Array | None = None) -> ExactSolution | None:
        """The solution, or None if the stationary state is unstable.

        `shift`, in 1/s, adds the sink shift * volume, as an implicit time step of 1 / shift would.
        `load` (gas,) adds the source load * volume.
        """
        cells, nodes, skeleton = self.cells, self._nodes.swapaxes(0, 1), self._skeleton
        gases = np.arange(self._coefficients.gases)
        extra = 0.0 if load is None else load
        removal, loss = self.removal(), np.zeros((nodes.shape[1], gases.size, gases.size))
        removal[:, gases, gases] += shift * cells[VOLUME]
        loss[:, gases, gases] = nodes[SINK] + shift * nodes[VOLUME]
        source, u = (np.ascontiguousarray(f[SOURCE] + extra * f[VOLUME]) for f in (cells, nodes))
        functions = np.zeros((3, *removal.shape))
        conductance = np.ascontiguousarray(cells[CONDUCTANCE])
        if not stiffness(skeleton.length[:-1], conductance, removal, source, functions, loss, u):
            return None
        outflow = np.zeros((skeleton.plan.edges, 2, gases.size, gases.size))
        outflow[: skeleton.pieces.size] = functions[0].take(skeleton.pieces, axis=0)[:, None]
        of_apertures = outflow[skeleton.pieces.size :][: self._apertures.shape[0]]
        of_apertures[..., gases, gases] = self._apertures[:, None]
        if not solve_if_stable(skeleton.plan, loss, outflow.reshape(-1, *loss.shape[1:]), u):
            return None
        return ExactSolution(u, functions, source / np.where(conductance > 0, conductance, 1.0))

    def require_sinks(self, remedy: str, seeded: bool = False, given: Mask | None = None) -> None:
        """Raise NoSinkError for a gas that enters a sector in which nothing pumps it.

        A sector is a set of nodes that open connections join. A gas with neither sink nor source in
        a sector gets a dummy sink there, so that its density is zero and the problem is not
        singular.

        `remedy` ends the error message. With `seeded`, as in a test of stability, a trace of every
        gas is present and only ion desorption counts as a source. `given` (region,) marks the
        regions that have a stated initial density; a sector that has no others needs no solution.
        """
        sector = self.sectors()
        if given is not None and given.any():
            self._empty(sector, given)
        is_sink = self._nodes[:, SINK] != 0
        is_sink[:-1] |= self.cells[SINK] != 0
        has_sink = np.stack([np.bincount(sector, column) > 0 for column in is_sink.T], axis=1)
        for label in np.flatnonzero(~has_sink.all(axis=1)):
            inside, lacking = sector == label, ~has_sink[label]
            releases = self._ions[inside[:-1]].any(axis=0)
            enters = self.cells[SOURCE, inside[:-1]].any(axis=0)
            enters |= self._nodes[inside, SOURCE].any(axis=0)
            enters = releases.any(axis=1) if seeded else enters
            for _ in range(enters.size):
                enters = enters | (releases @ enters)
            if (trapped := enters & lacking).any():
                raise NoSinkError(self._no_sink(int(trapped.argmax()), inside, remedy))
            self._nodes[inside.argmax(), SINK, lacking] = 1.0
            self._ions[np.ix_(inside[:-1], np.ones_like(enters), lacking)] = 0.0

    def _empty(self, sector: Indices, given: Mask) -> None:
        """Remove the sources of the sectors that lie wholly in `given` and have no reservoir."""
        coefficients, skeleton = self._coefficients, self._skeleton
        is_wanted = ~given[skeleton.region] | np.isin(skeleton.region, coefficients.reservoirs)
        in_vessels = skeleton.hardware_nodes[: coefficients.vessels.size]
        is_wanted[in_vessels[~given[coefficients.vessels]]] = True
        spare = ~np.isin(sector, sector[is_wanted])
        self._nodes[spare, SOURCE] = self.cells[SOURCE, spare[:-1]] = self._ions[spare[:-1]] = 0.0

    def sectors(self) -> Indices:
        """For each node, the number of its sector."""
        stretch = np.r_[0, np.cumsum(self._skeleton.length[:-1] == 0)]
        joined = stretch[self._skeleton.apertures[self._apertures.any(axis=1)]]
        if not joined.size:
            return stretch
        from scipy.sparse import coo_array, csgraph

        graph = coo_array((np.ones(len(joined)), joined.T), shape=(stretch[-1] + 1,) * 2)
        return csgraph.connected_components(graph, directed=False)[1][stretch]

    def _no_sink(self, gas: int, inside: Mask, remedy: str) -> str:
        """The message for a gas that has no sink among the nodes `inside`."""
        scenario, x = self._coefficients.scenario, self._skeleton.positions[inside]
        name, network, where = scenario.gases[gas].name, scenario.network, ""
        if scenario.is_network:
            where = f" in {listed(network.name_at(x).tolist())}"
            sides = inside[self._skeleton.apertures]
            shut = {scenario.all_connections[k].name: None for k in np.flatnonzero(np.diff(sides))}
            if shut:
                valves, are = ("valves", "are") if len(shut) > 1 else ("valve", "is")
                where += f", while the {valves} {listed(shut)} {are} shut"
        elif not inside.all():
            where = f" between {x[0]:g} m and {x[-1]:g} m, behind a shut valve"
        return (
            f"{scenario.origin.label}: pumps: {name} has sources but no sink{where}, {_NO_STATE} "
            f"Give a pump a speed for {name} (pumps.NAME.speed) or a wall some "
            f"sticking (materials.NAME.sticking){remedy}."
        )
