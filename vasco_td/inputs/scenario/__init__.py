"""From a file or a mapping, through overrides and the schema, to the model."""

from vasco_td.inputs.scenario.keys import join_key
from vasco_td.inputs.scenario.loading import expanded, load, read_origin
from vasco_td.inputs.scenario.writing import to_toml

__all__ = ["expanded", "join_key", "load", "read_origin", "to_toml"]
