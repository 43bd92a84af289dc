"""The factors of the equations in time, in as few straight pieces as the tolerance allows.

The factors are computed from the signals first, and simplified afterwards. So the allowed error
applies to what enters the equations, however steeply that depends on a signal.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vasco_td.model import Scenario, Signal
from vasco_td.model.materials import FluxKind
from vasco_td.physics.constants import Array, Indices
from vasco_td.solvers.drive.precision import NEGLIGIBLE, SIGNAL_SHARE, Precision
from vasco_td.solvers.drive.scrubbing import ScrubbedProducts
from vasco_td.solvers.drive.straightening import Curve
from vasco_td.solvers.equations import factors
from vasco_td.solvers.equations.factors import Beams, Flux, Product, SignalValues, evaluate

_CONDITIONING: tuple[FluxKind, ...] = ("photons", "electrons")

# How the allowed error of the factors is shared out.
_BEND_SHARE = 0.25
"""For joining neighbouring points by straight lines. The rest is for leaving points out."""

_BEND_SHARE_OF_TWO_PASSES = 0.05
"""The same share in each pass of `Drive._in_two_passes`."""

_DOSE_SHARE = 0.05
"""For the error of the doses, from which the scrubbing factors follow."""

_THINNING_SHARE = 0.4
"""For leaving points out in the first pass, which may use up to twice this. That, two bend shares
and the dose share must add up to less than 1."""

_BEND_TEST_DIVISOR = 5
"""An interval is tested for a bend if the time or a signal changes across it by more than the
tolerance over this, in relative terms. It is a rule of thumb, for `_BEND_SHARE`."""


@dataclass(frozen=True, eq=False)
class Timeline:
    """The values of all factors, linear between knots. A repeated time is a jump.

    The values at the first knot are those before the run.
    """

    times: Array
    values: Array
    """(knot, factor, gas)."""

    def _locate(self, times: Array) -> tuple[Indices, Array, Array]:
        knot = np.clip(np.searchsorted(self.times, times) - 1, 0, self.times.size - 2)
        elapsed = np.maximum(times - self.times[knot], 0.0)
        share = elapsed / np.maximum(self.times[knot + 1] - self.times[knot], 1e-300)
        return knot, elapsed[:, None, None], share[:, None, None]

    def at(self, times: Array) -> Array:
        """The values (time, factor, gas). At a jump, those before it."""
        knot, _, share = self._locate(times)
        return self.values[knot] * (1 - share) + self.values[knot + 1] * share

    def integral(self, times: Array) -> Array:
        """The integrals (time, factor, gas) of the values from the start, in s."""
        knot, elapsed, _ = self._locate(times)
        return self._cumulative[knot] + elapsed * (self.values[knot] + self.at(times)) / 2

    @cached_property
    def _cumulative(self) -> Array:
        pieces = np.diff(self.times)[:, None, None] * (self.values[1:] + self.values[:-1]) / 2
        return np.cumsum(np.concatenate([np.zeros_like(pieces[:1]), pieces]), axis=0)

    def memory(self, times: Array) -> Array:
        """(time, gas): the largest ratio, over the factors, of integral to present value, in s.

        That is the elapsed time for a constant factor, less for one that has been rising, and
        practically infinite for one that has been switched off.
        """
        return self._memories[self._locate(times)[0]]

    @cached_property
    def _memories(self) -> Array:
        """(piece, gas): the most that `memory` can be within each straight piece."""
        least = np.maximum(np.minimum(self.values[1:], self.values[:-1]), 1e-100)
        return (self._cumulative[1:] / least).max(axis=1)

    @cached_property
    def weakest(self) -> Array:
        """(factor, gas): the lowest value of each in the run."""
        return self.values.min(axis=0)

    @cached_property
    def strongest(self) -> Array:
        """(factor, gas): the highest value of each in the run."""
        return self.values.max(axis=0)

    @cached_property
    def sharpness(self) -> Array:
        """(knot,): the largest of `corners` at each knot, as a share of that factor's peak."""
        return (self.corners / np.maximum(self.strongest.ravel(), 1e-300)).max(axis=1)

    @cached_property
    def corners(self) -> Array:
        """(knot, factor * gas): the size of the jump or bend at each knot.

        The size of a bend is the change of slope times the longer of its two pieces.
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
    """Builds the `Timeline` of some products of factors, from time zero to `end`."""

    def __init__(self, scenario: Scenario, products: Sequence[Product], end: float) -> None:
        self.scenario, self.products, self.end = scenario, products, end
        self._fluxes: dict[Beams, Timeline] = {}

    def exposure(self, flux: Flux, times: Array) -> Array:
        """The integral of a flux factor from the start to each of these times, in seconds."""
        if flux.beams not in self._fluxes:
            both: list[Product] = [(Flux(kind, flux.beams),) for kind in _CONDITIONING]
            relative = _DOSE_SHARE * SIGNAL_SHARE * self.scenario.solver.tolerance
            precision = Precision(np.full(len(both), relative), np.full(len(both), NEGLIGIBLE))
            self._fluxes[flux.beams] = Drive(self.scenario, both, self.end).timeline(precision)
        return self._fluxes[flux.beams].integral(times)[:, _CONDITIONING.index(flux.kind), 0]

    def timeline(self, precision: Precision) -> Timeline:
        """The products as straight pieces, which stray by no more than `precision` allows."""
        products = ScrubbedProducts(self.products)
        if products.any_scrubbed or precision.depends_on_the_past:
            return self._in_two_passes(products, precision)
        curve = self._curve(precision, _BEND_SHARE)
        return Timeline(*curve.straighten(lambda _: 1 - _BEND_SHARE))

    def _in_two_passes(self, products: ScrubbedProducts, precision: Precision) -> Timeline:
        """Thin the samples of the few unscrubbed products, then straighten all products on those.

        Conditioning gives nearly every segment its own product, and evaluating them all at every
        sample of a log would be slow. A scrubbing factor multiplies a value and its error alike, so
        the second pass may use whatever share of the error the first has left. The first pass also
        gives `Timeline.memory`, which limits how much gas a cold wall can have to recycle.
        """
        few = Drive(self.scenario, products.unscrubbed, self.end)._curve(
            precision.unmasked(products.first_uses), _BEND_SHARE_OF_TWO_PASSES
        )
        knots, values, used = few.thin(_THINNING_SHARE)
        unscrubbed = Timeline(knots, values)

        def scrub(times: Array, values: Array) -> Array:
            return products.multiply_out(values, lambda flux: self.exposure(flux, times))

        def unused(times: Array) -> Array:
            """The share of the error that the first pass has left; at a knot, the lesser side's."""
            before, after = (
                used.take(knots.searchsorted(times, side) - 1, mode="clip")
                for side in ("left", "right")
            )
            return 1 - 2 * _BEND_SHARE_OF_TWO_PASSES - _DOSE_SHARE - np.maximum(before, after)

        rough = Timeline(knots, scrub(knots, values))
        memory = rough.memory if precision.depends_on_the_past else lambda _: 0.0
        many = Curve(
            knots,
            columns=rough.values[0].size,
            at_samples=lambda part: rough.values[part],
            between=lambda times: scrub(times, unscrubbed.at(times)),
            may_bend=np.full(knots.size - 1, products.any_scrubbed),
            allowed=lambda times, values: precision.allowed(values, memory(times)),
            allowed_bend=precision.unmasked().scaled(_BEND_SHARE_OF_TWO_PASSES).allowed,
        )
        return Timeline(*many.straighten(unused))

    def _curve(self, precision: Precision, bend_share: float) -> Curve:
        """The products, sampled wherever a signal has a point."""
        times, before = self._samples()
        return Curve(
            times,
            columns=len(self.products) * len(self.scenario.gases),
            at_samples=lambda part: self._evaluate(times[part], before[part]),
            between=lambda inside: self._evaluate(inside, np.zeros(inside.size, bool)),
            may_bend=self._may_bend(times, bend_share) | before[1:],
            allowed=lambda _, values: precision.allowed(values),
            allowed_bend=precision.scaled(bend_share).allowed,
        )

    @cached_property
    def _varying(self) -> list[Signal]:
        used = {factor for product in self.products for factor in product}
        signals = {s for factor in used for s in factors.signals_of(factor, self.scenario)}
        return [signal for signal in signals if not signal.is_constant]

    def _samples(self) -> tuple[Array, np.ndarray]:
        """The times of the signals' points, each jump twice; and which are just before a jump."""
        points, jumps = [np.array([0.0, self.end])], [np.empty(0)]
        for signal in self._varying:
            inside = (signal.times >= 0) & (signal.times < self.end)
            times, values = signal.times[inside], signal.values[inside]
            if not np.array_equal(times, points[-1]):  # the columns of a log share their times
                points.append(times)
            jumps.append(times[1:][(np.diff(times) == 0) & (np.diff(values) != 0)])
        times = np.concatenate(
            [np.unique(np.concatenate(points)), np.unique(np.concatenate(jumps))]
        )
        times.sort(kind="stable")
        return times, np.r_[times[1:] == times[:-1], True]

    def _evaluate(self, times: Array, before: np.ndarray) -> Array:
        """The products at these times. Where `before` is set, signals take their left limit."""
        known: dict[Signal, Array] = {}

        def value(signal: Signal) -> Array:
            if signal not in known:
                # At a repeated time np.interp takes the last point.
                known[signal] = np.interp(times, signal.times, signal.values)
                known[signal][before] = signal.at(times[before], "left")
            return known[signal]

        beams = self.scenario.beams
        now = SignalValues(
            self.scenario,
            times,
            value,
            currents=[value(beam.current) for beam in beams],
            energies=[value(beam.energy) for beam in beams],
            exposure=lambda flux: self.exposure(flux, times),
        )
        return evaluate(self.products, now)

    def _may_bend(self, times: Array, bend_share: float) -> np.ndarray:
        """Which intervals change the time or a signal by enough for a factor to bend.

        A bend goes as the square of that change, hence the square root of `bend_share`.
        """
        enough = (
            self.scenario.solver.tolerance / _BEND_TEST_DIVISOR * np.sqrt(bend_share / _BEND_SHARE)
        )
        spans = np.diff(times)
        suspect = spans > enough * times[1:]
        for signal in self._varying:
            values = np.interp(times, signal.times, signal.values)
            suspect |= np.abs(np.diff(values)) > enough * values[1:]
        return suspect
