"""Fit models to readings, and score their predictions on held-out samples.

`pumpdown`, `gas_releases`, `cms_gauges` and `luminosity` write docs/validation-calibrated.md from
real data; `luminosity` is the shortest to read first. `cms_bands` and `synthetic_bands` write the
tables of docs/uncertainty.md, and `synthetic_log` the log of the shipped example `calibration`.
"""
