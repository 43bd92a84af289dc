"""The compiled inner loops.

The hottest have a twin in `four_gases` that holds the usual four gases in one vector register.
"""
