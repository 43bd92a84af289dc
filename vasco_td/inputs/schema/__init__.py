"""The keys of a scenario: what each means, its unit and its range.

Start with `document`, which holds the top level. `fields` has the base class of all tables and the
types of their values, `faults` the error that names a key, and `navigation` finds the table that a
key belongs to. `inheritance` decides which defaults a segment takes. Each other module holds the
keys of one topic. The descriptions of the keys become the reference in docs/scenario.md, and the
tooltips of the workbench.
"""
