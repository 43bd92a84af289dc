"""Draws quasi-random factors from a scenario's [uncertainty] and [calibration]."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from vasco_td.errors import InputError
from vasco_td.inputs.schema.faults import validate
from vasco_td.inputs.schema.uncertainty import Calibration, spreads
from vasco_td.model import Scenario
from vasco_td.physics.constants import Array
from vasco_td.wording import did_you_mean

QUANTILES = 0.05, 0.5, 0.95

_SEED = 0
"""Fixed, so that a scenario always gives the same bands."""


@dataclass(frozen=True, eq=False)
class Draws:
    """The samples of a scenario, before any is solved."""

    keys: list[str]
    factors: Array
    """(sample, key): the factor on each key's stated value."""
    scatter: Array
    """(gauge,): the standard deviation of ln(reading) about the model."""
    deviates: Array
    """(sample,): standard normal. A sample's readings are multiplied by exp(deviate * scatter)."""


def stated_tables(scenario: Scenario) -> tuple[dict[str, float], Calibration]:
    """The scenario's [uncertainty], as one standard deviation by key, and its [calibration]."""
    document = scenario.origin.document
    calibration = validate(Calibration, document.get("calibration", {}), [])
    return spreads(document.get("uncertainty", {})), calibration


def uncertain_keys(scenario: Scenario) -> list[str]:
    """The keys of [uncertainty]. Raises InputError if it is empty, or lacks a correlated key."""
    label, (factors, calibration) = scenario.origin.label, stated_tables(scenario)
    if not factors:
        raise InputError(
            f"{label}: there is nothing to sample. Say how well its values are known, in a table "
            '[uncertainty] with lines such as "pumps.ion.speed" = 1.3, or fit it to its gauges.'
        )
    keys = list(factors)
    for key in (key for key in calibration.correlated if key not in factors):
        raise InputError(
            f"{label}: calibration.correlated: {key} is not in [uncertainty]."
            f"{did_you_mean(key, keys)} Put it there; a factor of 1 takes it as exact."
        )
    return keys


def draw(scenario: Scenario, count: int) -> Draws:
    """`count` samples in which the logarithms of the factors are jointly normal, with mean zero."""
    keys, (factors, calibration) = uncertain_keys(scenario), stated_tables(scenario)
    correlation = np.eye(len(keys))
    if linked := [keys.index(key) for key in calibration.correlated]:
        correlation[np.ix_(linked, linked)] = calibration.correlations
    deviates = _normal_deviates(count, len(keys) + 1)
    logarithms = deviates[:, 1:] @ _square_root(correlation) * np.log(list(factors.values()))
    scatter = [calibration.gauge_scatter.get(g.name, calibration.scatter) for g in scenario.gauges]
    return Draws(keys, np.exp(logarithms), np.log(scatter), deviates[:, 0])


def _normal_deviates(count: int, dimensions: int) -> Array:
    """(count, dimensions) standard normal deviates, from scrambled Sobol' points.

    Each coordinate is moved to the middle of one of `count` equally likely strata. Each key alone
    then has its exact quantiles for any count, and not only for a power of two.
    """
    from scipy.stats import qmc

    sequence = qmc.Sobol(dimensions, seed=np.random.default_rng(_SEED))
    points = sequence.random_base2(math.ceil(math.log2(count)))[:count]
    return ndtri((points.argsort(axis=0).argsort(axis=0) + 0.5) / count)


def _square_root(correlation: Array) -> Array:
    """The symmetric square root. Unlike Cholesky's, it exists for fully correlated keys too."""
    variances, axes = np.linalg.eigh(correlation)
    return (axes * np.sqrt(variances.clip(min=0))) @ axes.T
