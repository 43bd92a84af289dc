"""Each wall law against a closed form of its own."""

import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import vasco_td
from tests.solvers.lines import (
    ROOM,
    TOLERANCE,
    K,
    both_methods,
    conductance,
    density,
    error,
    run,
    segment,
    speed,
    table,
)

R = 8.314462618
VOLUME, WALL, PUMP = 0.03, 0.6, 0.01


def wet_vessel(mbar, pump=PUMP, **layer):
    return {
        "gases": ["H2O"],
        "materials": {"m": {"sorption": {"H2O": {"sticking": 0.1, **layer}}}},
        "volumes": {"v": {"volume": f"{VOLUME} m^3", "area": f"{WALL} m^2", "material": "m"}},
        "pumps": {"p": {"speed": f"{pump} m^3/s"}},
        "initial": {"pressure": f"{mbar} mbar"},
    }


@both_methods
def test_a_sojourn_wall_slows_a_pump_down(method):
    slowing = 1 + 0.1 * speed("H2O") * 0.01 * WALL / (4 * VOLUME)
    t = np.linspace(0, 60, 13)
    result = run(wet_vessel(1e-4, model="sojourn", time="0.01 s"), t, method)
    expected = density(1e-4) * np.exp(-PUMP * t / (VOLUME * slowing))
    assert error(result.density[:, 0, 0], expected) < TOLERANCE
    assert result.coverage.values[:, 0, 0] == pytest.approx(
        expected * 0.1 * speed("H2O") / 4 * 0.01, rel=TOLERANCE
    )


@both_methods
def test_a_langmuir_wall_fills_to_its_isotherm(method):
    """Under a pressure that a vast vessel holds, coverage relaxes at s Z / capacity + 1 / tau."""
    document = wet_vessel(
        1e-6, 0, model="langmuir", capacity="1e15 1/cm^2", energy="80 kJ/mol", coverage="0 1/cm^2"
    )
    document["volumes"]["v"]["volume"] = "1e8 m^3"
    filling, leaving = (
        0.1 * density(1e-6) * speed("H2O") / 4 / 1e19,
        1e13 * math.exp(-80e3 / (R * ROOM)),
    )
    t = np.linspace(5, 100, 20)
    expected = 1e19 * filling / (filling + leaving) * -np.expm1(-(filling + leaving) * t)
    assert run(document, t, method).coverage.values[:, 0, 0] == pytest.approx(
        expected, rel=TOLERANCE
    )


TEMKIN = {
    "model": "temkin",
    "capacity": "3e15 1/cm^2",
    "lowest_energy": "45 kJ/mol",
    "highest_energy": "110 kJ/mol",
}


@both_methods
def test_a_temkin_wall_gives_one_over_t(method):
    t = np.geomspace(1e4, 1e6, 9)
    result = run(
        wet_vessel(1, pump=1e-3, **TEMKIN)
        | {"volumes": {"v": {"volume": "1e-3 l", "area": f"{WALL} m^2", "material": "m"}}},
        t,
        method,
    )
    per_e_fold = 3e19 * WALL * R * ROOM / 65e3
    assert result.density.values[:, 0, 0] == pytest.approx(per_e_fold / (1e-3 * t), rel=TOLERANCE)
    assert 0 < result.coverage.min() < result.coverage.max() < 3e19


@both_methods
@pytest.mark.parametrize("temperature", [ROOM, 400.0])
def test_a_freundlich_wall_gives_its_exponent(method, temperature):
    document = wet_vessel(
        1e-2, 1e-3, model="freundlich", capacity="3e15 1/cm^2", pressure="10 mbar", exponent=0.2
    )
    document["volumes"]["v"] |= {"volume": "1e-3 l", "temperature": f"{temperature} K"}
    t, m = np.geomspace(1e3, 1e6, 7), 0.2 * temperature / ROOM
    start, full = density(1e-2, temperature), density(10, temperature)
    clock = 1e-3 * (1 - m) * full**m / (m * 3e19 * WALL)
    expected = (start ** (m - 1) + clock * t) ** (-1 / (1 - m))
    assert run(document, t, method).density.values[:, 0, 0] == pytest.approx(
        expected, rel=TOLERANCE
    )


