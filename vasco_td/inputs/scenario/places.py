"""Converts a scenario's `on` and `position` to a position on the network's axis.

The model lays all pipes and free vessels along one axis, so that a place is one number. In this
module `own` is a position as the user gives it, on the pipe's own axis.
"""

import math
from dataclasses import replace

from vasco_td import model
from vasco_td.inputs.schema.document import CheckedDocument
from vasco_td.inputs.schema.faults import BadKey
from vasco_td.inputs.schema.fields import END
from vasco_td.wording import listed, suggest


class Places:
    """Gives each pipe its stretch of the axis and each free vessel its point, and looks them up."""

    def __init__(self, document: CheckedDocument, line: model.Line) -> None:
        self.line, self._document = line, document
        self.pipes = {model.LINE: line} if line.segments else {}
        """The line and the branches that the scenario names."""
        self.branches: list[model.Line] = []
        """All branches, including the ducts of pumps, sources and gauges."""
        self.vessels: dict[str, float] = {}
        self._end = line.end
        valves = (valve.left for valve in document.valves.values())
        joins = bool(document.branches or document.reservoirs or any(valves))
        self.is_lone_vessel = not (line.segments or joins)
        """True if there is no line and nothing is joined. All volumes then form one vessel."""

    def add_branch(self, pipe: model.Line) -> model.Line:
        """Return the pipe, moved from its own axis to the next free stretch of the network's."""
        start = self.new_point()
        self.branches.append(replace(pipe, start=start, origin=start - pipe.start))
        self._end = self.branches[-1].end
        return self.branches[-1]

    def new_point(self) -> float:
        """Reserve a position on the axis, at least 1 m beyond everything placed so far."""
        self._end = math.ceil(self._end) + 1.0
        return self._end

    def name(self, on: str | None) -> str:
        """Return the name of the place that `on` gives, or of the default place if it is None."""
        if on is None and not (self.line.segments or self.is_lone_vessel):
            choices = [*self.pipes, *self._document.volumes]
            if len(choices) != 1:
                message = f"missing; there is no line, so name one of {listed(choices)}"
                raise BadKey(message, "on")
            return choices[0]
        if on is None or (on == model.LINE and self.is_lone_vessel):
            return model.LINE
        if on not in self.pipes and on not in self.vessels:
            hint = suggest(on, [*self.pipes, *self.vessels])
            raise BadKey(f"there is no pipe, volume or reservoir named {on!r}.{hint}", "on")
        return on

    def pipe(self, on: str | None) -> model.Line | None:
        """Return the pipe that `on` names, or None if it names a vessel."""
        name = self.name(on)
        return self.line if self.is_lone_vessel else self.pipes.get(name)

    def position(self, on: str | None, own: float | None, key: str = "position") -> float:
        """Return the position on the network's axis. Errors are reported at `key`."""
        if (pipe := self.pipe(on)) is not None:
            return on_pipe(pipe, own, key)
        if own is not None:
            raise BadKey(f"{self.name(on)!r} is well mixed and has no positions; leave it out", key)
        return self.vessels[self.name(on)]

    def port(self, on: str | None, own: float | None) -> model.Port:
        """Return one side of a connection.

        A mirror plane or the seam of a ring does not count as a pipe's end, since the pipe
        continues there.
        """
        position, pipe = self.position(on, own), self.pipe(on)
        if pipe is None:
            return model.Port(position, False)
        table = self._document.line if pipe is self.line else self._document.branches[pipe.name]
        for end, joined in ((pipe.start, table.left), (pipe.end, table.right)):
            if abs(position - end) <= model.SAME_PLACE:
                return model.Port(end, pipe.ends == "closed" or joined is not None)
        return model.Port(position, False)

    def is_mirror_plane(self, on: str | None, position: float) -> bool:
        pipe = self.pipe(on)
        if pipe is None or pipe.ends != "mirror":
            return False
        is_at_an_end = min(position - pipe.start, pipe.end - position) <= model.SAME_PLACE
        return is_at_an_end and not self.port(on, position - pipe.origin).is_pipe_end


def on_pipe(pipe: model.Line, own: float | None, key: str = "position") -> float:
    """Convert a position from the pipe's own axis to the network's. It must lie on the pipe.

    A position that is outside only by rounding is moved to the end.
    """
    (start, end), is_line = pipe.own_extent, pipe.name == model.LINE
    what = "the line" if is_line else f"the branch {pipe.name!r}"
    if own is None:
        if pipe.segments:
            raise BadKey(f'missing; give one on {what}, such as "{start:g} m"', key)
        return pipe.start
    if own == END:
        return pipe.end
    if not pipe.contains(pipe.origin + own):
        extent = f"which runs from {start:.12g} to {end:.12g} m"
        if not pipe.segments:
            extent = f"which with no segments is the point {start:.12g} m"
        remedy = "move it, or set line.start" if is_line else "move it"
        raise BadKey(f"{own:.12g} m is off {what}, {extent}; {remedy}", key)
    return min(max(pipe.origin + own, pipe.start), pipe.end)
