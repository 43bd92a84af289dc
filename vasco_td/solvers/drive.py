"""The factors of the equations in time, as few straight pieces as the tolerance allows.

Signals pass through the physics first and are simplified afterwards, so the error bound holds for
what the equations see, however steeply that depends on the signal.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vasco_td.model import Scenario, Signal
from vasco_td.physics.constants import Array, Indices
from vasco_td.solvers import factors
from vasco_td.solvers.factors import Conditions, Flux, Product
from vasco_td.solvers.kernels.polyline import simplify
from vasco_td.solvers.precision import NEGLIGIBLE, Precision

_CHUNK_VALUES = 2_000_000
_BISECTIONS = 40


@dataclass(frozen=True, eq=False)
class Timeline:
    """Linear between knots; a repeated time is a jump. The first knot holds before the run."""

    times: Array
    values: Array
    """(knot, factor, gas)."""

    def _locate(self, times: Array) -> tuple[Indices, Array, Array]:
        knot = np.clip(np.searchsorted(self.times, times) - 1, 0, self.times.size - 2)
        elapsed = np.maximum(times - self.times[knot], 0.0)
        share = elapsed / np.maximum(self.times[knot + 1] - self.times[knot], 1e-300)
        return knot, elapsed[:, None, None], share[:, None, None]

    def at(self, times: Array) -> Array:
        """At a jump, the values before it."""
        knot, _, share = self._locate(times)
        return self.values[knot] * (1 - share) + self.values[knot + 1] * share

    def integral(self, times: Array) -> Array:
        knot, elapsed, _ = self._locate(times)
        return self._cumulative[knot] + elapsed * (self.values[knot] + self.at(times)) / 2

    @cached_property
    def _cumulative(self) -> Array:
        pieces = np.diff(self.times)[:, None, None] * (self.values[1:] + self.values[:-1]) / 2
        return np.cumsum(np.concatenate([np.zeros_like(pieces[:1]), pieces]), axis=0)

    @cached_property
    def weakest(self) -> Array:
        """(factor, gas): the lowest value of each in the run."""
        return self.values.min(axis=0)

    @cached_property
    def strongest(self) -> Array:
        return self.values.max(axis=0)

    @cached_property
    def sharpness(self) -> Array:
        """(knot,): its largest corner, as a share of that factor's strongest value."""
        return (self.corners / np.maximum(self.strongest.ravel(), 1e-300)).max(axis=1)

    @cached_property
    def corners(self) -> Array:
        """(knot, column): the jump or bend at each knot, as a change of value.

        A bend counts by how far it leads from the straight line over the longer of its two pieces.
        """
        flat = self.values.reshape(self.times.size, -1)
        spans, rises = np.diff(self.times)[:, None], np.diff(flat, axis=0)
        slopes = np.divide(rises, spans, out=np.zeros_like(rises), where=spans > 0)
        bends = np.abs(np.diff(slopes, axis=0)) * np.maximum(spans[1:], spans[:-1])
        jumps = np.abs(rises) * (spans == 0)
        corners = np.zeros_like(flat)
        corners[1:-1] = np.maximum(bends, np.maximum(jumps[1:], jumps[:-1]))
        return corners


