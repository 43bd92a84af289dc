"""What is compiled and when, and that it makes no difference to a result."""

import json
import math
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import vasco_td
from vasco_td import jit
from vasco_td.solvers.equations.kernels import system
from vasco_td.solvers.linear import four_gases
from vasco_td.solvers.linear.plan import plan
from vasco_td.solvers.transient.kernels import accuracy, rates

ROOT = Path(__file__).parents[2]
NODES = np.ones((8, 4))


@pytest.mark.parametrize(
    ("helper", "arguments", "instruction"),
    [
        (system.divide, [NODES] * 3, r"fdiv.* <.*\d+ x double>"),
        (accuracy.error_weights, [*[NODES] * 3, 1.0, 1.0, NODES], r"fdiv.* <.*\d+ x double>"),
        (
            four_gases.solve,
            [plan(2, np.array([[0, 1]]), np.zeros(0, int)), 0, *[np.ones((8, 4, 4))] * 2, NODES],
            r"fmul.* <4 x double>",
        ),
    ],
)
def test_inner_loops_vectorise(helper, arguments, instruction):
    kernel = jit.kernel(lambda *arguments: helper(*arguments))
    kernel(*(np.copy(a) if isinstance(a, np.ndarray) else a for a in arguments))
    assert re.search(instruction, "".join(kernel.compiled.inspect_llvm().values()))


def test_kernels_are_cached_outside_the_installed_package():
    cache = Path(rates.rates.compiled.stats.cache_path)
    assert not cache.is_relative_to(Path(vasco_td.__file__).parent)
    assert cache.name.startswith("kernels-")


@pytest.mark.filterwarnings("ignore::vasco_td.VascoWarning")
@pytest.mark.parametrize("name", ["lhc-fill", "paper-ion-desorption", "beam-screen", "bake-out"])
def test_a_stationary_state_is_the_same_to_the_bit_whether_compiled_or_not(name, monkeypatch):
    scenario = vasco_td.load(ROOT / "scenarios" / name / f"{name}.toml")
    monkeypatch.setattr(jit._KernelIfLarge, "may_run_uncompiled", False)
    compiled = vasco_td.steady(scenario)
    monkeypatch.setattr(jit._KernelIfLarge, "__call__", lambda self, *given: self.function(*given))
    assert vasco_td.steady(scenario).equals(compiled)


def test_an_overflow_in_python_is_left_to_machine_code_with_the_arrays_as_they_were(monkeypatch):
    monkeypatch.setattr(jit._KernelIfLarge, "may_run_uncompiled", True)
    exp = math.exp

    @jit.kernel_if_large
    def count_and_raise(counter, power):
        counter[0] += 1
        return exp(power)

    counter = np.zeros(1)
    assert (count_and_raise(counter, 0.0), "compiled" in vars(count_and_raise)) == (1.0, False)
    assert (count_and_raise(counter, 1e4), counter[0]) == (math.inf, 2)


IMPORTED_BY_STEADY = """
import json, sys
from vasco_td.cli import app
app(["steady", *sys.argv[1:]], standalone_mode=False)
print(json.dumps(sorted({name.partition(".")[0] for name in sys.modules})))
"""


def test_a_small_steady_imports_no_heavy_library(tmp_path):
    scenario = ROOT / "scenarios/lhc-fill/lhc-fill.toml"
    call = [sys.executable, "-c", IMPORTED_BY_STEADY, str(scenario), "-o", str(tmp_path / "a.nc")]
    done = subprocess.run(call, cwd=ROOT, capture_output=True, text=True, check=True)
    imported = set(json.loads(done.stdout.splitlines()[-1]))
    assert "h5py" in imported
    assert not imported & {"numba", "xarray", "pandas", "scipy", "pint", "dask", "matplotlib"}
