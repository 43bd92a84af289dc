"""Fits to real data, each scored on samples that it did not see."""