@both_methods
def test_heating_a_sealed_vessel_moves_the_wall_into_the_gas(method):
    document = wet_vessel(1e-7, 0, model="sojourn", energy="70 kJ/mol")
    document["volumes"]["v"]["temperature"] = table([0, 1e5, 2e5], [ROOM, 450, 450], "K")
    t = np.linspace(0, 2e5, 21)
    temperature = np.interp(t, [0, 1e5], [ROOM, 450])
    held = (
        0.1
        * speed("H2O")
        * np.sqrt(temperature / ROOM)
        / 4
        * 1e-13
        * np.exp(70e3 / (R * temperature))
    )
    expected = density(1e-7) * (VOLUME + WALL * held[0]) / (VOLUME + WALL * held)
    assert error(run(document, t, method).density[:, 0, 0], expected) < TOLERANCE


@both_methods
def test_prescribed_outgassing_follows_time_and_temperature(method):
    law = {"exponent": 0.5, "time": "1 h", "age": "60 s", "activation_energy": "50 kJ/mol"}
    warming = table([0, 1e5, 2e5], [ROOM, ROOM, 420], "K")
    document = {
        "gases": ["H2O"],
        "materials": {"m": {"outgassing": "1e14 1/m^2/s", "outgassing_law": law}},
        "volumes": {
            "v": {"volume": "1 l", "area": "1 m^2", "material": "m", "temperature": warming}
        },
        "pumps": {"p": {"speed": "1 m^3/s"}},
    }
    t = np.r_[0, np.geomspace(1, 2e5, 200)]
    arrhenius = np.exp(-50e3 / R * (1 / np.interp(t, [1e5, 2e5], [ROOM, 420]) - 1 / ROOM))
    assert (
        error(
            run(document, t, method).density[:, 0, 0], 1e14 * ((60 + t) / 3600) ** -0.5 * arrhenius
        )
        < TOLERANCE
    )


def screen(temperature=10, slots=0.1, **layer):
    cryo = {"model": "cryosorption", "sticking": 0.5, "capacity": "3e15 1/cm^2", "energy": "400 K"}
    material = {
        "photon_yield": 1e-3,
        "distributed_pumping": f"{slots} m^2/s",
        "sorption": {"H2": cryo | layer},
    }
    return {
        "gases": ["H2"],
        "materials": {"m": material},
        "line": {
            "segments": [
                segment(
                    15,
                    0.045,
                    material="m",
                    temperature=f"{temperature} K",
                    photon_flux="1e17 1/m/s",
                )
            ]
        },
        "beams": {"b": {"current": "0.5 A"}},
    }


@both_methods
@pytest.mark.parametrize("recycling", [0.3, 1.0])
def test_a_long_screen_settles_at_yield_times_flux_over_slots(method, recycling):
    """The layer grows until recycling returns all that sticks, at a rate known in closed form."""
    perimeter = math.pi * 0.045
    cold, slots, source = 0.5 * perimeter * speed("H2", 5) / 4, 0.1, 1e14
    rate = recycling * 1e17 / (3e19 * perimeter) * slots / (cold + slots)
    t = np.linspace(0, 12 / rate, 25)
    found = run(screen(5, photon_recycling=recycling), t, method, [7.5]).density[:, 0, 0]
    bare = source / (cold + slots)
    assert error(found, source / slots + (bare - source / slots) * np.exp(-rate * t)) < TOLERANCE


