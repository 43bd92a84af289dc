"""Time-dependent residual gas density along accelerator beam pipes."""
