"""A leg, which is the part of a run spent on one mesh, and the molecule balance along it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vasco_td.physics.constants import Array
from vasco_td.solvers.drive.timeline import Timeline
from vasco_td.solvers.equations.kernels.system import SOURCE
from vasco_td.solvers.mesh.discretisation import Discretisation
from vasco_td.solvers.mesh.distribution import Interpolant
from vasco_td.solvers.solution import Balance


@dataclass(frozen=True, eq=False)
class Leg:
    """The equations on one mesh, and the state with which the run entered that mesh."""

    discrete: Discretisation
    timeline: Timeline
    start: float
    y: Array
    """The unknowns at the time `start`."""
    before: Balance | None
    """The balance of all earlier legs; None for the first."""


@dataclass(frozen=True, eq=False)
class LegState:
    """The state of a run at one time within a leg."""

    leg: Leg
    time: float
    y: Array
    tally: Array
    """(2, gas): the molecules released by ions in this leg, and the molecules pumped in it."""

    @cached_property
    def distribution(self) -> Interpolant:
        return self.leg.discrete.interpolant(self.y, self.leg.timeline.at(np.array([self.time]))[0])

    def balance(self) -> Balance:
        """The balance since the start of the run.

        Sources are integrated exactly. What ions release and pumps take is the quadrature in
        `tally`.
        """
        leg, discrete = self.leg, self.leg.discrete
        mesh, fit, coefficients = discrete.mesh, discrete.fit, discrete.problem.coefficients
        begun, now = leg.timeline.integral(np.array([leg.start, self.time]))
        released = coefficients.at(now - begun)[SOURCE]
        gain = self.y - leg.y
        at_nodes = discrete.is_lumped @ (released.take(discrete.component, axis=0) * discrete.share)

        # The lengths of a fitted cell's nodes add up to less than the cell. Gas released in the
        # rest of it is stored as far as the middle node shows a gain. The remainder is taken there
        # by the fixed sinks and by the wall's state, in proportion to their k^2.
        inside = mesh.length[:, None] - 2 * discrete.cell_shares[:, 0] - discrete.cell_shares[:, 1]
        inside *= fit.z > 0
        change = discrete.interpolant(gain, leg.timeline.at(np.array([self.time]))[0])
        kept = coefficients.volume[mesh.region, None] * change.density[:, 1]
        kept += coefficients.wall_area[mesh.region, None] * change.coverage[:, 1]
        entered = inside * released[mesh.region]
        pumped = (entered - inside * kept) * (fit.fixed + 1e-300) / (fit.fixed + fit.wall + 1e-300)

        into_reservoirs = gain[discrete.reservoirs]
        gain[discrete.reservoirs] = 0.0
        supplied, drained = ((sign * into_reservoirs).clip(min=0.0).sum(axis=0) for sign in (-1, 1))

        none = np.zeros(coefficients.gases)
        before = leg.before or Balance(none, none, none, inventory=leg.y.sum(axis=0))
        return Balance(
            came_in=before.came_in + self.tally[0] + at_nodes + entered.sum(axis=0) + supplied,
            left=before.left + self.tally[1] + pumped.sum(axis=0) + drained,
            stored=before.stored + gain.sum(axis=0) + (entered - pumped).sum(axis=0),
            inventory=before.inventory,
        )