@pytest.mark.parametrize(("kelvin", "torr"), [(3.0, 9e-11), (4.2, 3e-6), (5.0, 2e-4)])
def test_a_thick_layer_holds_the_published_vapour_pressure(kelvin, torr):
    document = screen(kelvin, slots=0, coverage="1e19 1/cm^2") | {
        "beams": {"b": {"current": "0 A"}}
    }
    document |= {"physics": {"flow": "molecular"}, "initial": {"pressure": "0 mbar"}}
    found = run(document, [0, 100], positions=[7.5]).density[-1].item()
    assert found * K * math.sqrt(kelvin * 300) / 133.322 == pytest.approx(torr, rel=0.05)


def test_a_thin_layer_follows_dubinin_and_radushkevich():
    def above(coverage):
        document = screen(5, slots=0, coverage=f"{coverage} 1/cm^2", energy="100 K")
        return (
            vasco_td.steady(
                document | {"materials": {"m": document["materials"]["m"] | {"photon_yield": 0}}}
            )
            .density[0]
            .item()
        )

    assert (5 / 100 * math.log(above(6e15) / above(1.2e15))) ** 2 == pytest.approx(-math.log(0.4))


def getter_pipe(exponent=1, gases=("CO",), rate=None):
    neg = {"sticking": {"CO": 0.1} | {g: s for g, s in (("H2", 5e-3), ("CO2", 0.2)) if g in gases}}
    return {
        "gases": list(gases),
        "materials": {"m": neg | {"getter": {"capacity": "1e15 1/cm^2", "exponent": exponent}}},
        "line": {"segments": [segment(4, 0.06, material="m")]},
        "sources": {"leak": {"position": "0 m", "rate": rate or {"CO": "1e13 1/s"}}},
    }


@both_methods
def test_a_saturation_front_moves_at_throughput_over_capacity(method):
    per_metre = 1e19 * math.pi * 0.06
    t = np.array([1.0, 2.0, 3.0]) * per_metre / 1e13
    result = run(getter_pipe(), t, method, np.linspace(0, 4, 201))
    coverage = result.coverage.values[..., 0]
    fronts = [np.interp(-0.5e19, -row, result.x.values) for row in coverage]
    assert np.diff(fronts) == pytest.approx(1.0, rel=TOLERANCE)
    assert 0 <= coverage.min() < coverage.max() <= 1e19


@both_methods
@pytest.mark.parametrize("exponent", [1, 2])
def test_co_and_co2_share_the_sites_and_block_hydrogen(method, exponent):
    gases, rates = ["H2", "CO", "CO2"], np.array([1e13, 1e13, 2e13])
    document = getter_pipe(
        exponent, gases, {g: f"{r} 1/s" for g, r in zip(gases, rates, strict=True)}
    )
    del document["line"]
    document["volumes"] = {"v": {"volume": "1 l", "area": "0.01 m^2", "material": "m"}}
    document["pumps"] = {"p": {"speed": "10 l/s"}}
    fresh = np.array([5e-3, 0.1, 0.2]) * [speed(gas) for gas in gases] * 0.01 / 4

    def balance(filled):
        getter = fresh * (1 - filled) ** exponent
        return rates / (getter + 0.01), getter

    t = np.linspace(0, 1e4, 21)
    filled = solve_ivp(
        lambda _, x: [np.prod(balance(x[0]), axis=0)[1:].sum() / 1e17],
        (0, 1e4),
        [0.0],
        t_eval=t,
        rtol=1e-10,
        atol=1e-12,
    ).y[0]
    assert (
        error(run(document, t, method).density[:, 0], np.array([balance(x)[0] for x in filled]))
        < TOLERANCE
    )


def scrubbed(particle, **law):
    material = {
        f"{particle}_yield": 1e-2,
        "distributed_pumping": "1 m^2/s",
        "conditioning": {f"{particle}s": {"first_dose": "1e16 1/cm^2", "exponent": 0.6, **law}},
    }
    return {
        "gases": ["CO"],
        "materials": {"m": material},
        "line": {
            "segments": [segment(1, 0.05, material="m", **{f"{particle}_flux": "1e16 1/m/s"})]
        },
        "beams": {
            "b": {"current": table([0, 1e6], [0.25, 1.0], "A"), "reference": {"current": "0.5 A"}}
        },
    }


