"""Work built on results: comparison with gauges, calibration and campaigns."""
