"""Stationary state, stability and time integration: arrays in, arrays out."""
