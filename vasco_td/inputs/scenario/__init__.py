"""Loads a scenario: from a TOML file or a Python mapping to a `model.Scenario` in SI units.

Start with `loading.load`, which takes these steps:

    1. `documents` reads the *document*: the keys as the user wrote them, in plain dicts and lists.
    2. `overrides` applies `--set`.
    3. `expansion` writes out imported models, lattices, tables and library entries.
    4. `inputs.schema` checks every key and converts it to SI.
    5. `building` makes the model, with one module for each part: `line`, `beams`, `gauges`, ...

A *path* is a dotted key as a tuple, and a *table* is one checked TOML table. `context` carries the
warnings and the files read. `writing` and `editing` turn a scenario back into TOML.
"""

from vasco_td.inputs.scenario.keys import join_key
from vasco_td.inputs.scenario.loading import expanded, load, read_origin
from vasco_td.inputs.scenario.writing import to_toml

__all__ = ["expanded", "join_key", "load", "read_origin", "to_toml"]
