"""Simulated gauges against measured ones."""
