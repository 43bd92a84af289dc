"""Applies factors on dotted keys to a scenario."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from vasco_td.errors import InputError, silenced_warnings
from vasco_td.inputs import units
from vasco_td.inputs.scenario import join_key, load
from vasco_td.inputs.schema.faults import KeyPath
from vasco_td.model import Scenario
from vasco_td.physics.constants import Array, Indices
from vasco_td.solvers.equations.scaling import Multipliers
from vasco_td.studies.variation.entries import Entry, joined_keys, matches
from vasco_td.studies.variation.figures import Elements, Figures
from vasco_td.studies.variation.rescaling import rescaled

_ALL_DIGITS = 17
"""The significant digits with which any float survives being written as text."""
_ROUNDING = 1e-12
"""A sticking probability may exceed 1 by this much, through rounding, without being refused."""


class Variation:
    """A scenario and some of its keys. Each key's factor multiplies all positive numbers under it.

    A number under several keys is multiplied by the product of their factors. A sticking
    probability above 1 raises InputError, as it does in a file; with `capped`, it is set to 1
    instead. A key that `fit --vary` would refuse raises InputError too.
    """

    def __init__(
        self,
        scenario: Scenario,
        keys: Sequence[str],
        capped: bool = False,
        figures: Figures | None = None,
    ) -> None:
        self.scenario, self.keys, self._capped = scenario, tuple(keys), capped
        self.figures = figures or Figures(scenario)
        """The scenario's figures. Several variations of one scenario may share them."""
        keys_of: dict[KeyPath, set[int]] = defaultdict(set)
        entries: dict[KeyPath, Entry] = {}
        """Shortest path first, so that a value for one gas is set after that for all gases."""
        for number, key in enumerate(self.keys):
            for entry in self._entries(key):
                entries[entry.path] = entry
                keys_of[entry.path].add(number)
        self.entries = sorted(entries.values(), key=lambda entry: len(entry.path))
        """One value for all gases comes before that of a single gas, which takes its place."""

        # A factor on a value for all gases also acts on an entry for one of those gases.
        pairs = [
            (row, number)
            for row, entry in enumerate(self.entries)
            for number in set().union(*(keys_of.get(path, ()) for path in _prefixes(entry.path)))
        ]
        self._entry, self._key = np.reshape(pairs, (-1, 2)).astype(np.int64).T
        self._greatest = np.array([_greatest_factor(entry) for entry in self.entries])
        self._elements = [self.figures.elements(entry.path, entries) for entry in self.entries]
        self._needs_loading = np.array(
            [elements is None for elements in self._elements], dtype=bool
        )
        self._by_figure = self._index_by_figure()

    @property
    def needs_loading(self) -> bool:
        """Whether any of the keys can only be varied by loading the scenario again."""
        return bool(self._needs_loading.any())

    def scaled(self, factors: ArrayLike) -> Scenario:
        """The scenario with each key multiplied by its factor.

        Use it for solving only: its `origin` may be that of the unvaried scenario. To get a
        scenario that can be stored or varied further, pass `overrides` to `load`.
        """
        if (multipliers := self.multipliers(factors)) is not None:
            return rescaled(self.scenario, multipliers)
        with silenced_warnings():
            return load(self.scenario, self.overrides(factors))

    def overrides(self, factors: ArrayLike) -> dict[str, str | float]:
        """The varied values by dotted key, written to full precision."""
        pairs = zip(self.entries, self._entry_factors(factors).tolist(), strict=True)
        return {join_key(entry.path): entry.times(factor, _ALL_DIGITS) for entry, factor in pairs}

    def multipliers(self, factors: ArrayLike) -> Multipliers | None:
        """The factors on the model's figures; None if the scenario has to be loaded."""
        entry_factors = self._entry_factors(factors)
        if (entry_factors[self._needs_loading] != 1).any():
            return None
        found = {}
        for figure, (index, entry) in self._by_figure.items():
            found[figure] = np.ones(self.figures.shape(figure))
            np.multiply.at(found[figure].reshape(-1), index, entry_factors[entry])
        return found

    def positions_in(self, varied: Scenario, positions: Array) -> Array:
        """Move positions on the unvaried scenario's axis to the axis of `varied`.

        Where a pipe's length has changed, each position stays at the same fraction of that pipe.
        """
        before, after = (s.network.pipe_ends.ravel() for s in (self.scenario, varied))
        return positions if np.array_equal(before, after) else np.interp(positions, before, after)

    def elements(self) -> list[Elements | None]:
        """The array elements that the keys multiply, and a final None if any key needs loading."""
        elements = [Elements(figure, index) for figure, (index, _) in self._by_figure.items()]
        return [*elements, *[None] * self.needs_loading]

    def _entries(self, key: str) -> list[Entry]:
        """The positive numbers under one key."""
        try:
            found = [matches(part, self.figures.document) for part in joined_keys(key)]
            entries = [e for paths in found for own in paths.values() for e in own if e.number > 0]
            if not entries:
                raise InputError("a factor needs a positive value to start from; give it one")
        except InputError as error:
            end = "" if str(error).endswith((".", "?")) else "."
            label = self.scenario.origin.label
            raise InputError(f"{label}: cannot vary {key}: {error}{end}") from None
        return entries

    def _entry_factors(self, factors: ArrayLike) -> Array:
        """(entry,): the factor on each entry, from the factors (key,)."""
        factors = np.asarray(factors, dtype=float)
        if factors.shape != (len(self.keys),) or not (np.isfinite(factors) & (factors > 0)).all():
            raise InputError(f"Give one positive factor for each of the {len(self.keys)} keys.")
        entry_factors = np.ones(len(self.entries))
        np.multiply.at(entry_factors, self._entry, factors[self._key])
        if not self._capped and (beyond := entry_factors > self._greatest * (1 + _ROUNDING)).any():
            key = join_key(self.entries[beyond.argmax()].path)
            raise InputError(f"{self.scenario.origin.label}: {key}: it must be between 0 and 1.")
        return np.minimum(entry_factors, self._greatest)

    def _index_by_figure(self) -> dict[str, tuple[Indices, Indices]]:
        """For each figure: indices into its flattened array, and the entry that acts on each."""
        row_of = {entry.path: row for row, entry in enumerate(self.entries)}
        index = {row: elements.flat for row, elements in enumerate(self._elements) if elements}
        rows: dict[str, list[int]] = defaultdict(list)
        for row, (entry, elements) in enumerate(zip(self.entries, self._elements, strict=True)):
            if elements is not None:
                rows[elements.figure].append(row)
                for path in _prefixes(entry.path)[:-1]:
                    if (whole := row_of.get(path)) is not None and whole in index:
                        index[whole] = np.setdiff1d(index[whole], elements.flat)
        return {
            figure: (
                np.concatenate([index[row] for row in own]),
                np.repeat(own, [index[row].size for row in own]),
            )
            for figure, own in rows.items()
        }


def _prefixes(path: KeyPath) -> list[KeyPath]:
    return [path[:count] for count in range(1, len(path) + 1)]


def _greatest_factor(entry: Entry) -> float:
    """The factor that takes a sticking probability to just below 1; infinite for other entries."""
    if entry.path[0] != "materials" or "sticking" not in entry.path[2:]:
        return np.inf
    return max(1.0, (1 - 1e-15) / units.quantity(entry.times(1.0, _ALL_DIGITS), units.NUMBER))
