"""Builds the times and positions that a result reports, from [output]."""

import math

import numpy as np

from vasco_td import limits, model
from vasco_td.inputs.scenario.places import Places, on_pipe
from vasco_td.inputs.schema import document as schema
from vasco_td.inputs.schema.faults import BadKey, within
from vasco_td.physics.constants import Array

_SAME_TIME = 1 + 1e-12
"""Times that differ by less than this factor differ only by rounding."""
_ROUNDING = 1e-9
"""A last point within this share of a step from the end is taken as the end."""


def build_output(
    table: schema.Output, places: Places, duration: float | None, done: float
) -> model.Output:
    """Build the output settings.

    `done` is the time in s that an interrupted run has already covered, and otherwise zero. The
    times are laid out for the whole planned run, and those still to come are counted from the new
    start.
    """
    ranges = {}
    with within("output", "ranges"):
        for name, stretch in table.ranges.items():
            if name == model.LINE:
                raise BadKey("this name stands for the whole line; choose another", name)
            with within(name):
                if (pipe := places.pipe(stretch.on)) is None:
                    raise BadKey(
                        "is well mixed, and the result has its pressure; name a pipe", "on"
                    )
            left, right = stretch.between or pipe.own_extent
            ranges[name] = (on_pipe(pipe, left, name), on_pipe(pipe, right, name))
    with within("output"):
        times = None if duration is None else _times(table, done + duration)
        positions = _positions(table, places)
    if times is not None and duration is not None and done:
        later = times[times > done * _SAME_TIME] - done
        times = np.unique(np.r_[0.0, np.minimum(later, duration)])
    return model.Output(times, positions, ranges, table.target_pressure, table.target_gauge)


def _times(table: schema.Output, end: float) -> Array | None:
    if table.step is not None:
        return _evenly(end, table.step, limits.OUTPUT_TIMES, "step")
    if table.seconds is not None:
        if (last := table.seconds.max()) > end * _SAME_TIME:
            message = f"{last:g} s lies outside the run, which lasts {end:g} s; lengthen the run"
            raise BadKey(f"{message}, or leave that time out", "seconds")
        return np.unique(np.minimum(table.seconds, end))
    if table.logarithmic is None:
        return None
    first, per_decade = table.logarithmic.first, table.logarithmic.per_decade
    if first >= end:
        raise BadKey(f"must lie before the end, at {end:g} s; lower it", "logarithmic", "first")
    steps = _evenly(math.log10(end / first) * per_decade, 1.0, limits.OUTPUT_TIMES, "logarithmic")
    return np.r_[0.0, first * 10 ** (steps[:-1] / per_decade), end]


def _positions(table: schema.Output, places: Places) -> Array | None:
    if table.spacing is not None and places.pipes:
        spaced, room = [], limits.MESH_NODES
        for pipe in places.pipes.values():
            steps = _evenly(pipe.end - pipe.start, table.spacing, room, "spacing")
            spaced += [pipe.start + steps[:-1], np.array([pipe.end])]
            room -= steps.size
        return np.concatenate(spaced)
    if table.positions is None:
        return None
    if not (places.line.segments or places.is_lone_vessel):
        raise BadKey("these lie on the line, and there is none; use `spacing`", "positions")
    positions = np.sort([on_pipe(places.line, x, "positions") for x in table.positions.tolist()])
    return positions[np.diff(positions, prepend=-np.inf) > model.SAME_PLACE]


def _evenly(span: float, step: float, most: int, key: str) -> Array:
    """Return 0, step, 2 step, ... and `span`. More than `most` points are an error at `key`."""
    if span / step > most:
        raise BadKey(f"gives {span / step:.3g} points, more than {most:,}; space them wider", key)
    count = max(1, math.ceil(span / step - _ROUNDING))
    return np.r_[step * np.arange(count), span]
