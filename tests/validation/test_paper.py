"""The shipped scenarios show what Aichinger, Kersevan and Chiggiato (2017) conclude from them."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import vasco_td
from analysis.validation.lines import MASS
from analysis.validation.paper import shipped


def density(name, overrides=None, current=None):
    scenario = vasco_td.load(shipped(name), {"output.spacing": "0.25 m", **(overrides or {})})
    return vasco_td.steady(scenario, current)["density"].values


def test_density_goes_as_the_root_of_the_mass():
    scaled = density("mass") / np.sqrt(list(MASS.values()))
    assert_allclose(scaled / scaled[:, :1], 1, rtol=1e-12)


def test_density_is_proportional_to_the_outgassing():
    lower = density("outgassing", {"line.defaults.outgassing_factor": 0.01})
    assert_allclose(lower, 0.01 * density("outgassing"), rtol=1e-12)


def test_sticking_lowers_the_density_less_where_the_gas_is_released():
    ratio = density("sticking") / density("sticking", {"materials.M1.sticking": 1e-5})
    assert ratio[0] < 0.01 < ratio[len(ratio) // 2] < 0.1


def test_sticking_of_the_wide_pipes_reaches_the_narrow_one():
    """Its density then falls as cosh(k x), with k = sqrt(3 sticking) / d."""
    narrow = density("diameter", {"materials.M3.sticking": 0.1})[:12, 0]
    assert_allclose(narrow / narrow[0], np.cosh(0.3**0.5 / 0.1 * 0.25 * np.arange(12)), rtol=1e-10)


@pytest.mark.parametrize("current", [0.01, 10])
def test_ion_desorption(current):
    zero, single, multi = (
        density("ion-desorption", {"line.defaults.material": yields}, current)
        for yields in ("zero", "single", "multi")
    )
    assert np.all((zero < single) & (single < multi))
    assert np.all((single / zero).argmax(axis=1) == 3)
    assert np.all((multi / single).argmax(axis=1) == 0)
    assert (np.max(multi / zero) < 1.001) == (current == 0.01)
