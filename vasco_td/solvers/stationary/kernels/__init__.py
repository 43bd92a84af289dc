"""The compiled loops for the stationary state. They are all in `pieces`."""
