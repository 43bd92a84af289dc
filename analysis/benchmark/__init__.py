"""Timings, each beside what it is compared with. Run on an idle machine."""
