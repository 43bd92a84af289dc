"""The pipes and vessels of a system, laid out along one axis.

A place anywhere in the system is then a single number, its position on that axis. The main line
comes first and keeps the positions that the user gave it. Further along, each branch has an
interval and each free vessel a point. The gaps between them mean nothing: gas passes only through
connections.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vasco_td.model.hardware import Vessel
from vasco_td.model.line import LINE, SAME_PLACE, Line
from vasco_td.model.signal import Signal
from vasco_td.physics.constants import ROOM_TEMPERATURE, Array, Indices

_ROOM = Signal.constant(ROOM_TEMPERATURE)
_OWN_DECIMALS = 10
"""A position along a branch is rounded to this many decimals of a metre, which removes the rounding
error of its shift along the axis."""


class Network:
    """Finds the part and the region in which a position lies.

    A *part* is a pipe or a free vessel; parts are numbered along the axis. A *region* is a segment
    or a vessel; all segments are numbered first, pipe by pipe, and then all vessels.
    """

    def __init__(self, line: Line, branches: Sequence[Line], vessels: Sequence[Vessel]) -> None:
        self.pipes = tuple(pipe for pipe in (line, *branches) if pipe.segments)
        self.segments = tuple(segment for pipe in self.pipes for segment in pipe.segments)
        self.vessels = tuple(vessels)
        counts = np.array([len(pipe.segments) for pipe in self.pipes], dtype=np.int64)
        self.first_segment = np.r_[0, np.cumsum(counts)]
        """The index of each pipe's first segment, followed by the total number of segments."""

        # Free vessels at one position form one part, with the name and temperature of the first.
        free: dict[float, int] = {}
        for index, vessel in enumerate(vessels):
            if vessel.is_free:
                free.setdefault(vessel.position, index)
        self._is_lone = not self.pipes and len(free) == 1
        starts = np.array([*(pipe.start for pipe in self.pipes), *free])
        order = np.argsort(starts)
        names = [*(pipe.name for pipe in self.pipes), *(vessels[i].name for i in free.values())]
        self.names: NDArray[np.str_] = np.array(names)[order]
        self.starts: Array = starts[order]
        self.pipe_of_part: Indices = np.where(order < len(self.pipes), order, -1)
        """For each part, its index in `pipes`, or -1 for a free vessel."""
        origins = [line.origin] if self._is_lone else [*(p.origin for p in self.pipes), *free]
        self._origins: Array = np.array(origins)[order]

        # A pipe's last joint belongs to its last segment.
        of_pipes = np.arange(len(self.segments))
        of_pipes = np.insert(of_pipes, self.first_segment[1:], self.first_segment[1:] - 1)
        of_vessels = len(self.segments) + np.array(list(free.values()), dtype=np.int64)
        joints = np.concatenate([*(pipe.joints for pipe in self.pipes), list(free)])
        first_joint = self.first_segment + np.arange(self.first_segment.size)
        self.pipe_ends: Array = joints[np.c_[first_joint[:-1], first_joint[1:] - 1]]
        """(pipe, 2): the positions of the start and the end."""
        begins = np.delete(np.arange(first_joint[-1]), first_joint[1:] - 1)
        self.segment_ends: Array = joints[np.c_[begins, begins + 1]]
        """(segment, 2), likewise."""
        order = np.argsort(joints, kind="stable")
        self.joints: Array = joints[order]
        """The sorted positions of all segment ends and all free vessels."""
        self._region_of_joint: Indices = np.r_[of_pipes, of_vessels][order]

    def part_at(self, position: ArrayLike) -> Indices:
        return _last_before(self.starts, np.add(position, SAME_PLACE))

    def name_at(self, position: ArrayLike) -> NDArray[np.str_]:
        return self.names[self.part_at(position)]

    def pipe_at(self, position: ArrayLike) -> Indices:
        """The index in `pipes`, or -1 in a free vessel."""
        return self.pipe_of_part[self.part_at(position)]

    def region_at(self, position: ArrayLike, margin: float = SAME_PLACE) -> Indices:
        """The region at each position. From `margin` before a joint, that is the next segment."""
        return self._region_of_joint[_last_before(self.joints, np.add(position, margin))]

    def region_temperatures(self) -> list[Signal]:
        """The temperature of each region. A vessel without one takes its pipe's, or 293.15 K."""
        signals = [segment.temperature for segment in self.segments]
        beside = self.region_at([vessel.position for vessel in self.vessels]).tolist()
        for vessel, region in zip(self.vessels, beside, strict=True):
            surrounding = signals[region] if region < len(signals) else _ROOM
            signals.append(vessel.temperature or surrounding)
        return signals

    def own_position(self, position: ArrayLike) -> Array:
        """The position in the user's coordinate: along its own pipe, and zero in a free vessel."""
        origin = self._origins[self.part_at(position)]
        own = np.round(np.subtract(position, origin), _OWN_DECIMALS) + 0.0
        return np.where(origin == 0, position, own)

    def describe(self, position: float, digits: int = 6) -> str:
        """For a message: "3 m" on the line, "0.2 m along duct", or a vessel's name."""
        part, own = self.part_at(position), float(self.own_position(position))
        if self.pipe_of_part[part] < 0 and not self._is_lone:
            return str(self.names[part])
        is_line = self._is_lone or self.names[part] == LINE
        return f"{own:.{digits}g} m" + ("" if is_line else f" along {self.names[part]}")


def _last_before(rising: Array, position: ArrayLike) -> Indices:
    return np.maximum(np.searchsorted(rising, position, side="right") - 1, 0)