class Drive:
    """Evaluates products of factors for one scenario."""

    def __init__(self, scenario: Scenario, products: Sequence[Product], end: float) -> None:
        self.scenario, self.products, self.end = scenario, products, end
        self._exposures: dict[Flux, Timeline] = {}

    def exposure(self, flux: Flux, times: Array) -> Array:
        """The integral of a flux factor, in seconds."""
        if flux not in self._exposures:
            precision = Precision(
                np.full(1, self.scenario.solver.tolerance / 100), np.full(1, NEGLIGIBLE)
            )
            self._exposures[flux] = Drive(self.scenario, [(flux,)], self.end).timeline(precision)
        return self._exposures[flux].integral(times)[:, 0, 0]

    def timeline(self, precision: Precision) -> Timeline:
        """A quarter of the error goes to bends between samples, the rest to dropping samples."""
        times, before = self._samples()
        chunk = max(_CHUNK_VALUES // (len(self.products) * len(self.scenario.gases)), 100)
        knots, values = [], []
        for first in range(0, times.size - 1, chunk):
            part = slice(first, first + chunk + 1)
            t, v = self._resolve(times[part], before[part], precision)
            keep = simplify(
                t, v.reshape(t.size, -1), 0.75 * precision.allowed(v).reshape(t.size, -1)
            )
            keep[0] = first == 0
            knots.append(t[keep])
            values.append(v[keep])
        return Timeline(np.concatenate(knots), np.concatenate(values))

    @cached_property
    def _varying(self) -> list[Signal]:
        used = {factor for product in self.products for factor in product}
        signals = {s for factor in used for s in factors.signals_of(factor, self.scenario)}
        return [signal for signal in signals if not signal.is_constant]

    def _samples(self) -> tuple[Array, np.ndarray]:
        """Every time at which a signal has a point, a jump twice; and which lie before a jump."""
        points, jumps = [np.array([0.0, self.end])], [np.empty(0)]
        for signal in self._varying:
            inside = (signal.times >= 0) & (signal.times < self.end)
            times, values = signal.times[inside], signal.values[inside]
            points.append(times)
            jumps.append(times[1:][(np.diff(times) == 0) & (np.diff(values) != 0)])
        times = np.concatenate(
            [np.unique(np.concatenate(points)), np.unique(np.concatenate(jumps))]
        )
        times.sort(kind="stable")
        return times, np.r_[times[1:] == times[:-1], True]

    def _evaluate(self, times: Array, before: np.ndarray) -> Array:
        known: dict[Signal, Array] = {}

        def value(signal: Signal) -> Array:
            if signal not in known:
                # At a repeated time np.interp takes the last point.
                known[signal] = np.interp(times, signal.times, signal.values)
                known[signal][before] = signal.at(times[before], "left")
            return known[signal]

        beams = self.scenario.beams
        now = Conditions(
            self.scenario,
            times,
            value,
            currents=[value(beam.current) for beam in beams],
            energies=[value(beam.energy) for beam in beams],
            exposure=lambda flux: self.exposure(flux, times),
        )
        return evaluate(self.products, now)

    def _resolve(
        self, times: Array, before: np.ndarray, precision: Precision
    ) -> tuple[Array, Array]:
        """Add points between the samples wherever the factors are not straight there."""
        values = self._evaluate(times, before)
        piece = np.flatnonzero((self._suspect(times) | before[1:]) & (np.diff(times) > 0))
        start, end, first, last = times[piece], times[piece + 1], values[piece], values[piece + 1]
        all_times, all_values = [times], [values]
        shares = np.array([0.5, 0.2, 0.8])[:, None]
        for _ in range(_BISECTIONS):
            if start.size == 0:
                break
            inside = start + shares * (end - start)
            true = self._evaluate(inside.ravel(), np.zeros(inside.size, bool))
            allowed = precision.allowed(true).reshape(3, *first.shape)
            true = true.reshape(allowed.shape)
            straight = first + shares[..., None, None] * (last - first)
            bent = (np.abs(true - straight) > 0.25 * allowed).any(axis=(0, 2, 3))
            bent &= end - start > 1e-12 * end
            middle, halfway = inside[0, bent], true[0, bent]
            all_times.append(middle)
            all_values.append(halfway)
            start, end = np.r_[start[bent], middle], np.r_[middle, end[bent]]
            first, last = np.vstack([first[bent], halfway]), np.vstack([halfway, last[bent]])
        times = np.concatenate(all_times)
        order = np.argsort(times, kind="stable")
        return times[order], np.concatenate(all_values).take(order, axis=0)

    def _suspect(self, times: Array) -> np.ndarray:
        """The pieces over which time or a signal changes enough for a factor to bend."""
        enough = self.scenario.solver.tolerance / 5
        spans = np.diff(times)
        suspect = spans > enough * times[1:]
        for signal in self._varying:
            values = np.interp(times, signal.times, signal.values)
            suspect |= np.abs(np.diff(values)) > enough * values[1:]
        return suspect


def evaluate(products: Sequence[Product], now: Conditions) -> Array:
    """(time, factor, gas)."""
    values = np.empty((now.times.size, len(products), len(now.scenario.gases)))
    for index, product in enumerate(products):
        values[:, index] = now.product(product)
    return values


def stationary_conditions(scenario: Scenario, current: float | None) -> Conditions:
    """Each beam at its peak current, or at `current`, and top energy; all else as at the start."""

    def peak(signal: Signal) -> Array:
        duration = scenario.run.duration
        return (signal.within(0.0, duration) if duration else signal).values.max(keepdims=True)

    beams = scenario.beams
    clouds = {beam.electron_scale for beam in beams}
    return Conditions(
        scenario,
        np.zeros(1),
        lambda signal: peak(signal) if signal in clouds else np.array([signal.initial()]),
        currents=[peak(b.current) if current is None else np.array([current]) for b in beams],
        energies=[peak(beam.energy) for beam in beams],
        exposure=lambda flux: np.zeros(1),
    )
