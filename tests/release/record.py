"""Record what version 0.1 answers for its twelve shipped scenarios, in answers.json.

That version is commit 5c63f49. To repeat the recording, check it out into a folder OLD and run

    PYTHONPATH=OLD python tests/release/record.py

The three scenarios that have changed since are kept beside this file. The other nine still ship.
"""

import json
import re
from pathlib import Path

import numpy as np

import vasco_td

FOLDER = Path(__file__).parent
ANSWERS = FOLDER / "answers.json"
RUNS = (
    "bake-out",
    "beam-screen",
    "calibration",
    "lhc-fill",
    "neg-saturation",
    "paper-diameter",
    "paper-ion-desorption",
    "paper-mass",
    "paper-outgassing",
    "paper-sticking",
    "pump-down",
    "scrubbing",
)
STATIONARY = ("lhc-fill", *(name for name in RUNS if name.startswith("paper-")))
CURRENT = 0.5
"""In A, for the stationary state of the scenarios that have a beam."""
WITH_A_BEAM = ("lhc-fill", "paper-ion-desorption")
VARIABLES = ("density", "mean_density", "gauge_pressure")
TIMES, PLACES = 8, 5


def path(name):
    kept = FOLDER / f"{name}.toml"
    return kept if kept.exists() else FOLDER.parents[1] / "scenarios" / name / f"{name}.toml"


def steady(name):
    return vasco_td.steady(path(name), CURRENT if name in WITH_A_BEAM else None)


def excerpt(result, digits):
    """A few of the result's own times and positions, spread evenly over their indices."""
    sizes = {"x": PLACES} | ({"time": TIMES} if "time" in result.dims else {})
    picked = result.isel(
        {dim: np.linspace(0, result.sizes[dim] - 1, n).astype(int) for dim, n in sizes.items()}
    )
    rounded = np.vectorize(lambda value: f"<{value:.{digits - 1}e}>", otypes=[object])
    return {dim: picked[dim].values.tolist() for dim in sizes} | {
        name: rounded(picked[name].values).tolist() for name in VARIABLES if picked[name].size
    }


def main():
    if hasattr(vasco_td, "explain"):
        raise SystemExit("This is not version 0.1. Put a checkout of 5c63f49 on PYTHONPATH.")
    answers = {f"run {name}": excerpt(vasco_td.simulate(path(name)), 5) for name in RUNS}
    answers |= {f"steady {name}": excerpt(steady(name), 10) for name in STATIONARY}
    answers |= {f"critical {name}": vasco_td.critical_current(path(name)) for name in WITH_A_BEAM}
    # One line for each case. The brackets mark numbers that were formatted as text.
    lines = (f'"{case}": {json.dumps(answer)}' for case, answer in answers.items())
    ANSWERS.write_text(re.sub(r'"<|>"', "", "{\n" + ",\n".join(lines) + "\n}\n"), encoding="utf-8")


if __name__ == "__main__":
    main()
