"""The conductance of each connection, as a gate in series with a fixed resistance.

With the open fraction o of the gate, the molecular conductance is (v / 4) / (1 / (o gate) + rest).
Below, A is the pipe's cross-section, S is the area that a valve states, and m is the resistance of
the pipe's mouth over that of an orifice of area A.

    between                the connection states    gate      rest
    two pipe ends          an area or conductance   S         0
                           neither                  A         -1 / A: no resistance when open
    a pipe and a vessel    an area, or neither      S or A    (m - 1) / A: Haefer's addition theorem
                           a conductance            S         m / A
    two vessels            an area or conductance   S         0

The side of a pipe counts as a vessel. A connection that is not a valve has o = 1.
"""

import numpy as np

from vasco_td.model import SAME_PLACE, Scenario
from vasco_td.physics.constants import Array, Indices
from vasco_td.physics.flow import MOUTH_LOSS
from vasco_td.solvers.equations.factors import Opening, Product, Scale
from vasco_td.solvers.equations.mouths import PipeEnds

WIDE_OPEN = 1e4
"""A passage that should not resist gets this many times the pipe's cross-section as its area. It
then resists as about 1e-4 diameters of pipe do."""


class Apertures:
    """The geometry of the connections, as arrays in the order of `Scenario.all_connections`."""

    def __init__(self, scenario: Scenario, bore: Array, diameter: Array) -> None:
        """`bore` and `diameter` are each segment's cross-section in m^2 and diameter in m."""
        connections, network = scenario.all_connections, scenario.network
        self._signals = [connection.open for connection in connections]
        self.positions, is_end = scenario.ports
        """(connection, 2): the positions of the left and the right port."""
        self.is_within_a_pipe = self.positions[:, 0] == self.positions[:, 1]
        before = np.outer(self.is_within_a_pipe, [3 * SAME_PLACE, 0.0])
        self.region: Indices = network.region_at(self.positions - before)
        """(connection, 2): the region at each port."""
        segment = np.minimum(self.region, bore.size)
        bores, diameters = (np.r_[values, np.inf][segment] for values in (bore, diameter))

        # The port that sets the bore is the only pipe end, or else the narrower pipe.
        rows, ends = np.arange(len(connections)), is_end.sum(axis=1)
        side = np.where(ends == 1, is_end.argmax(axis=1), bores.argmin(axis=1))
        cross_section, pipe = bores[rows, side], segment[rows, side]
        has_mouth = (ends == 1) & np.array([*(s.has_mouth for s in network.segments), False])[pipe]
        stated = np.array([c.area or np.inf for c in connections])
        is_nominal = np.array([c.area_is_nominal for c in connections], dtype=bool)
        is_in_bore = np.where(has_mouth, ~is_nominal, (ends > 0) & np.isinf(stated))
        is_whole = is_in_bore | np.isinf(stated)
        self.gate = np.where(
            is_whole, np.minimum(stated, cross_section / (1 + 1 / WIDE_OPEN)), stated
        )
        """The area of the fully open gate, m^2."""
        self.is_lossless = (
            is_in_bore & ~has_mouth & ~np.array([c.is_valve for c in connections], bool)
        )
        """True for a plain end-to-end joint of two pipes."""

        mouth = np.zeros((rows.size, len(scenario.gases)))
        self.has_mouth = has_mouth
        self.mouths = self.positions[rows, side][has_mouth]
        """The positions of the pipe ends that have a mouth."""
        if has_mouth.any():
            pipe_ends = PipeEnds(scenario)
            mouth[has_mouth] = pipe_ends.mouth(pipe_ends.at(self.mouths)).clip(min=0.0)
        self.rest = (mouth - is_in_bore[:, None]) / cross_section[:, None]
        """(connection, gas), 1/m^2."""

        # In viscous flow each mouth has half the friction of Sampson's orifice, and some inertia.
        self.viscous_rest = (has_mouth / 2 - is_in_bore) / cross_section
        self.mouth_inertia = has_mouth * MOUTH_LOSS / (2 * cross_section**2)
        from_pipe = np.where(ends == 2, 0, side)
        self.diameter = np.where(ends > 0, diameters[rows, from_pipe], np.inf)
        """The diameter of the pipe in which the gate sits; inf between two vessels."""
        tubes = np.array([*(s.parallel for s in network.segments), 1.0])[segment[rows, from_pipe]]
        self.approach = (tubes * np.pi * self.diameter**2 / 4) ** -2.0
        """1 / A^2 for that pipe, which accounts for the speed at which gas approaches the gate."""

    def free_areas(self, rest: Array) -> tuple[Array, list[Product]]:
        """The effective area 1 / (1 / (o gate) + rest), as a constant times a product of factors.

        `rest` and the constants are (connection, gas), or (connection, 1) for viscous flow.
        """
        constant = {s: s.values[0] if s.is_constant else np.nan for s in set(self._signals)}
        free = np.array([constant[signal] for signal in self._signals])[:, None]
        gate = self.gate[:, None]
        relative = gate * rest
        products: list[Product] = [()] * len(self._signals)
        for index in np.flatnonzero(np.isnan(free)):
            signal, fixed = self._signals[index], tuple(relative[index].tolist())
            products[index] = (Opening(signal, fixed) if any(fixed) else Scale(signal),)
        return gate * np.where(np.isnan(free), 1.0, free / (1 + relative * free)), products

    def widest_at(self, regions: int, at_start: bool) -> Array:
        """For each region, the diameter of its widest connection, at the start or at any time."""
        free = {s: s.initial() if at_start else s.values.max() for s in set(self._signals)}
        area = self.gate * [free[signal] for signal in self._signals]
        widest = np.zeros(regions)
        hole = np.minimum(self.diameter, np.sqrt(4 * area / np.pi))
        np.maximum.at(widest, self.region.ravel(), hole.repeat(2))
        return widest
