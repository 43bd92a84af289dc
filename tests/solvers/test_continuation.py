import numpy as np
import pytest

from tests.solvers.everything import everything
from tests.solvers.lines import TOLERANCE, both_methods, error, run


@both_methods
def test_a_run_cut_in_two_equals_the_whole(method):
    gases, x = ["H2", "H2O", "CO", "CO2"], np.linspace(0, 2.5, 11)
    whole = run(everything(gases, 1e-7), [100, 101, 130, 200], method, x)
    first = run(everything(gases, 1e-7), [100], method, x)
    second = run(
        everything(gases, 1e-7, shift=100) | {"initial": {"result": first}},
        [0, 1, 30, 100],
        method,
        x,
    )
    assert second.density[0].values == pytest.approx(first.density[-1].values, rel=1e-5)
    assert error(second.density.values, whole.density.values) < TOLERANCE
    scale = whole.coverage + 0.01 * whole.coverage.max("x")
    assert (
        np.abs(second.coverage.values - whole.coverage.values) <= TOLERANCE * scale.values
    ).all()
    assert second.electron_dose.values == pytest.approx(whole.electron_dose.values, rel=1e-4)
