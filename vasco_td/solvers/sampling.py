"""Reading the solution between the nodes of a mesh."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from vasco_td.physics.constants import Array, Indices
from vasco_td.solvers import fitted_cells
from vasco_td.solvers.discretisation import Discretisation
from vasco_td.solvers.kernels.recording import Probes, sample
from vasco_td.solvers.kernels.system import Terms


@dataclass(frozen=True, eq=False)
class Rows:
    """Weighted sums over cells; see `Probes`."""

    count: int
    row: Indices
    cell: Indices
    weight: Array


class Sampler:
    def __init__(self, discretisation: Discretisation) -> None:
        self._discretisation, self._layout = discretisation, discretisation.layout

    def _rows(
        self, row: Indices, cell: Indices, left: tuple[Array, Array], right: tuple[Array, Array]
    ) -> Rows:
        layout = self._layout
        inside = (
            layout.length[cell, None] ** 2 * self._discretisation.is_fitted[layout.region[cell]]
        )
        parts = (
            left[0],
            right[0],
            inside * left[1],
            inside * right[1],
            inside * (left[1] + right[1]),
        )
        return Rows(int(row.max(initial=-1)) + 1, row, cell, np.stack(parts, axis=1))

    def points(self, positions: Array, from_left: ArrayLike = False) -> Rows:
        """The density at each position."""
        cell, x = self._layout.locate(positions, from_left)
        rows = Rows(
            cell.size,
            np.arange(cell.size),
            cell,
            np.zeros((cell.size, 5, self._discretisation.z.shape[1])),
        )
        rows.weight[:, 0], rows.weight[:, 1] = (x == 0)[:, None], (x == 1)[:, None]
        between = np.flatnonzero((x > 0) & (x < 1))
        z, x = self._discretisation.z[cell[between]], x[between, None]
        rows.weight[between] = self._rows(
            between, cell[between], fitted_cells.rise(z, 1 - x), fitted_cells.rise(z, x)
        ).weight
        return rows

    def means(self) -> Rows:
        """The mean density over the line, and over each range."""
        layout, line = self._layout, self._layout.scenario.line
        spans = list(layout.scenario.ranges.values())
        if not line.segments:
            return self.points(np.full(len(spans), line.start))
        cells = [np.arange(*layout.node_at(span)) for span in spans]
        row, cell = np.repeat(np.arange(len(spans)), [c.size for c in cells]), np.concatenate(cells)
        part = (layout.length[cell] / np.diff(spans)[row, 0])[:, None]
        from_end, from_source = fitted_cells.mean_rise(self._discretisation.z[cell])
        return self._rows(row, cell, *[(part * from_end, part * from_source)] * 2)

    def probes(self, *groups: Rows) -> Probes:
        """The groups' rows, one after the other."""
        discretisation, coefficients = (
            self._discretisation,
            self._discretisation.problem.coefficients,
        )
        first = np.cumsum([0] + [group.count for group in groups])
        return Probes(
            row=np.concatenate(
                [group.row + at for group, at in zip(groups, first[:-1], strict=True)]
            ),
            cell=np.concatenate([group.cell for group in groups]),
            weight=np.concatenate([group.weight for group in groups]),
            region=self._layout.region,
            regions=self._regions,
            area=coefficients.area,
            ions=coefficients.ions,
            decay=discretisation.decay,
            shape=np.empty((self._layout.nodes, 5, coefficients.gases)),
        )

    @cached_property
    def _regions(self) -> Terms:
        discretisation = self._discretisation
        return discretisation.stack(discretisation.terms, discretisation.problem.coefficients.items)

    def read(self, probes: Probes, values: Array, y: Array, slope: Array) -> Array:
        """(row, gas), for y and its rate of change."""
        out = np.empty((probes.row.max() + 1, y.shape[1]))
        sample(self._discretisation.system, probes, values, y, slope, out)
        return out

    def coverage(self, held: Array, positions: Array, from_left: ArrayLike = False) -> Array:
        """(time, position, gas) per m^2, from the molecules `held` (time, patch, gas); or NaN."""
        layout = self._layout
        cell, x = layout.locate(positions, from_left)
        region, beyond = layout.region[cell], np.minimum(cell + 1, layout.nodes - 1)
        left, right = self._at_nodes(held, cell, region), self._at_nodes(held, beyond, region)
        return left + x[:, None] * (right - left)

    def vessel_coverage(self, held: Array) -> Array:
        coefficients = self._discretisation.problem.coefficients
        vessels = np.arange(coefficients.first_vessel, coefficients.regions)
        return self._at_nodes(held, self._layout.hardware_nodes()[: vessels.size], vessels)

    def _at_nodes(self, held: Array, node: Indices, region: Indices) -> Array:
        discretisation, walls = self._discretisation, self._discretisation.problem.walls
        coverage = np.full((held.shape[0], node.size, held.shape[2]), np.nan)
        has = walls.holds[region].any(axis=1)
        patch = np.searchsorted(
            discretisation.patch, discretisation.part_at(node[has], region[has])
        )
        area = discretisation.system.walls.patches["area"][patch, None]
        coverage[:, has] = np.clip(held[:, patch] / area, 0.0, walls.most(region[has]))
        return np.where(walls.holds[region], coverage, np.nan)
