"""The compiled loops for the drive. They are all in `polyline`."""
