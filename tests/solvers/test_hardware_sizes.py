"""How much pumps, valves and vessels count when hot, cold, half open or on a mirror plane."""

import math

import numpy as np
import pytest

import vasco_td
from tests.solvers.lines import TOLERANCE, area, conductance, run, segment, speed

LEAK = 1e12


@pytest.mark.parametrize("transpiration", [True, False])
@pytest.mark.parametrize("kelvin", [77, 520])
def test_the_ultimate_pressure_holds_at_any_temperature(kelvin, transpiration):
    document = {
        "gases": ["N2"],
        "physics": {"thermal_transpiration": transpiration},
        "volumes": {"v": {"volume": "30 l", "temperature": f"{kelvin} K"}},
        "pumps": {"p": {"speed": "10 l/s", "ultimate_pressure": {"N2": "2e-9 mbar"}}},
    }
    assert vasco_td.steady(document).pressure.item() / 2e-9 == pytest.approx(1)


def test_a_pump_with_a_speed_curve_stops_at_its_ultimate_pressure():
    """Below 1e-4 mbar its speed is 5 l/s."""
    curve = {"pressures": [1e-4, 1e-2], "unit": "mbar", "factors": [0.5, 1.0]}
    document = {
        "gases": ["N2"],
        "volumes": {"v": {"volume": "30 l", "temperature": "520 K"}},
        "pumps": {"p": {"speed": "10 l/s", "curve": curve, "ultimate_pressure": "1e-7 mbar"}},
        "initial": {"pressure": "1e-6 mbar"},
    }
    t = np.linspace(0, 60, 13)
    found = run(document, t).pressure.values[:, 0]
    assert found == pytest.approx(1e-7 + 9e-7 * np.exp(-t / 6), rel=TOLERANCE)


def conductance_of(valve, kelvin):
    """From the drop in density along 1 m of 100 mm pipe, less that of the pipe."""
    document = {
        "gases": ["N2"],
        "line": {"segments": [segment(1, 0.1, temperature=f"{kelvin} K")]},
        "sources": {"leak": {"position": "0 m", "rate": f"{LEAK} 1/s"}},
        "valves": {"gate": {"position": "0.5 m", **valve}},
        "pumps": {"p": {"position": "1 m", "speed": "100 l/s"}},
    }
    density = vasco_td.steady(document).density.values[:, 0]
    return 1 / ((density[0] - density[-1]) / LEAK - 1 / conductance("N2", 0.1, kelvin))


@pytest.mark.parametrize("kelvin", [77, 520])
def test_an_orifice_conducts_at_the_speed_of_its_own_gas(kelvin):
    expected = area(0.01) * speed("N2", kelvin) / 4
    assert conductance_of({"diameter": "10 mm"}, kelvin) == pytest.approx(expected)


@pytest.mark.parametrize("share", [0.01, 0.5, 0.8])
def test_a_partly_open_gate_resists_as_its_opening_less_the_bore(share):
    bore = area(0.1) * speed("N2", 300) / 4
    expected = 1 / (1 / (share * bore) - 1 / bore)
    assert conductance_of({"open": share}, 300) == pytest.approx(expected, rel=1e-3)


def test_half_of_a_vessel_and_of_its_wall_is_on_this_side_of_a_mirror():
    vessel = {"position": "0 m", "volume": "60 l", "area": "2 m^2", "material": "m"}
    document = {
        "gases": ["N2"],
        "materials": {"m": {"outgassing": "1e12 1/m^2/s"}},
        "line": {"segments": [segment(2e-3, 1.0)], "ends": "mirror"},
        "volumes": {"v": vessel},
        "pumps": {"p": {"position": "1e-3 m", "speed": "10 l/s"}},
        "initial": {"pressure": "0 mbar"},
    }
    t = np.arange(1.0, 10)
    expected = 1e12 / 0.01 * -np.expm1(-0.01 * t / (0.03 + 2e-3 * area(1.0)))
    found = run(document, t, positions=[0]).density.values[-t.size :, 0, 0]
    assert found == pytest.approx(expected, rel=TOLERANCE)


def test_a_hot_gas_is_more_viscous():
    """Poiseuille's flow out of a vessel; N2 at 600 K has 29.6 uPa s (CRC Handbook)."""
    document = {
        "gases": ["N2"],
        "line": {"segments": [segment(2, 5e-4, temperature="600 K")]},
        "volumes": {"v": {"position": "0 m", "volume": "10 l"}},
        "pumps": {"p": {"position": "2 m", "speed": "1 m^3/s"}},
        "initial": {"pressure": "1000 mbar"},
    }
    first, last = 100 * run(document, [0, 1e4], positions=[0]).pressure.values[:, 0]
    viscosity = math.pi * 5e-4**4 * 1e4 / (256 * 2 * 0.01 * (1 / last - 1 / first))
    assert viscosity / 29.6e-6 == pytest.approx(1, abs=0.05)
