"""Write the synthetic gauge log of the shipped example `calibration`.

python -m analysis.calibration.synthetic_log
"""

import numpy as np
from scipy.signal import lfilter

import vasco_td
from analysis.common import SCENARIOS

FOLDER = SCENARIOS / "calibration"
TRUTH = {
    "materials.copper.electron_yield": {"H2": 2e-4, "CO": 5e-5},
    "materials.copper.outgassing": {"H2": "3e-12 mbar l/s/cm^2", "CO": "3e-14 mbar l/s/cm^2"},
    "pumps.ion.speed": "40 l/s",
}
SCATTER, MEMORY = 0.04, 0.7
"""The standard deviation of ln(reading), and its correlation between successive samples."""


def main() -> None:
    times = np.arange(30.0, 8 * 3600, 60.0)
    unmeasured = {"gauges.at_pump.measured": None, "gauges.middle.measured": None}
    overrides = {**TRUTH, **unmeasured, "output.seconds": times}
    readings = vasco_td.simulate(vasco_td.load(FOLDER / "calibration.toml", overrides))[
        "gauge_pressure"
    ]
    kicks = np.random.default_rng(0).normal(0, SCATTER * np.sqrt(1 - MEMORY**2), readings.shape)
    noisy = readings.values * np.exp(lfilter([1], [1, -MEMORY], kicks, axis=0))
    names = ",".join(f"{name} [mbar]" for name in readings["gauge"].values)
    np.savetxt(
        FOLDER / "synthetic-gauges.csv",
        np.column_stack([times, noisy]),
        fmt=("%.0f", "%.1e", "%.1e"),
        delimiter=",",
        header=f"# Synthetic: simulated, with noise added. Not measured.\ntime [s],{names}",
        comments="",
    )


if __name__ == "__main__":
    main()
