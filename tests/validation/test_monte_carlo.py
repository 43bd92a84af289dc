"""The Monte Carlo against exact results of kinetic theory, and then the package against it."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

import vasco_td
from analysis.monte_carlo import Section, Tube, trace
from analysis.validation import diffusion_limits, paper
from analysis.validation.diffusion_limits import CLAUSING
from analysis.validation.lines import ATOMIC_MASS, MASS, mean_speed

HYDROGEN = MASS["H2"] * ATOMIC_MASS, 300.0
SPEED = mean_speed("H2", 300.0)


def assert_agrees(estimate, exact, precision):
    assert np.all(np.abs(estimate.mean - exact) < 4 * estimate.error)
    assert np.all(estimate.error < precision * exact)


@pytest.mark.parametrize(("radii", "exact"), CLAUSING.items())
def test_clausing_table(radii, exact):
    assert_agrees(diffusion_limits.traced_transmission(radii, 60_000), exact, precision=0.04)


def test_stepped_tube_in_equilibrium_has_one_density():
    """Walls that release q and take a share s of the flux n v / 4 hold n = 4 q / (s v)."""
    sections = [Section(0.1, d, s, 1e12 * s, cells=2) for d, s in ((0.04, 0.3), (0.2, 0.02))]
    tube = Tube([*sections, Section(0.05, 0.1)], *HYDROGEN)
    assert_agrees(trace(tube, 40_000).density, 4e12 / SPEED, precision=0.02)


def test_stepped_tube_conducts_equally_both_ways():
    narrow, wide = Section(0.1, 0.05), Section(0.2, 0.1)
    out, back = (
        trace(Tube(sections, *HYDROGEN, (1, 1), inflow=1), 200_000).transmission
        for sections in ([narrow, wide], [wide, narrow])
    )
    assert out.mean == pytest.approx(4 * back.mean, abs=4 * math.hypot(out.error, 4 * back.error))


def test_closed_tube_keeps_every_molecule():
    tube = Tube([Section(0.3, 0.05, cells=3), Section(0.1, 0.1)], *HYDROGEN, inflow=1e12)
    times, volumes = [1e-5, 1e-3, 1e-2], math.pi / 4 * tube.per_cell("diameter") ** 2 * 0.1
    assert_allclose(trace(tube, 320, times).density.mean @ volumes, np.multiply(1e12, times))


def test_time_of_flight_follows_the_wall_flux():
    """Off a wide wall, axial speeds are Rayleigh distributed: exp(-m L^2 / 2kTt^2) pass L by t."""
    gap, flight = 0.01, 0.01 / SPEED
    tube = Tube([Section(gap, 1e3)], *HYDROGEN, end_sticking=(1, 1), inflow=1)
    for time in (0.7 * flight, flight, 3 * flight):
        arrived = math.exp(-4 / math.pi * (flight / time) ** 2)
        assert_agrees(trace(tube, 50_000, [time]).transmission, arrived, precision=0.03)


def test_tube_without_a_sink_is_refused():
    with pytest.raises(ValueError, match="no stationary state"):
        trace(Tube([Section(1, 0.1, outgassing=1)], *HYDROGEN), 100)


@pytest.mark.parametrize(("radii", "excess"), [(1, 2.97), (10, 0.40), (100, 0.06)])
def test_diffusion_overstates_a_short_tube_by_the_known_amount(radii, excess):
    ratio = diffusion_limits.diffusive_transmission(radii) / CLAUSING[radii]
    assert ratio - 1 == pytest.approx(excess, abs=0.005)


def test_filling_pipe_follows_the_monte_carlo():
    """The 10 % allow for 1-D diffusion's own error, see docs/validation-monte-carlo.md."""
    curve, times = paper.Curve("outgassing", "", 10_000), [0.003, 0.01, 0.1]
    traced = trace(curve.tube(), curve.particles, times).density
    ours = vasco_td.simulate(curve.scenario(seconds=times))["mean_density"].values[:, 1:, 0]
    assert np.all(np.abs(ours - traced.mean) < 0.1 * traced.mean + 4 * traced.error)
    assert_allclose(ours.mean(axis=1), traced.mean.mean(axis=1), rtol=0.05)
