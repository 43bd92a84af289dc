"""Words the warnings of a fit."""

import math
from collections.abc import Iterator

from vasco_td.studies.compare.scores import Scores
from vasco_td.studies.fit import outcome
from vasco_td.studies.fit.loss import ASSUMED_SCATTER
from vasco_td.studies.fit.uncertainty import Uncertainty
from vasco_td.wording import counted, listed

_POOR_FIT = 2.0
"""A fit whose overall median factor is larger than this is called poor."""
_MOST_DEPARTURES_TOLD = 3


def doubts_of(found: outcome.Fit, uncertainty: Uncertainty) -> Iterator[str]:
    if found.departures:
        yield _departures_warning(found)
    for keys in found.indistinguishable:
        yield (
            f"The data cannot tell {listed(keys)} apart: other values would fit as well. Fix one, "
            "give it a prior, or add a measurement that separates them."
        )
    named = {key for keys in found.indistinguishable for key in keys}
    named |= {key for key, estimate in found.parameters.items() if estimate["widened"]}
    if free := [k for k, p in found.parameters.items() if p["low"] is None and k not in named]:
        yield f"The data do not determine {listed(free)}. Do not rely on the fitted value."
    if bounded := [key for key, estimate in found.parameters.items() if estimate["at_bound"]]:
        yield f"At a bound, or at a physical limit: {listed(bounded)}."
    if uncertainty.scatter_is_assumed:
        yield (
            "There are no more measurements than the fit can match exactly, so its score means "
            f"nothing. The intervals assume gauges good to {100 * ASSUMED_SCATTER:.0f} %."
        )
    if _is_poor(found.fitted):
        yield (
            f"Even fitted, the model misses by more than a factor of {_POOR_FIT:g}: it lacks "
            "something, and the fitted values make up for that."
        )
    if not found.converged:
        yield "The search did not converge. Fit again from its result, or vary fewer keys."


def _departures_warning(found: outcome.Fit) -> str:
    told, more = found.departures[:_MOST_DEPARTURES_TOLD], found.departures[_MOST_DEPARTURES_TOLD:]
    places = "; ".join(told) + f"; and likewise in {counted(len(more), 'more place')}" * bool(more)
    widened = {key: p["low"] is not None for key, p in found.parameters.items() if p["widened"]}
    treated = [
        f"{how} for {listed(keys)}"
        for how, is_given in (("withheld", False), ("widened", True))
        if (keys := [key for key in widened if widened[key] == is_given])
    ]
    consequence = f", so they are {', and '.join(treated)}" if treated else ""
    return (
        f"The residuals are not noise: {places}. The model lacks something there, such as a "
        "source or conditioning, and the fitted values may make up for it. Intervals that assume "
        f"noise do not hold{consequence}. Run the fitted scenario, and look at the residuals in "
        "its plots."
    )


def _is_poor(fitted: Scores) -> bool:
    return bool((fitted["overall"]["median_factor"] or math.inf) > _POOR_FIT)
