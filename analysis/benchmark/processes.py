"""Whole commands in processes of their own: start-up, compilation, and lines up to a ring."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import tomli_w

import vasco_td
from analysis.benchmark.work import cms_model, fill_5211, timed
from analysis.common import SCENARIOS, markdown_table

CMS_KILOMETRES = 1.039

# A process inherits its parent's peak memory, so a small one stands between.
_LAUNCHER = """
import resource, subprocess, sys, time
began = time.perf_counter()
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
print(time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def command(*arguments: str, **environment: str) -> tuple[float, float]:
    """Wall time in s and peak memory in MB."""
    launch = [sys.executable, "-c", _LAUNCHER, sys.executable, "-m", "vasco_td", *arguments]
    done = subprocess.run(launch, env=os.environ | environment, capture_output=True, check=True)
    seconds, kilobytes = map(float, done.stdout.split())
    return seconds, kilobytes / 1e3


def replay(folder: str, repeat: int = 1) -> tuple[float, float]:
    document, scenario = fill_5211(), Path(folder) / "fill.toml"
    if repeat > 1:
        document["line"] |= {"repeat": repeat, "ends": "periodic"}
    scenario.write_text(tomli_w.dumps(document))
    return command("run", str(scenario), "-o", str(Path(folder) / "fill.nc"))


def whole_process(document: dict) -> tuple[float, float]:
    """Wall time in s and peak memory in MB of `vasco-td run`."""
    with tempfile.TemporaryDirectory() as folder:
        (scenario := Path(folder) / "case.toml").write_text(tomli_w.dumps(document))
        return command("run", str(scenario), "-o", str(Path(folder) / "case.nc"))


def start_up() -> str:
    def stationary(repeat: int, repeats: int) -> float:
        document = cms_model() | {"beams": {"b1": {"current": "0.5 A"}}}
        scenario = vasco_td.load(document, {"line.repeat": repeat})
        vasco_td.steady(scenario)
        return timed(lambda: vasco_td.steady(scenario), repeats)[0]

    def cold_and_warm(*arguments: str) -> tuple[float, float]:
        """The seconds of a command with an empty cache of kernels, and the median of three more."""
        with tempfile.TemporaryDirectory() as folder:
            words = (*arguments, "-o", str(Path(folder) / "result.nc"))
            cold, *warm = (command(*words, NUMBA_CACHE_DIR=folder)[0] for _ in range(4))
        return cold, float(np.median(warm))

    shipped = str(SCENARIOS / "lhc-fill/lhc-fill.toml")
    first_run, later_run = cold_and_warm("run", shipped)
    first_compiled, later_compiled = cold_and_warm(
        "run", shipped, "--set", "solver.method=compiled"
    )
    first_steady, later_steady = cold_and_warm("steady", shipped)
    first_cms, later_cms = cold_and_warm("steady", cms_model()["line"]["file"])
    rows = [
        (
            "The first run after installing, of the shipped fill",
            f"{first_run - later_run:.0f} s more",
        ),
        ("The same with `compiled`", f"{first_compiled - later_compiled:.0f} s more"),
        ("`vasco-td run` of the shipped fill, later", f"{later_run:.1f} s"),
        ("The same with `compiled`, later", f"{later_compiled:.1f} s"),
        (
            "`vasco-td steady` of the shipped fill",
            f"{first_steady:.1f} s at first, then {later_steady:.1f} s",
        ),
        (
            "`vasco-td steady` of the CMS model",
            f"{first_cms:.1f} s at first, then {later_cms:.1f} s",
        ),
        ("`vasco-td --help`", f"{np.median([command('--help')[0] for _ in range(5)]):.2f} s"),
        ("One more call of `steady`, CMS model", f"{1e3 * stationary(1, 21):.0f} ms"),
        ("The same for 100 km (45,008 segments)", f"{stationary(97, 3):.2f} s"),
    ]
    return markdown_table(["Work", "Cost"], rows)


def scaling() -> str:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        replay(folder)
        for repeat in (1, 10, 26):
            seconds, memory = replay(folder, repeat=repeat)
            size = (Path(folder) / "fill.nc").stat().st_size / 1e6
            length = f"{repeat * CMS_KILOMETRES:.0f} km" + (", a ring" if repeat > 1 else "")
            rows.append((length, f"{seconds:.1f}", f"{memory:.0f}", f"{size:.0f}"))
    return markdown_table(["Line", "Time, s", "Memory, MB", "Result, MB"], rows)
