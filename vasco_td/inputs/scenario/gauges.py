"""Builds the model's gauges from [gauges], and deals with those that fall in cold segments."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from vasco_td import model
from vasco_td.inputs.scenario.context import Context
from vasco_td.inputs.scenario.ducts import Ducts
from vasco_td.inputs.scenario.gauge_types import figures_of
from vasco_td.inputs.scenario.signal_set import SignalSet
from vasco_td.inputs.schema import gauges as schema
from vasco_td.inputs.schema.faults import BadKey, within
from vasco_td.physics.constants import COLD_TEMPERATURE
from vasco_td.physics.gases import Gas
from vasco_td.wording import listed, suggest

_DEPTH_IN_WARM = 1.0
"""How far, in m, a gauge is moved into a warm segment, or to the middle of a shorter one. At the
joint itself it would still read the pumping of the cold wall."""


def build_gauges(
    tables: dict[str, schema.Gauge],
    gases: tuple[Gas, ...],
    ducts: Ducts,
    signals: SignalSet,
    context: Context,
) -> tuple[model.Gauge, ...]:
    """Build all gauges.

    One from [gauge_table] that lies off its pipe is left out with a warning.
    """
    gauges, beyond, places = {}, [], ducts.places
    on_pipes: dict[model.Line, list[model.Gauge]] = {}
    for name, table in tables.items():
        with within("gauges", name):
            pipe = places.pipe(table.on)
            is_listed = name in context.listed_gauges
            if is_listed and pipe and not pipe.contains(pipe.origin + (table.position or 0.0)):
                beyond.append(name)
                start, end = pipe.own_extent
                continue
            if table.conductance is not None and table.volume is None:
                raise BadKey(
                    "missing; a gauge draws no gas, so a conductance only delays it, by its volume "
                    'over that conductance. Give that volume, such as "0.1 l"',
                    "volume",
                )
            position = places.position(table.on, table.position)
            gauges[name] = _gauge(
                name, table, position, signals, figures_of(name, table, gases, context)
            )
        if pipe and pipe.segments and not (table.duct or table.conductance):
            on_pipes.setdefault(pipe, []).append(gauges[name])
        ((position, _),) = ducts.behind(("gauges", name), table, [gauges[name].position])
        gauges[name] = replace(gauges[name], position=position)
    if beyond:
        extent = f"off the line, which runs from {start:g} to {end:g} m"
        if len(beyond) == len(context.listed_gauges):
            raise BadKey(f"every gauge is {extent}; set line.start, or `offset`", "gauge_table")
        context.warn(f"left out {len(beyond)} gauge(s) {extent}: {listed(beyond)}", "gauge_table")
    for pipe, own in on_pipes.items():
        gauges |= {gauge.name: gauge for gauge in _out_of_the_cold(own, tables, pipe, context)}
    return tuple(gauges.values())


def find_gauge(name: str, gauges: Sequence[model.Gauge], *key: str) -> model.Gauge:
    known = {gauge.name: gauge for gauge in gauges}
    if name not in known:
        hint = suggest(name, known) if known else " Add one under [gauges]"
        raise BadKey(f"there is no gauge {name!r}.{hint}", *key)
    return known[name]


def _gauge(
    name: str, table: schema.Gauge, position: float, signals: SignalSet, figures: dict[str, Any]
) -> model.Gauge:
    summary = None
    if table.mean is not None or table.minimum is not None or table.maximum is not None:
        summary = (table.mean or math.nan, table.minimum or math.nan, table.maximum or math.nan)
    return model.Gauge(
        name=name,
        position=position,
        temperature=table.temperature,
        factor=table.factor,
        background=table.background,
        response_time=table.response_time,
        measured=None if table.measured is None else signals.trace(name),
        measured_summary=summary,
        **figures,
    )


def _out_of_the_cold(
    gauges: list[model.Gauge], tables: dict[str, schema.Gauge], line: model.Line, context: Context
) -> list[model.Gauge]:
    """Move the gauges with `move_to_warm` out of cold segments, and warn of those that stay."""
    signals = {segment.temperature for segment in line.segments}
    is_cold = {signal: signal.initial() < COLD_TEMPERATURE for signal in signals}
    cold = np.array([is_cold[segment.temperature] for segment in line.segments])
    placed, staying, moved = [], [], []
    for gauge in gauges:
        if cold[line.segment_at(gauge.position)]:
            if not tables[gauge.name].move_to_warm:
                staying.append(gauge.name)
            elif cold.all():
                message = "the line has no warm segment; leave this out"
                raise BadKey(message, "gauges", gauge.name, "move_to_warm")
            else:
                x = _nearest_warm(line, ~cold, gauge.position)
                moved.append(f"{gauge.name} by {x - gauge.position:+.3g} m")
                gauge = replace(gauge, position=x)
        placed.append(gauge)
    if moved:
        context.warn(f"moved {len(moved)} gauge(s) to the nearest warm segment: {listed(moved)}")
    # If the whole line is cold, a cold position is no sign of a misplaced gauge.
    if staying and not cold.all():
        context.warn(
            f"{len(staying)} gauge(s) sit in cold segments (below {COLD_TEMPERATURE:g} K), though "
            f"real gauges sit on warm ones: {listed(staying)}. Check line.start, or set "
            "move_to_warm = true"
        )
    return placed


def _nearest_warm(line: model.Line, warm: np.ndarray, position: float) -> float:
    left, right = line.joints[:-1][warm], line.joints[1:][warm]
    nearest = np.maximum(left - position, position - right).argmin()
    depth = min((right - left)[nearest] / 2, _DEPTH_IN_WARM)
    return float(np.clip(position, left[nearest] + depth, right[nearest] - depth))
