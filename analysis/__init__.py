"""Validation studies and benchmarks. They use only the public API; run them with `python -m`."""
