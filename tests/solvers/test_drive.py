"""The straightened factors keep their share of the tolerance, against direct evaluation."""

import dataclasses

import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid

import vasco_td
from tests.solvers.lines import FLOOR, TOLERANCE, segment, table
from vasco_td.model import State
from vasco_td.solvers.drive import precision, straightening
from vasco_td.solvers.drive.problem import TransientProblem
from vasco_td.solvers.equations.doses import Doses
from vasco_td.solvers.equations.factors import Flux, Photodesorption, SignalValues, evaluate
from vasco_td.solvers.equations.kernels.system import SINK, SOURCE
from vasco_td.solvers.equations.skeleton import Skeleton
from vasco_td.solvers.stationary.exact import StationaryProblem

ALLOWED = TOLERANCE / 5
REFERENCE = {"current": "0.5 A", "energy": "7 TeV"}
FILL = 6000.0
POWER_LAWS = {
    "photons": {"first_dose": "1e16 1/cm^2", "exponent": 0.6},
    "electrons": {"first_dose": "1e15 1/cm^2", "exponent": {"H2": 0.5, "CO": 0.9}},
}
CAPACITY = 3e19
CRYOSORPTION = {
    "model": "cryosorption",
    "sticking": 0.5,
    "capacity": f"{CAPACITY} 1/m^2",
    "energy": "0.018 eV",
    "photon_recycling": 1,
}
YIELDS = {"outgassing": "1e9 1/m^2/s", "photon_yield": 1e-4, "electron_yield": 1e-3}


