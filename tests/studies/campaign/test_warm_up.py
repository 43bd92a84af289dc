"""The workers of a campaign find every kernel compiled."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[3]

# In a new process, since this one has called kernels already. A kernel lists a signature once it
# has been called with it, whether numba had to compile it or found it on disk.
KERNELS_BEFORE_AND_AFTER = """
import json, sys
import vasco_td
from vasco_td.jit import Kernel
from vasco_td.studies.campaign.warm_up import compile_kernels

def called():
    modules = [module for name, module in sys.modules.items() if name.startswith("vasco_td.")]
    kernels = {k for module in modules for k in vars(module).values() if isinstance(k, Kernel)}
    return sorted(f"{k.__name__}{types}" for k in kernels for types in k.compiled.signatures)

scenario = vasco_td.load(sys.argv[1], {"solver.method": sys.argv[2]})
compile_kernels(scenario)
before = called()
meshes = int(vasco_td.simulate(scenario).attrs["solver_meshes"])
print(json.dumps([before, called(), meshes]))
"""


@pytest.mark.parametrize(("name", "method"), [("lhc-fill", "compiled"), ("scrubbing", "bdf")])
def test_a_case_that_changes_its_mesh_calls_no_new_kernel(name, method):
    scenario = ROOT / "scenarios" / name / f"{name}.toml"
    call = [sys.executable, "-c", KERNELS_BEFORE_AND_AFTER, str(scenario), method]
    done = subprocess.run(call, cwd=ROOT, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    before, after, meshes = json.loads(done.stdout)
    assert meshes > 1
    assert any(kernel.startswith("coarsest_cells") for kernel in after)
    assert after == before
