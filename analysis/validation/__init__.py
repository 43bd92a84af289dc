"""Compare the package with exact answers and with a Monte Carlo.

`__main__.py` lists the function behind each table of docs/validation-exact.md and
docs/validation-monte-carlo.md. Start there, and then read `lines.py`, which describes the test
lines. The tests in tests/validation call many of the same functions.
"""
