"""The resistance of the mouth where a pipe opens into a vessel, or into the side of a pipe.

A tube of cross-section A between two vessels has the resistance (3 L / (8 R) + X) / (A v / 4).
Diffusion gives the first term, and X is `physics.conductance.resistance_of_ends`. Each of the two
mouths adds X / 2.

If the far end of the tube carries a pump instead, the single mouth adds X - 1. A pump's speed is
stated for gas in a large dome, so it already includes the resistance of one orifice.
"""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from vasco_td.model import SAME_PLACE, Connection, Scenario
from vasco_td.physics.conductance import resistance_of_ends
from vasco_td.physics.constants import ROOM_TEMPERATURE, Array, Indices, Mask
from vasco_td.physics.gases import mean_speed

_FULL_CAPTURE = 0.05
"""A pump that captures this share of the gas that strikes its flange gets the rule X - 1. Towards a
closed end the rule blends into X / 2; the two differ there by under 1 % in the speed at the
mouth."""

_ON_THE_FLANGE = 0.25
"""A pump is on a pipe's end if it is within this many times sqrt(cross-section) of that end."""

_NARROW_VALVE = 0.25
"""A pipe's end counts as closed if its valve has less than this share of the pipe's
cross-section."""


class PipeEnds:
    """The ends of all pipes. Pipe p has the ends 2p and 2p + 1.

    Pipes that are joined end to end count as one *tube*.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, network = scenario, scenario.network
        first, after = network.first_segment[:-1], network.first_segment[1:]
        self.positions = network.pipe_ends.ravel()
        self.segment = np.c_[first, after - 1].ravel()
        self.cross_section = np.array(
            [network.segments[i].cross_section.area for i in self.segment.tolist()]
        )

    def at(self, positions: ArrayLike) -> Indices:
        """The number of the end at each position, or -1 where there is none."""
        after = np.searchsorted(self.positions, np.subtract(positions, SAME_PLACE))
        is_there = np.r_[self.positions, np.inf][after] <= np.add(positions, SAME_PLACE)
        return np.where(is_there, after, -1)

    def mouth(self, ends: Indices) -> Array:
        """(end, gas): the resistance of a mouth at these ends, in units of 1 / (A v / 4)."""
        speed = mean_speed([gas.mass for gas in self._scenario.gases], ROOM_TEMPERATURE)
        (far, diffusion), is_open = self.follow(ends), self._joints[1]
        half = resistance_of_ends(8 / 3 * diffusion * self.cross_section[ends] / 4)[:, None] / 2

        # However fast a pump is, it captures at most all the gas that reaches its flange.
        capture = (
            self._pumping(speed)[far]
            / np.outer(self.cross_section[far], speed / 4)
            * ~is_open[far, None]
        )
        at_pump = (half - 1 / np.maximum(capture, 1.0)) * np.minimum(capture / _FULL_CAPTURE, 1.0)
        return half + at_pump * (self.cross_section[ends] / self.cross_section[far])[:, None]

    def follow(self, ends: Indices) -> tuple[Indices, Array]:
        """Follow the tubes that begin at these ends; return their far ends and sum(L v / a).

        L is a segment's length and a its specific conductance, so the sum is in 1/m^2.
        """
        network, onward = self._scenario.network, self._joints[0].copy()
        by_segment = [s.length / s.cross_section.conductance_per_speed for s in network.segments]
        by_pipe = np.add.reduceat(by_segment, network.first_segment[:-1])
        onward[np.r_[ends, onward[ends][onward[ends] >= 0]]] = -1
        far, diffusion = ends ^ 1, by_pipe[ends // 2]
        while (goes_on := onward[far] >= 0).any():
            diffusion[goes_on] += by_pipe[onward[far[goes_on]] // 2]
            far[goes_on] = onward[far[goes_on]] ^ 1
        return far, diffusion

    @cached_property
    def _joints(self) -> tuple[Indices, Mask]:
        """For each end: the one end that continues it, or -1; and whether it opens into a vessel.

        An end whose valve is narrow, or never opens, counts as closed.
        """
        connections, (ports, is_end) = self._scenario.all_connections, self._scenario.ports
        pairs = np.where(is_end, self.at(ports), -1)  # a valve within a pipe is at no end
        opens = {signal: signal.values.any() for signal in {c.open for c in connections}}
        free = np.array([(c.area or np.inf) if opens[c.open] else 0.0 for c in connections])
        pairs = pairs[free >= _NARROW_VALVE * np.r_[self.cross_section, np.inf][pairs].min(axis=1)]
        size = self.positions.size
        uses = np.bincount(pairs[pairs >= 0], minlength=size)
        is_joint = (pairs >= 0).all(axis=1)
        simple = pairs[is_joint & (uses[pairs] == 1).all(axis=1)]
        onward = np.full(size, -1)
        onward[simple] = simple[:, ::-1]
        vessels = self.at([vessel.position for vessel in self._scenario.vessels])
        return onward, np.isin(np.arange(size), np.r_[pairs[~is_joint].ravel(), vessels])

    def _pumping(self, speed: Array) -> Array:
        """(end, gas): the highest total pump speed on each end, given the gases' mean `speed`."""
        scenario, total = self._scenario, np.zeros((self.positions.size + 1, speed.size))
        if not (pumps := scenario.pumps):
            return total[:-1]
        strongest = {scale: scale.values.max() for scale in {pump.scale for pump in pumps}}
        speeds = np.array([pump.speed for pump in pumps])
        speeds *= np.array([strongest[pump.scale] for pump in pumps])[:, None]
        for index, pump in enumerate(pumps):
            if pump.curve is not None:
                speeds[index] *= pump.curve.factors.max(axis=0)
            if (orifice := self._orifices.get(pump.position)) and orifice.area:
                speeds[index] /= 1 + speeds[index] / (orifice.area * speed / 4)
        np.add.at(total, self.of_pumps(), speeds)
        return total[:-1]

    def of_pumps(self) -> Indices:
        """The number of the end on which each pump sits, or -1."""
        pumps, network = self._scenario.pumps, self._scenario.network
        positions = np.array([pump.position for pump in pumps])
        for index, pump in enumerate(pumps):
            if orifice := self._orifices.get(pump.position):
                positions[index] = orifice.left.position
        pipe = network.pipe_at(positions)
        ends = 2 * pipe[:, None] + np.arange(2)
        distance = np.abs(self.positions[ends] - positions[:, None])
        end = 2 * pipe + distance.argmin(axis=1)
        is_on_it = (pipe >= 0) & (
            distance.min(axis=1) < _ON_THE_FLANGE * np.sqrt(self.cross_section[end])
        )
        return np.where(is_on_it, end, -1)

    @cached_property
    def _orifices(self) -> dict[float, Connection]:
        """The orifices that model a pump's own `conductance`, by the position of that pump."""
        connections = self._scenario.connections
        return {c.right.position: c for c in connections if c.area and not c.is_valve}
