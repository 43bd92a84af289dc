"""Reads stored results.

`result_file` opens a result and checks its format. `earlier_result` takes its final state, so that
another run can continue from it.
"""
