"""Copies a model with some of its figures multiplied. Unchanged parts are shared, not copied."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np

from vasco_td.model import Beam, Gauge, Material, Scenario, Signal
from vasco_td.physics.constants import Array
from vasco_td.solvers.equations.scaling import Multipliers
from vasco_td.studies.variation.figures import FLUXES, OF_GAUGES, OF_MATERIALS

Part = TypeVar("Part")


def rescaled(scenario: Scenario, multipliers: Multipliers) -> Scenario:
    """The multiplied scenario. It keeps the old `origin`, so it must not be reloaded or stored."""
    network = scenario.network
    regions: list[Any] = [*network.segments, *scenario.vessels]
    regions = _with_materials(regions, multipliers)
    of_segments = {name: name for name in FLUXES} | {"outgassing_per_length": "outgassing"}
    segments = _times(regions[: len(network.segments)], 0, of_segments, multipliers)
    vessels = _times(
        regions[len(segments) :], len(segments), {"pressure": "held_pressure"}, multipliers
    )
    pipes = {
        pipe: replace(pipe, segments=segments[first:after])
        for pipe, (first, after) in zip(network.pipes, pairwise(network.first_segment), strict=True)
    }
    of_pumps = {name: name for name in ("speed", "ultimate_pressure")}
    first_source = len(regions) + len(scenario.pumps)
    return replace(
        scenario,
        line=pipes.get(scenario.line, scenario.line),
        branches=tuple(pipes[branch] for branch in scenario.branches),
        vessels=vessels,
        pumps=_times(scenario.pumps, len(regions), of_pumps, multipliers),
        sources=_times(scenario.sources, first_source, {"rate": "rate"}, multipliers),
        gauges=rescaled_gauges(scenario, multipliers),
        beams=rescaled_beams(scenario, multipliers),
    )


def rescaled_gauges(scenario: Scenario, multipliers: Multipliers) -> tuple[Gauge, ...]:
    return _times(scenario.gauges, 0, {name: name for name in OF_GAUGES}, multipliers)


def rescaled_beams(scenario: Scenario, multipliers: Multipliers) -> tuple[Beam, ...]:
    return _times(scenario.beams, 0, {"current": "current"}, multipliers)


def _times(
    parts: list[Part] | tuple[Part, ...],
    first: int,
    attributes: Mapping[str, str],
    multipliers: Multipliers,
) -> tuple[Part, ...]:
    """The parts with their figures multiplied.

    `first` is the row of the first part in the multipliers. `attributes` maps the name of each
    figure to the attribute of the part that holds it.
    """
    changed: list[Any] = list(parts)
    for figure in attributes.keys() & multipliers.keys():
        name, rows = attributes[figure], multipliers[figure][first : first + len(changed)]
        for index in np.flatnonzero((rows != 1).any(axis=1)).tolist():
            value = _product(getattr(changed[index], name), rows[index])
            changed[index] = replace(changed[index], **{name: value})
    return tuple(changed)


def _product(value: Any, by_gas: Array) -> Any:
    """`value` times the factors (gas,). A value that is not per gas takes the first factor."""
    if value is None:
        return None
    if isinstance(value, Signal):
        return Signal(value.times, value.values * by_gas[0])
    if isinstance(value, tuple):
        return tuple(_product(signal, by_gas[gas:]) for gas, signal in enumerate(value))
    return value * by_gas if isinstance(value, np.ndarray) else value * float(by_gas[0])


def _with_materials(regions: list[Any], multipliers: Multipliers) -> list[Any]:
    """The segments and vessels with multiplied materials. Equal materials stay one object."""
    if not (names := [name for name in OF_MATERIALS if name in multipliers]):
        return regions
    rows = np.hstack([multipliers[n][: len(regions)].reshape(len(regions), -1) for n in names])
    known: dict[tuple[Material, bytes], Material] = {}
    regions = list(regions)
    for index in np.flatnonzero((rows != 1).any(axis=1)).tolist():
        if (material := regions[index].material) is not None:
            if (key := (material, rows[index].tobytes())) not in known:
                known[key] = _material(material, {n: multipliers[n][index] for n in names})
            regions[index] = replace(regions[index], material=known[key])
    return regions


def _material(material: Material, factors: dict[str, Array]) -> Material:
    """The multiplied material. A negative ion yield means beam pumping, and is not multiplied."""
    figures: dict[str, Any] = {}
    for name, factor in factors.items():
        value = getattr(material, name)
        figures[name] = np.where(value > 0, value * factor, value)
    if "sticking" in factors:
        figures["wall_laws"] = {
            gas: replace(law, sticking=law.sticking * factors["sticking"][gas])
            if law.shares_sites
            else law
            for gas, law in material.wall_laws.items()
        }
    return replace(material, **figures)
