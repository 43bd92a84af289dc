"""Compiles the kernels into the cache on disk, so that the workers do not all compile them.

A kernel is compiled when it is first called, for the types of the arrays in that call.
"""

from contextlib import suppress
from dataclasses import replace
from typing import Any

from vasco_td import jit
from vasco_td.errors import VascoError, silenced_warnings
from vasco_td.inputs.scenario import load
from vasco_td.model import Output, Scenario
from vasco_td.results.recording import record

_REHEARSAL: dict[str, Any] = {
    "materials": {
        "wall": {
            "photon_yield": 1e-3,
            "sorption": {"H2": {"model": "sojourn", "sticking": 0.1, "time": "1 ms"}},
        }
    },
    "line": {
        "defaults": {"length": "5 m", "diameter": "50 mm", "material": "wall"},
        "segments": [{"bending_radius": "3000 m"}, {}],
    },
    "pumps": {"pump": {"position": "end", "speed": "100 l/s"}},
    "beams": {
        "b1": {
            "current": {"seconds": [0, 1, 1, 2], "values": [0, 0, 1, 1], "unit": "A"},
            "energy": {"seconds": [0, 2], "values": [6000, 7000], "unit": "GeV"},
            "reference": {"current": "1 A", "energy": "7 TeV"},
        }
    },
    "run": {"duration": "2 s"},
    "output": {"step": "0.5 s"},
}
"""A small run that reaches the kernels which a real case may need only hours in: the beam arrives
and is ramped, and both the gas and a wall's coverage move to a finer mesh."""


def compile_kernels(sample: Scenario) -> None:
    """Run the rehearsal with the method of `sample`, and then the first second of `sample`.

    That second compiles the kernels that depend on the case, such as those for its conditioning.
    """
    jit.compile_however_small()
    with silenced_warnings():
        # Exactly four gases have kernels of their own.
        gases = ["H2", "CH4", "CO", "CO2"] if len(sample.gases) == 4 else ["H2"]
        _run(load(_REHEARSAL | {"gases": gases}, {"solver.method": sample.solver.method}))
        with suppress(VascoError):  # The case reports its own faults when a worker runs it.
            _run(replace(sample, run=replace(sample.run, duration=1.0), output=Output()))


def _run(scenario: Scenario) -> None:
    if isinstance(stop := record(scenario).stop, KeyboardInterrupt):
        raise KeyboardInterrupt from stop
