"""Do 95 % intervals hold the truth 95 % of the time? The limits allow for three binomial sigmas."""

import numpy as np
import pytest

import vasco_td
from tests.studies.vessel import RATE, SPEED, TIMES, gauge, noise, pressure, vessel
from vasco_td.studies.fit.loss import VAGUE_PRIOR, Loss
from vasco_td.studies.fit.uncertainty import assess


@pytest.mark.parametrize(
    ("size", "memory", "white"),
    [(8, 0, 0), (200, 0, 0), (200, 0.7, 0), (1000, 0.95, 0), (1000, 0.95, 0.1)],
)
def test_a_straight_line(size, memory, white):
    rng, trials, covered = np.random.default_rng(size), 300, []
    slopes = np.column_stack([np.ones(size), np.linspace(-1, 1, size)])
    loss = Loss(np.ones(size), scatter=1.0, priors=np.full(2, VAGUE_PRIOR))
    for _ in range(trials):
        errors = np.log(noise(rng, size, 0.1, memory)) + rng.normal(0, white, size)
        estimate = np.linalg.lstsq(slopes, errors)[0]
        found = assess(slopes, slopes @ estimate - errors, np.zeros(size, dtype=int), loss)
        covered.append(np.abs(estimate) < found.half_width)
    assert 0.92 < np.mean(covered) < 0.98


def test_whole_fits_with_correlated_noise():
    rng, truth, covered, scaled = np.random.default_rng(7), (SPEED, RATE), [], []
    for _ in range(30):
        shown = pressure(TIMES) * noise(rng, TIMES.size, 0.1, memory=0.7)
        fit = vasco_td.fit(vessel({"g": gauge(shown)}, 30), ["pumps.p.speed", "sources.s.rate"])
        for true, found in zip(truth, fit.parameters.values(), strict=True):
            covered.append(found["low"] < true < found["high"])
            scaled.append(np.log(found["value"] / true) / found["uncertainty"])
    # Taken as independent, these samples would give deviations 2.4 times too small.
    assert np.mean(covered) > 0.83
    assert 0.7 < np.std(scaled) < 1.45