@both_methods
@pytest.mark.parametrize("particle", ["photon", "electron"])
def test_yields_fall_with_the_dose(method, particle):
    t = np.r_[0, np.geomspace(10, 1e6, 80)]
    flux, dose = 1e16 * (0.5 + 1.5e-6 * t), 1e16 * (0.5 * t + 0.75e-6 * t**2) / (math.pi * 0.05)
    result = run(scrubbed(particle), t, method, [0.5])
    assert (
        error(result.density[:, 0, 0], 1e-2 * flux * np.maximum(dose / 1e20, 1) ** -0.6) < TOLERANCE
    )
    assert result[f"{particle}_dose"].values[:, 0] == pytest.approx(dose, rel=1e-4)


def test_steady_answers_after_this_much_scrubbing():
    found = vasco_td.steady(scrubbed("electron", dose="1e19 1/cm^2"), current=0.5).density
    assert found.values == pytest.approx(1e14 * 1000**-0.6, rel=1e-9)


def test_steady_says_at_what_age_it_takes_a_falling_outgassing():
    document = {
        "gases": ["H2O"],
        "materials": {"m": {"outgassing": "1e14 1/m^2/s", "outgassing_law": {"exponent": 1}}},
        "volumes": {"v": {"volume": "1 l", "area": "1 m^2", "material": "m"}},
        "pumps": {"p": {"speed": "1 m^3/s"}},
    }
    with pytest.warns(vasco_td.VascoWarning, match="after 1 s under vacuum"):
        assert vasco_td.steady(document).density.item() == pytest.approx(3.6e17)
    later = vasco_td.load(document, {"materials.m.outgassing_law.age": "10 h"})
    assert vasco_td.steady(later).density.item() == pytest.approx(1e13)


def test_a_wall_that_never_lets_go_keeps_its_boundary_layer_at_a_pump():
    """Its outgassing holds the start's density, but for a dip of a few centimetres."""
    layer = {"model": "sojourn", "sticking": 1.0, "time": "1e9 s"}
    document = {
        "gases": ["H2O"],
        "materials": {"m": {"sorption": {"H2O": layer}}},
        "line": {"segments": [segment(3, 0.04, material="m")]},
        "pumps": {"p": {"position": "0 m", "speed": "50 l/s"}},
        "initial": {"pressure": "1e-7 mbar"},
    }
    x, k = np.array([0, 0.02, 1.0]), math.sqrt(3) / 0.04
    dip = 0.05 / (0.05 + conductance("H2O", 0.04) * k) * np.exp(-k * x)
    assert (
        error(run(document, [10], positions=x).density[0, :, 0], density(1e-7) * (1 - dip))
        < TOLERANCE
    )


@pytest.mark.parametrize("beams", [1, 2])
def test_an_earlier_exposure_is_a_dose_from_every_beam(beams):
    document = scrubbed("photon", exposure="100 h")
    document["beams"] = {f"b{index}": {"current": "0.5 A"} for index in range(beams)}
    dose = beams * 1e16 * 3.6e5 / (math.pi * 0.05)
    expected = beams * 1e14 * (dose / 1e20) ** -0.6
    assert vasco_td.steady(document).density.values == pytest.approx(expected, rel=1e-9)


def test_steady_holds_a_wall_at_its_stated_coverage():
    """What sticks, s (n v / 4) (1 - x), equals what leaves, coverage / time."""
    layer = {"model": "langmuir", "sticking": 0.2, "capacity": "4e18 1/m^2", "time": "1000 s"}
    document = {
        "gases": ["CO"],
        "materials": {"m": {"sorption": {"CO": layer | {"coverage": "1e18 1/m^2"}}}},
        "volumes": {"v": {"volume": "1 l", "area": "1 m^2", "material": "m"}},
    }
    expected = 1e15 / (0.2 * 0.75 * speed("CO") / 4)
    assert vasco_td.steady(document).density.item() == pytest.approx(expected)


