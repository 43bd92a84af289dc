"""Builds the model's connections from [valves], and from the `left` and `right` of each pipe."""

from itertools import pairwise

from vasco_td import model
from vasco_td.inputs.scenario.context import Context
from vasco_td.inputs.scenario.cross_sections import area_that_conducts
from vasco_td.inputs.scenario.keys import join_key
from vasco_td.inputs.scenario.places import Places
from vasco_td.inputs.scenario.signal_set import SignalSet
from vasco_td.inputs.schema import hardware as schema
from vasco_td.inputs.schema.document import CheckedDocument
from vasco_td.inputs.schema.faults import BadKey, KeyPath, within
from vasco_td.inputs.schema.line import Line, Port
from vasco_td.physics.conductance import circle


class ConnectionBuilder:
    """Builds the connections. Pipe ends are joined first, as a valve may replace such a joint."""

    def __init__(self, places: Places, signals: SignalSet, context: Context) -> None:
        self._places, self._signals, self._context = places, signals, context
        self._joints: dict[frozenset[float], model.Connection] = {}
        """The joints of pipe ends, by the two positions that each joins."""
        self._gated: dict[float, str] = {}
        """The names of the valves that have replaced a joint, by the position of the pipe's end."""
        self._named: set[str] = set()
        """The names of the pipes, volumes and reservoirs that something is joined to."""

    def build(
        self, document: CheckedDocument, pipes: dict[KeyPath, Line]
    ) -> list[model.Connection]:
        for path, table in pipes.items():
            if table.left or table.right:
                with within(*path):
                    self._join_ends(path, table)
        valves = []
        for name, valve in document.valves.items():
            with within("valves", name):
                valves.append(self._valve(name, valve))
        _check_apart([valve for valve in valves if valve.is_within_a_pipe])
        self._check_all_joined(document)
        return [*valves, *self._joints.values()]

    def _port(self, table: Port, *key: str) -> model.Port:
        with within(*key):
            port = self._places.port(table.on, table.position)
        self._named.add(table.on)
        if self._places.is_mirror_plane(table.on, port.position):
            self._context.warn(
                f"what is joined to the mirror plane of {table.on} counts in full, unlike a pump "
                "there, so the whole system has two of it. Join it away from the plane if that "
                "is meant, or else halve it"
            )
        return port

    def _join_ends(self, path: KeyPath, table: Line) -> None:
        pipe = self._places.pipes.get(str(path[-1]))
        if pipe is None:
            raise BadKey("has no segments to join; give `segments`, or leave the line out")
        for side, end in (("left", pipe.start), ("right", pipe.end)):
            if (other := getattr(table, side)) is None:
                continue
            if pipe.ends == "periodic":
                raise BadKey("a ring has no ends; leave this out, or join a branch to it", side)
            port = self._port(other, side)
            if port.position == end:
                raise BadKey("joins this end to itself; name another place", side)
            self._named.add(pipe.name)
            joint = model.Connection(join_key((*path, side)), port, model.Port(end, True))
            self._joints.setdefault(frozenset((end, port.position)), joint)

    def _valve(self, name: str, table: schema.Valve) -> model.Connection:
        area = None if table.diameter is None else circle(table.diameter).area
        if table.conductance is not None:
            area = area_that_conducts(table.conductance)
        if table.left is not None and table.right is not None:
            left, right = self._between(table.left, table.right, has_size=area is not None)
        else:
            left, right = self._in_pipe(name, table)
        opening = self._signals.get("valves", name, "open") or model.ONE
        return model.Connection(
            name, left, right, True, opening, area, table.conductance is not None
        )

    def _between(self, one: Port, other: Port, has_size: bool) -> tuple[model.Port, model.Port]:
        """Return the two sides of a valve that has `left` and `right`."""
        left, right = self._port(one, "left"), self._port(other, "right")
        if abs(left.position - right.position) <= model.SAME_PLACE:
            raise BadKey(
                "is the same place as `left`, so the valve joins nothing; name another place, or "
                "for a valve within a pipe give `position` in place of both",
                "right",
            )
        if joint := self._joints.get(frozenset((left.position, right.position))):
            raise BadKey(
                f"{joint.name} joins these places already, so the valve could not part them; "
                "leave that key out"
            )
        if not (has_size or self._places.pipe(one.on) or self._places.pipe(other.on)):
            raise BadKey(
                "missing; two vessels have no bore, so give `diameter` or `conductance`",
                "diameter",
            )
        return left, right

    def _in_pipe(self, name: str, table: schema.Valve) -> tuple[model.Port, model.Port]:
        """Return the two sides of a valve that has a `position`.

        At the end of a pipe, the valve replaces the joint there.
        """
        if (pipe := self._places.pipe(table.on)) is None:
            raise BadKey("is no pipe; join it to another place with `left` and `right`", "on")
        position = self._places.position(table.on, table.position)
        end = min(pipe.start, pipe.end, key=lambda end: abs(end - position))
        if abs(end - position) > model.SAME_PLACE:
            return model.Port(position, True), model.Port(position, True)
        joints = [places for places in self._joints if end in places]
        if not joints and end in self._gated:
            raise BadKey(
                f"the valve {self._gated[end]!r} is at this end already; merge them", "position"
            )
        if len(joints) != 1:
            raise BadKey(
                "a valve needs a place on both sides; move it in from the end, name the two with "
                "`left` and `right`, or switch the pump behind it with `scale`",
                "position",
            )
        joint = self._joints.pop(joints[0])
        self._gated[end] = name
        return joint.left, joint.right

    def _check_all_joined(self, document: CheckedDocument) -> None:
        places = self._places
        free = [name for name, volume in document.volumes.items() if volume.position is None]
        if places.is_lone_vessel or len(places.pipes) + len(free) + len(document.reservoirs) == 1:
            return
        for name in document.branches:
            if name not in self._named:
                raise BadKey(
                    "leads nowhere; join an end of it to a vessel or a pipe, as in "
                    'left = { on = "line", position = "1 m" }, or let a valve do so',
                    *("branches", name),
                )
        for section, names in (("volumes", free), ("reservoirs", document.reservoirs)):
            for name in names:
                if name not in self._named:
                    on_pipe = "give it a `position` on a pipe, or " if section == "volumes" else ""
                    raise BadKey(
                        f"nothing is joined to it; {on_pipe}name it in the `left` or `right` of a "
                        f'pipe or a valve, as in left = {{ on = "{name}" }}',
                        *(section, name),
                    )


def _check_apart(valves: list[model.Connection]) -> None:
    """Refuse two valves at the same position in a pipe."""
    for one, other in pairwise(sorted(valves, key=lambda valve: valve.left.position)):
        if other.left.position - one.left.position <= model.SAME_PLACE:
            message = f"the valve {one.name!r} is at the same place; move one, or merge them"
            raise BadKey(message, "valves", other.name, "position")
