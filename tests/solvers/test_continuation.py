import numpy as np
import pytest

import vasco_td
from tests.solvers.everything import everything
from tests.solvers.lines import TOLERANCE, both_methods, error, run, segment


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


OUTGASSING = {
    "gases": ["CO"],
    "materials": {"m": {"outgassing": "1e14 1/m^2/s"}},
    "line": {"segments": [segment(10, 0.05, material="m")]},
    "pumps": {"p": {"position": "0 m", "speed": "100 l/s"}},
}


def test_a_stationary_pipe_seen_at_one_point_stays_stationary_when_continued():
    first = run(OUTGASSING, [100], positions=[10])
    second = run(OUTGASSING | {"initial": {"result": first}}, [0.1, 1, 5], positions=[10])
    assert error(second.density.values, first.density.values) < TOLERANCE


def test_a_run_goes_on_to_its_end_beyond_its_last_output():
    empty = OUTGASSING | {"initial": {"pressure": "0 mbar"}}
    first = vasco_td.simulate(empty | {"run": {"duration": "4 s"}, "output": {"seconds": [1]}})
    second = run(OUTGASSING | {"initial": {"result": first}}, [2])
    assert first.time.values.tolist() == [1]
    assert error(second.density.values, run(empty, [6]).density.values) < TOLERANCE