@pytest.mark.parametrize("monolayers", [0.999, 1.001, 10])
def test_a_thick_layer_is_recycled_as_one_monolayer_is(monolayers):
    """At 2 K the vapour pressure of H2 is negligible, so the wall pumps all that photons free."""
    document = screen(2, coverage=f"{3e15 * monolayers} 1/cm^2", photon_recycling=0.4)
    document["materials"]["m"]["photon_yield"] = 0
    released = 0.4 * min(monolayers, 1) * 1e17
    expected = released / (0.5 * math.pi * 0.045 * speed("H2", 2) / 4 + 0.1)
    assert vasco_td.steady(document).density.values == pytest.approx(expected)


@pytest.mark.parametrize("particle", ["photon", "electron"])
def test_each_particle_recycles_its_yield_times_the_coverage(particle):
    """At 3 K a tenth of a monolayer has no vapour pressure to speak of."""
    document = screen(3, coverage="3e14 1/cm^2", **{f"{particle}_recycling": 0.4})
    document["materials"]["m"]["photon_yield"] = 0
    document["line"]["segments"][0]["electron_flux"] = "3e15 1/m/s"
    released = 0.4 * 0.1 * {"photon": 1e17, "electron": 3e15}[particle]
    expected = released / (0.5 * math.pi * 0.045 * speed("H2", 3) / 4 + 0.1)
    assert vasco_td.steady(document).density.values == pytest.approx(expected)


@both_methods
@pytest.mark.parametrize("flow", ["molecular", "transitional"])
def test_a_puff_covers_a_getter_in_its_stationary_shape_however_late_the_output(method, flow):
    """The density, summed in time, obeys the stationary equation, so it is cosh k (L - x)."""
    puff = {
        "position": "0 m",
        "rate": "1e14 1/s",
        "scale": table([0, 0.01, 0.01, 40], [1, 1, 0, 0]),
    }
    document = getter_pipe() | {"sources": {"puff": puff}, "initial": {"pressure": "0 mbar"}}
    x, k = np.linspace(0, 1, 51), math.sqrt(0.3) / 0.06
    found = run(document | {"physics": {"flow": flow}}, [40], method, x).coverage.values[0, :, 0]
    exact = 1e12 * k * np.cosh(k * (4 - x)) / np.sinh(4 * k) / (math.pi * 0.06)
    assert (np.abs(found - exact) / (exact + 0.01 * exact.max())).max() < TOLERANCE


@both_methods
def test_a_front_that_has_stopped_holds_what_came_in(method):
    document = getter_pipe()
    document["line"]["segments"] = [segment(20, 0.02, material="m")]
    document["sources"]["leak"]["scale"] = table([0, 3e5, 3e5, 1e7], [1, 1, 0, 0])
    document |= {"initial": {"pressure": "0 mbar"}}
    coverage = run(document, [1e7], method, np.linspace(0, 6, 6001)).coverage[0, :, 0]
    assert coverage.integrate("x") * math.pi * 0.02 == pytest.approx(3e18, rel=1e-3)


@both_methods
def test_a_stationary_pipe_in_equilibrium_with_a_steep_isotherm_stays_so(method):
    document = {
        "gases": ["H2O"],
        "materials": {
            "m": {"outgassing": "5e13 1/m^2/s", "sorption": {"H2O": TEMKIN | {"sticking": 0.1}}}
        },
        "line": {"segments": [segment(0.6, 0.02, material="m")]},
        "pumps": {"p": {"position": "end", "speed": "20 l/s"}},
    }
    assert (
        error(run(document, [100, 300], method).density, vasco_td.steady(document).density.values)
        < TOLERANCE
    )
