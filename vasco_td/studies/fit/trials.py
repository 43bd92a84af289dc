"""Expresses a fit's trial values as factors on a scenario, so that it is loaded only once."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from vasco_td.inputs.schema.faults import KeyPath
from vasco_td.key_syntax import join_key
from vasco_td.model import Scenario
from vasco_td.physics.constants import Array
from vasco_td.studies.variation import StationaryStates, Variation


class Trials:
    """A variation with one key for each entry of the fit, and the values it was loaded with."""

    def __init__(self, variation: Variation, values: Mapping[KeyPath, str | float]) -> None:
        self.variation, self._loaded = variation, _numbers(values)

    @classmethod
    def of(cls, scenario: Scenario, values: Mapping[KeyPath, str | float]) -> "Trials | None":
        """The trials of a scenario that was loaded with `values`, or None if each must be loaded.

        That is so if a key needs loading, or if a value for one gas overrides a value for all.
        """
        if any(path[:count] in values for path in values for count in range(len(path))):
            return None
        variation = Variation(scenario, [join_key(path) for path in values])
        return None if variation.needs_loading else cls(variation, values)

    def factors(self, values: Mapping[KeyPath, str | float]) -> Array:
        """The ratio of each trial value to the loaded one."""
        return _numbers(values) / self._loaded

    @cached_property
    def states(self) -> StationaryStates:
        return StationaryStates(self.variation, positions=np.empty(0))


def _numbers(values: Mapping[KeyPath, str | float]) -> Array:
    """The values without their units. `Entry.times` writes an entry in the same unit every time."""
    return np.array([float(str(value).partition(" ")[0]) for value in values.values()])
