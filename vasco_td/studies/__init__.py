"""Studies that analyse a result, or that solve a scenario many times.

- `compare/` scores simulated gauges against their measurements.
- `fit/` adjusts a scenario's values to those measurements.
- `explain/` finds the sources, sinks and keys that determine a reading.
- `uncertainty/` samples uncertain values, and gives a result its 90 % bands.
- `campaign/` runs many fills, or a grid of values, on Dask workers.
- `beaming.py` compares diffusion with ballistic transport.
- `variation/` multiplies a scenario's values by factors, for `fit`, `explain` and `uncertainty`.

Start with `compare/`, which is the simplest and on which `fit/` builds.
"""
