"""Gases, conductance, radiation, ionisation and wall laws: pure functions in SI."""
