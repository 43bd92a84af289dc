"""Calibration of a scenario's quantities against its measured gauges."""