def logged_beam(fills=1, step=2.0, noise=2e-4):
    """Injection in steps, a ramp, a noisy decay and a dump."""
    t = np.arange(0.0, fills * FILL + step, step)
    within = t % FILL
    current = 0.1 * np.minimum(within // 200, 5) * np.exp(-within / 3e4) * (within < 5500)
    current *= 1 + noise * np.random.default_rng(0).standard_normal(t.size)
    energy = np.interp(within, [1500, 2700], [450, 7000])
    return {"current": table(t, current, "A"), "energy": table(t, energy, "GeV")}


SPARSE_BEAM = {
    "current": table([0, 100, 100, 1500, 5500, 5500, FILL], [0, 0, 0.1, 0.5, 0.3, 0, 0], "A"),
    "energy": table([0, 1500, 2700, FILL], [450, 450, 7000, 7000], "GeV"),
}


def scenario(materials, beam, segments=12):
    """Segments of each material in turn, under fluxes that span four decades."""
    names, random = list(materials), np.random.default_rng(1)
    line = [
        segment(
            1,
            0.05,
            material=names[index % len(names)],
            temperature="5 K" if names[index % len(names)] == "cold" else "293.15 K",
            photon_flux=f"{10 ** random.uniform(14, 18)} 1/m/s",
            electron_flux=f"{10 ** random.uniform(13, 17)} 1/m/s",
        )
        for index in range(segments)
    ]
    return vasco_td.load(
        {
            "gases": ["H2", "CO"],
            "materials": {name: YIELDS | material for name, material in materials.items()},
            "line": {"segments": line},
            "pumps": {"p": {"position": "0 m", "speed": "100 l/s"}},
            "beams": {"b": {"reference": REFERENCE, **beam}},
            "run": {"duration": f"{beam['current']['seconds'][-1]} s"},
        }
    )


def directly(problem):
    """Times, and the products there: at every sample, at every knot, and finely in between."""
    beams = problem.scenario.beams
    samples = [signal.times for beam in beams for signal in (beam.current, beam.energy)]
    knots = problem.timeline.times
    times = np.r_[np.concatenate(samples), knots, np.linspace(0, problem.end, 20_001)]
    times = np.unique(times[(times >= 0) & (times <= problem.end)])

    def conditions(times, exposure):
        def value(signal):
            return signal.at(times, "left")

        currents, energies = [value(b.current) for b in beams], [value(b.energy) for b in beams]
        return SignalValues(problem.scenario, times, value, currents, energies, exposure)

    midway = conditions((times[1:] + times[:-1]) / 2, None)
    exposures = {
        flux: np.r_[0, np.cumsum(flux(midway)[:, 0] * np.diff(times))]
        for particle in ("photons", "electrons")
        for flux in [Flux(particle, tuple(range(len(beams))))]
    }
    return times, evaluate(problem.coefficients.products, conditions(times, exposures.get))


def assert_sources_are_followed(problem, every=1):
    """Each factor on its own, but the photons in the density, with bare and with idle walls."""
    coefficients, (times, true) = problem.coefficients, directly(problem)
    error = np.abs(problem.timeline.at(times) - true)
    photons = precision.involve(coefficients.products, Photodesorption)
    assert (error <= ALLOWED * (true + precision.NEGLIGIBLE))[:, ~photons].all()

    skeleton = Skeleton.of(problem.scenario, problem.positions)
    bare = coefficients.at(true[0], problem.walls.at_stated_coverage(true[0]))[SINK]

    def density(values, sink, rate):
        fields = coefficients.at(true[0])
        fields[SINK], fields[SOURCE] = sink, coefficients.at(values)[SOURCE]
        return (
            StationaryProblem(coefficients, skeleton, fields, 0 * problem.ions(values))
            .solve(rate)
            .u
        )

    hidden = np.flatnonzero((error > ALLOWED * (true + precision.NEGLIGIBLE)).any(axis=(1, 2)))
    for index in hidden[::every]:
        for sink, rate in ((bare, 1.0), (coefficients.at(true[0])[SINK], 1e-4)):
            total = density(true[index], sink, rate)
            assert (density(error[index], sink, rate) <= ALLOWED * (total + FLOOR)).all()
    return hidden


GETTER = {"sticking": {"H2": 0.005, "CO": 0.5}, "getter": {"capacity": "1e15 1/cm^2"}}
MATERIALS = {
    "plain": {"steel": {}},
    "conditioned": {"steel": {}, "copper": {"conditioning": POWER_LAWS}},
    "walls": {"steel": {}, "neg": GETTER, "cold": {"sorption": {"H2": CRYOSORPTION}}},
    "both": {
        "copper": {"conditioning": POWER_LAWS},
        "neg": GETTER,
        "cold": {"sorption": {"H2": CRYOSORPTION}, "conditioning": POWER_LAWS},
    },
}


@pytest.mark.parametrize("beam", [logged_beam(), SPARSE_BEAM], ids=["noisy log", "table"])
@pytest.mark.parametrize("materials", MATERIALS)
def test_the_sources_keep_a_fifth_of_the_tolerance(materials, beam):
    hidden = assert_sources_are_followed(
        TransientProblem(scenario(MATERIALS[materials], beam)), every=20
    )
    assert hidden.size > 0, "the weakest photons of the ramp need not be followed"


def test_a_log_that_is_treated_in_parts_keeps_the_bound(monkeypatch):
    monkeypatch.setattr(straightening, "_CHUNK_VALUES", 1)
    problem = TransientProblem(scenario(MATERIALS["both"], logged_beam()))
    assert_sources_are_followed(problem, every=20)
    assert np.all(np.diff(problem.timeline.times) > 0)


def test_a_measured_curve_that_falls_and_rises_is_followed(tmp_path):
    curve = tmp_path / "yields.csv"
    rows = ["1e13,1e-2,1e-3", "1e14,3e-3,2e-3", "3e14,4e-3,1e-3", "1e16,1e-4,1e-4"]
    curve.write_text("\n".join(["DOSe/cm2,H2,CO", *rows]))
    materials = {"copper": {"conditioning": {"electrons": {"curve": curve}}}}
    assert_sources_are_followed(TransientProblem(scenario(materials, logged_beam())), every=20)


def continued(loaded, doses):
    ends, gas = np.array([0.0, loaded.line.end]), np.ones((2, len(loaded.gases)))
    return dataclasses.replace(loaded, initial=State(ends, gas, ends, gas, gas[:0], *doses, 1e4))


def test_every_segment_may_start_with_a_dose_of_its_own():
    doses = 10 ** np.random.default_rng(2).uniform(17, 22, (2, 12))
    problem = TransientProblem(continued(scenario(MATERIALS["both"], logged_beam()), doses))
    assert_sources_are_followed(problem, every=20)


@pytest.mark.parametrize(("fills", "coverage"), [(1, 0.0), (2, 0.0), (1, 0.3 * CAPACITY)])
def test_recycling_is_followed_as_closely_as_the_coverage_demands(fills, coverage):
    """A cold wall keeps all the H2 that it releases, and photons set that free again."""
    layer = CRYOSORPTION | {"coverage": f"{coverage} 1/m^2"}
    problem = TransientProblem(scenario({"cold": {"sorption": {"H2": layer}}}, logged_beam(fills)))
    coefficients, (times, true) = problem.coefficients, directly(problem)
    photons, electrons = (
        coefficients.products.index((factor,))
        for factor in (Photodesorption((0,)), Flux("electrons", (0,)))
    )
    light, cloud = coefficients.dose_rate("photons"), coefficients.dose_rate("electrons")

    def released(values, held):
        by_photons = np.outer(values[:, photons, 0], light) * (1e-4 + held / CAPACITY)
        return 1e9 + by_photons + 1e-3 * np.outer(values[:, electrons, 0], cloud)

    held = coverage + cumulative_trapezoid(released(true, 0.0), times, axis=0, initial=0)
    found = released(problem.timeline.at(times), held)
    assert np.abs(found / released(true, held) - 1).max() < ALLOWED


def test_conditioning_does_not_make_the_knots_follow_the_noise():
    quiet, noisy = (
        TransientProblem(scenario(MATERIALS["both"], logged_beam(noise=noise))).timeline.times.size
        for noise in (0.0, 1e-4)
    )
    assert noisy < 1.2 * quiet


def test_doses_are_the_initial_ones_plus_the_integral_of_the_flux():
    initial = np.outer([1e20, 1e18], np.arange(12))
    problem = TransientProblem(continued(scenario(MATERIALS["conditioned"], SPARSE_BEAM), initial))
    found = Doses(problem.coefficients, problem.drive.exposure).along(
        np.array([0.5, 7.5, 3.5]), np.array([0.0, 1500.0])
    )
    exposure = 1400 * (0.1 + 0.5) / 2 / 0.5
    for particle, start, share in zip(
        ("photon", "electron"), initial, (450 / 7000, 1), strict=True
    ):
        flux = np.array([getattr(s, f"{particle}_flux") for s in problem.scenario.line.segments])
        expected = np.array([start, start + flux / (np.pi * 0.05) * share * exposure])
        np.testing.assert_allclose(found[f"{particle}_dose"], expected[:, [0, 7, 3]], rtol=1e-9)
