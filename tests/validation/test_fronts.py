"""Steep fronts, at default settings, against solvers that share no code with the product."""

from contextlib import nullcontext

import numpy as np
import pytest
from scipy.constants import Boltzmann, atomic_mass

import vasco_td
from tests.solvers.lines import ROOM, TOLERANCE, both_methods, segment
from tests.validation.fronts import cold_bore, inrush
from tests.validation.test_references import conductance, fed_half_line

pytestmark = pytest.mark.filterwarnings("error::vasco_td.errors.VascoWarning")

NITROGEN, HELIUM, VISCOSITY = 28.0134 * atomic_mass, 4.0026 * atomic_mass, 17.6e-6


def leaking(gas, pipe, rate, times, initial="0 Pa", **tables):
    """`rate` molecules a second enter the left end of a closed pipe."""
    return {
        "gases": [gas],
        "line": {"segments": pipe},
        "sources": {"leak": {"position": "0 m", "rate": f"{rate} 1/s"}},
        "initial": {"pressure": initial},
        "run": {"duration": f"{times[-1]} s"},
        "output": {"seconds": times},
        "solver": {"method": "compiled"},
        **tables,
    }


def arrival(result, density):
    far = np.maximum.accumulate(result.density.values[:, -1, 0])
    return np.interp(np.log(density), np.log(far + 1.0), result.time)


def shift_needed(found, truth, times):
    """The largest shift in time, as a share of the time, that brings a value within tolerance."""
    worst = 0.0
    for ours, theirs in zip(found.T, truth.T, strict=True):
        theirs = np.maximum.accumulate(theirs) + 1e7
        earliest, latest = (
            np.interp(
                np.log((ours + 1e7) * share), np.log(theirs) + 1e-12 * times / times[-1], times
            )
            for share in (1 - TOLERANCE, 1 + TOLERANCE)
        )
        worst = max(worst, np.max(np.maximum(earliest / times - 1, 1 - latest / times)))
    return worst


def helium_leak(length, diameter, rate, times, pieces=1):
    layer = {"model": "cryosorption", "sticking": 1, "capacity": "1.3e19 1/m^2", "energy": "68 K"}
    pipe = [segment(length / pieces, diameter, temperature="1.9 K", material="bore")] * pieces
    return leaking(
        "He",
        pipe,
        rate,
        times,
        species={"He": {"vapour_pressure": {"pressure": "5.6e6 Pa", "temperature": "10 K"}}},
        materials={"bore": {"sorption": {"He": layer}}},
    )


@pytest.mark.parametrize(
    ("length", "diameter", "rate", "pieces", "flow"),
    [
        (75, 0.043, 1.9e15, 1, "auto"),
        (3, 0.05, 1e13, 1, "molecular"),
        (600, 0.05, 1e14, 40, "molecular"),
    ],
)
def test_helium_along_a_cold_bore(length, diameter, rate, pieces, flow):
    """The reference is molecular. A denser gas flows more easily, which hardly moves the front."""
    times = np.linspace(0.02, 1, 800) * 1.3e19 * np.pi * diameter * length / rate
    truth = cold_bore(
        length=length,
        diameter=diameter,
        temperature=1.9,
        mass=HELIUM,
        rate=rate,
        capacity=1.3e19,
        energy=68 * Boltzmann,
        vapour_pressure=5.6e6 * np.exp(-10 / 1.9),
        threshold=3e14,
        times=times,
    )
    document = helium_leak(length, diameter, rate, times, pieces) | {"physics": {"flow": flow}}
    with pytest.warns(match="Knudsen") if flow == "molecular" else nullcontext():
        result = vasco_td.simulate(document)
    assert arrival(result, 3e14) == pytest.approx(truth.arrival, rel=TOLERANCE)
    assert np.abs(result.balance_error) < 1e-6
    if flow == "molecular":
        late = times > truth.arrival / 2  # by when the reference has passed 200 of its cells
        assert result.density.values[late, 0, 0] == pytest.approx(
            truth.at_leak[late], rel=2 * TOLERANCE
        )


def test_the_wall_and_the_gas_hold_all_the_helium_that_came_in():
    """On every one of the many meshes that the front passes through."""
    times = np.array([1e3, 1e4, 3e4])
    document = helium_leak(75, 0.043, 1.9e15, times)
    document["output"]["spacing"] = "5 mm"
    result = vasco_td.simulate(document)
    per_metre = np.pi * 0.043 * (result.coverage + result.density * 0.043 / 4)
    assert result.attrs["solver_meshes"] > 20
    assert per_metre.integrate("x").values[:, 0] == pytest.approx(1.9e15 * times, rel=1e-4)


@pytest.mark.parametrize(
    ("length", "diameter", "throughput", "end", "method"),
    [
        (100, 0.08, 100, 1.4, "compiled"),
        (100, 0.08, 100, 1.4, "bdf"),
        (5, 0.01, 0.3, 0.35, "compiled"),
    ],
)
def test_air_rushing_into_a_pipe(length, diameter, throughput, end, method):
    rate, times = throughput / (Boltzmann * ROOM), np.linspace(0.1, 1, 400) * end
    truth = inrush(
        length=length,
        diameter=diameter,
        temperature=ROOM,
        mass=NITROGEN,
        viscosity=VISCOSITY,
        rate=rate,
        initial_pressure=1e-7,
        threshold=1e-4,
        times=times,
    )
    document = leaking("N2", [segment(length, diameter)], rate, times, "1e-7 Pa")
    document["output"]["positions"] = [f"{x} m" for x in truth.positions[::400]]
    result = vasco_td.simulate(document | {"solver": {"method": method}})
    assert arrival(result, 1e-4 / (Boltzmann * ROOM)) == pytest.approx(truth.arrival, rel=TOLERANCE)
    assert shift_needed(result.density.values[..., 0], truth.density[:, ::400], times) < TOLERANCE


@both_methods
def test_a_front_that_outruns_the_gas_is_reported(method):
    """Nitrogen expands at five times its speed of sound at most, which is 1745 m/s."""
    document = leaking("N2", [segment(10, 0.063)], 1.5e25, np.linspace(1e-4, 0.02, 200), "1e-7 Pa")
    with pytest.warns(vasco_td.VascoWarning) as caught:
        result = vasco_td.simulate(document | {"solver": {"method": method}})
    assert arrival(result, 1e17) < 10 / 1745
    assert [str(w.message)[:12] for w in caught] == ["A front runs", "The Reynolds"]
    assert "faster than 1745 m/s" in str(caught[0].message)


def test_a_diffusing_leak_needs_few_nodes_and_no_warning_at_the_default_outputs():
    """Until the gas nears the far end, it is the closed form for a source on an endless pipe."""
    document = leaking("He", [segment(100, 0.08)], 2.5e13, [1800.0]) | {"output": {}}
    result = vasco_td.simulate(document)
    early = result.density.sel(time=slice(1e-9, 1.0))[..., 0]
    exact = fed_half_line(
        early.x.values,
        early.time.values[:, None],
        2.5e13,
        conductance(0.08, HELIUM),
        np.pi * 0.04**2,
    )
    assert np.abs((early.values + 1e7) / (exact + 1e7) - 1).max() < TOLERANCE
    assert result.attrs["solver_nodes"] < 1000
