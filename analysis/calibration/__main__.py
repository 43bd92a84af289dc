"""Run the four studies of docs/validation-calibrated.md: `python -m analysis.calibration`."""

from analysis.calibration import cms_gauges, gas_releases, luminosity, pumpdown
from analysis.calibration.scoring import run_study

for study in (pumpdown, gas_releases, cms_gauges, luminosity):
    run_study(study.main)
