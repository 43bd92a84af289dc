"""Seeded random lines, extreme lines, and the real CMS model in time."""

import pytest

from analysis.validation import exact_answers, extremes, properties


@pytest.mark.parametrize("seed", range(2 * len(properties.SWITCHES)))
@pytest.mark.parametrize("check", properties.STATIONARY.values())
def test_stationary_property(check, seed):
    assert check(properties.random_line(seed)) < 1e-11


@pytest.mark.parametrize(
    ("seed", "method"), [(0, "bdf"), (1, "bdf"), *((seed, "compiled") for seed in range(12))]
)
def test_long_run_ends_on_the_stationary_state(seed, method):
    assert properties.long_run(properties.random_line(seed), method) < 5e-3


@pytest.mark.parametrize("check", extremes.EXTREMES.values(), ids=extremes.EXTREMES)
def test_extreme_line_loses_no_digits(check):
    assert check() < 1e-12


@pytest.mark.usefixtures("shared")
@pytest.mark.filterwarnings("ignore:.*gas labels")
def test_cms_model_fills_within_the_tolerance():
    assert exact_answers.rise_errors("compiled").max() < 5e-3
