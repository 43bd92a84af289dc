"""Builds the model's switches from `start_when`, `stop_when`, `open_when` and `close_when`."""

from dataclasses import replace
from typing import Any

from vasco_td import model
from vasco_td.inputs.scenario.context import Context
from vasco_td.inputs.scenario.gauges import find_gauge
from vasco_td.inputs.schema import hardware as schema
from vasco_td.inputs.schema.document import CheckedDocument
from vasco_td.inputs.schema.faults import BadKey, within
from vasco_td.key_syntax import join_key
from vasco_td.physics.constants import MBAR

_KEYS = {
    "pumps": ("start_when", "stop_when"),
    "sources": ("start_when", "stop_when"),
    "valves": ("open_when", "close_when"),
}
"""For each section: the key that switches a part on, and the key that switches it off."""


def with_switches(
    scenario: model.Scenario, document: CheckedDocument, context: Context
) -> model.Scenario:
    def switched(section: str, parts: tuple[Any, ...]) -> tuple[Any, ...]:
        switches = {
            name: _switch(section, name, table, scenario.gauges, context)
            for name, table in getattr(document, section).items()
            if any(getattr(table, key) for key in _KEYS[section])
        }
        return tuple(
            replace(p, switch=switches[p.name]) if p.name in switches else p for p in parts
        )

    return replace(
        scenario,
        pumps=switched("pumps", scenario.pumps),
        sources=switched("sources", scenario.sources),
        connections=switched("valves", scenario.connections),
    )


def _switch(
    section: str, name: str, table: Any, gauges: tuple[model.Gauge, ...], context: Context
) -> model.Switch:
    conditions = []
    for key in _KEYS[section]:
        with within(section, name, key):
            conditions.append(condition := _condition(getattr(table, key), gauges))
        if condition and not condition.delay and find_gauge(condition.gauge, gauges).response_time:
            message = "it acts at once, whatever the gauge's response_time; give it a `delay`"
            context.warn(message, section, name, key)
    on, off = conditions
    if on and off and on.gauge == off.gauge and _hold_together(on, off):
        raise BadKey(
            f"it is met too as soon as {_KEYS[section][0]} is, so the part would switch on and off "
            "without end. Move the set points apart, or swap them",
            *(section, name, _KEYS[section][1]),
        )
    return model.Switch(join_key((section, name)), on, off, is_valve=section == "valves")


def _hold_together(on: model.Condition, off: model.Condition) -> bool:
    """Whether a reading that has only just met the condition `on` meets `off` as well."""
    if on.set_point == off.set_point:
        return on.is_above == off.is_above
    return (on.set_point > off.set_point) == off.is_above


def _condition(
    table: schema.Condition | None, gauges: tuple[model.Gauge, ...]
) -> model.Condition | None:
    """Build a condition, and check that its gauge can cross the set point."""
    if table is None:
        return None
    gauge, is_above = find_gauge(table.gauge, gauges, "gauge"), table.above is not None
    set_point = table.above or table.below
    assert set_point is not None
    lowest, highest = max(gauge.floor, gauge.background), gauge.ceiling
    if not (lowest <= set_point < highest if is_above else lowest < set_point <= highest):
        raise BadKey(
            f"the gauge {gauge.name!r} reads from {lowest / MBAR:g} to {highest / MBAR:g} mbar, so "
            f"it never crosses {set_point / MBAR:g} mbar. Move the set point into that range, or "
            "name another gauge",
            "above" if is_above else "below",
        )
    return model.Condition(gauge.name, set_point, is_above, table.delay, table.run_up)
