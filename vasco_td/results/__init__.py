"""From solutions to results: what gauges show, derived figures, and the stored file."""
