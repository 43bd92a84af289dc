"""Finds the numbers of the model that are proportional to a value in the scenario's document.

A figure is one kind of number in the model, such as `sticking` or `speed`, seen as an array over
all the parts that have it. Where this module cannot be sure that a factor on a key simply
multiplies some elements of such an array, it returns None, and the caller loads the scenario.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from vasco_td.inputs.scenario import expanded
from vasco_td.inputs.scenario.keys import value_at
from vasco_td.inputs.scenario.merging import overlay
from vasco_td.inputs.schema.faults import KeyPath
from vasco_td.model import Scenario
from vasco_td.physics.constants import Indices, Mask
from vasco_td.studies.variation.segments import WrittenSegment, written_segments

OF_MATERIALS = (
    *("sticking", "outgassing", "distributed_pumping"),
    *("photon_yield", "electron_yield", "loss_yield", "ion_yield"),
)
FLUXES = ("photon_flux", "electron_flux", "loss_rate")
OF_SEGMENTS = {
    **{key: key for key in FLUXES},
    "outgassing": "outgassing_per_length",
    "outgassing_factor": "outgassing",
}
"""The figure that each key of a segment multiplies."""
OF_GAUGES = ("factor", "background", "sensitivity")

_OF_PARTS = {
    "materials": {key: key for key in OF_MATERIALS},
    "pumps": {"speed": "speed", "scale": "speed", "ultimate_pressure": "ultimate_pressure"},
    "sources": {"rate": "rate", "scale": "rate"},
    "reservoirs": {"pressure": "pressure"},
    "gauges": {key: key for key in OF_GAUGES},
    "beams": {"current": "current"},
}
"""By section and key, the figure that the key multiplies."""
_MARKS = {"factor": 1.234567890123, "background": "1.234567890123e-30 Pa"}
"""Unmistakable values. Put into [gauge_table], they show which gauges inherit that setting."""


class Elements(NamedTuple):
    """Some elements of one figure's array, as indices into the flattened array."""

    figure: str
    flat: Indices


class Figures:
    """The figures of one scenario. Each is an array (owner, gas); `ion_yield` is (owner, gas, ion).

    The owners are the gauges for a gauge's setting, and the beams for `current`. For all other
    figures they are the components: segments, vessels, pumps and sources, in that order.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.document = scenario, expanded(scenario)
        self.gases = [gas.name for gas in scenario.gases]
        walls: list[Any] = [*scenario.network.segments, *scenario.vessels]
        first_source = len(walls) + len(scenario.pumps)
        self._components = first_source + len(scenario.sources)
        self._owners: dict[tuple[str, Any], list[int]] = defaultdict(list)
        sections: list[tuple[str, Any, int]] = [
            ("materials", [wall.material for wall in walls], 0),
            ("reservoirs", scenario.vessels, len(scenario.network.segments)),
            ("pumps", scenario.pumps, len(walls)),
            ("sources", scenario.sources, first_source),
            ("gauges", scenario.gauges, 0),
            ("beams", scenario.beams, 0),
        ]
        for section, parts, first in sections:
            for index, part in enumerate(parts, first):
                if part is not None:
                    self._owners[section, part.name].append(index)

    def shape(self, figure: str) -> tuple[int, ...]:
        owners = len(self.scenario.beams) if figure == "current" else self._components
        owners = len(self.scenario.gauges) if figure in OF_GAUGES else owners
        return owners, *(len(self.gases),) * (2 if figure == "ion_yield" else 1)

    def elements(self, path: KeyPath, varied: Collection[KeyPath] = ()) -> Elements | None:
        """The elements that a factor on this path multiplies; None if the scenario must be loaded.

        A part that inherits the value is multiplied too, unless its own path is among `varied`.
        """
        if path[0] in _OF_PARTS and len(path) > 2:
            return self._of_a_part(path, varied)
        if path[0] == "gauge_table" and len(path) == 2 and path[1] in _MARKS:
            if self.scenario.switches:
                return None
            return self._of_the_gauge_table(str(path[1]), varied)
        if path[0] in ("line", "branches"):
            return self._of_segments(path, varied)
        return None

    @cached_property
    def segments(self) -> dict[KeyPath, WrittenSegment]:
        return written_segments(self.scenario, self.document)

    def _mask(self, figure: str, gases: KeyPath) -> Mask | None:
        """Selects the gases that end a path; None if the path ends in anything but gas names."""
        mask = np.zeros(self.shape(figure)[1:], dtype=bool)
        if len(gases) > mask.ndim or not set(gases) <= set(self.gases):
            return None
        mask[tuple(self.gases.index(str(gas)) for gas in gases)] = True
        return mask

    @staticmethod
    def _index(owners: ArrayLike, mask: Mask) -> Indices:
        """The flat indices of the masked elements of each of these owners."""
        first = np.asarray(owners, dtype=np.int64) * mask.size
        return (first[:, None] + np.flatnonzero(mask)).ravel()

    def _of_a_part(self, path: KeyPath, varied: Collection[KeyPath]) -> Elements | None:
        section, name, key = map(str, path[:3])
        figure = _OF_PARTS[section].get(key)
        if figure is None or (mask := self._mask(figure, path[3:])) is None:
            return None
        index = []
        for heir, inherited in self._with_heirs((section, name, key), mask, varied):
            if inherited is None or not self._is_proportional(section, heir, key, path[3:]):
                return None
            index.append(self._index(self._owners[section, heir], inherited))
        return Elements(figure, np.concatenate(index))

    def _is_proportional(self, section: str, name: str, key: str, gases: KeyPath) -> bool:
        """Whether the loader only copies this value into the model, and derives nothing from it."""
        table = self.document[section][name]
        if key in ("photon_yield", "electron_yield"):  # A measured curve replaces the yields.
            return value_at(table, ("conditioning", key.replace("_yield", "s"), "curve")) is None
        if key == "background":  # The loader checks it against the set points of the switches.
            return not self.scenario.switches
        if key == "ultimate_pressure":
            return not gases or isinstance(table.get(key), dict)
        if key == "current":  # With no reference.current, it may serve as the reference itself.
            beam = self.scenario.beams[self._owners[section, name][0]]
            stated = value_at(table, ("reference", "current"))
            return beam.reference_current is None or stated is not None
        return True

    def _with_heirs(
        self, path: tuple[str, str, str], mask: Mask, varied: Collection[KeyPath]
    ) -> Iterator[tuple[str, Mask | None]]:
        """The part and all parts that are `like` it, each with a mask of the gases it inherits.

        The mask is None where `like` alone does not explain the heir's value.
        """
        section, name, key = path
        yield name, mask
        for heir, table in self._heirs.get((section, name), ()):
            own, theirs = table.get(key), (section, heir, key)
            base = value_at(self.document, path)
            merged = base if own is None else overlay(base, own, theirs, self.gases)
            if repr(merged) != repr(
                value_at(self.document, theirs)
            ):  # Imported values change it too.
                yield heir, None
                continue
            inherited = mask.copy()
            for entry in np.argwhere(mask):
                gases = tuple(self.gases[k] for k in entry)
                for end in (gases[:count] for count in range(len(gases) + 1)):
                    value = value_at(own, end)
                    is_table = isinstance(value, dict) and value.keys() <= set(self.gases)
                    if (*theirs, *end) in varied or not (value is None or is_table):
                        inherited[tuple(entry)] = False
            yield from self._with_heirs(theirs, inherited, varied)

    @cached_property
    def _heirs(self) -> dict[tuple[str, str], list[tuple[str, dict[str, Any]]]]:
        """By (section, name) of a part: the names and tables of the parts that are `like` it."""
        heirs = defaultdict(list)
        for section in ("materials", "pumps"):
            for name, table in self.scenario.origin.document.get(section, {}).items():
                if table.get("like", name) != name:
                    heirs[section, table["like"]].append((name, table))
        return heirs

    def _of_the_gauge_table(self, key: str, varied: Collection[KeyPath]) -> Elements:
        origin = self.scenario.origin
        table = {**origin.document["gauge_table"], key: _MARKS[key]}
        marked = replace(origin, document={**origin.document, "gauge_table": table})
        tables = expanded(replace(self.scenario, origin=marked))["gauges"]
        owners = [
            index
            for index, gauge in enumerate(self.scenario.gauges)
            if tables[gauge.name].get(key) == _MARKS[key]
            and ("gauges", gauge.name, key) not in varied
        ]
        return Elements(key, self._index(owners, np.ones(len(self.gases), dtype=bool)))

    def _of_segments(self, path: KeyPath, varied: Collection[KeyPath]) -> Elements | None:
        """For a key of one segment, or of a pipe's `defaults`.

        A table along x, traced light or a bending radius replaces a segment's stated value, so a
        key that one of them affects is left to the loader.
        """
        at = next((n for n, key in enumerate(path) if n > 1 and key in OF_SEGMENTS), None)
        if at is None:
            return None
        owner, key, pipe = path[:at], str(path[at]), path[: 1 if path[0] == "line" else 2]
        table, figure = value_at(self.document, pipe), OF_SEGMENTS[key]
        is_replaced = table.get(key) or (key == "photon_flux" and table.get("light") == "traced")
        if is_replaced or (mask := self._mask(figure, path[at + 1 :])) is None:
            return None

        def is_bent(segment: WrittenSegment) -> bool:
            return key == "photon_flux" and "bending_radius" in segment.table

        if owner == (*pipe, "defaults"):
            own = {other[: other.index(key)] for other in varied if key in other}
            regions = [
                region
                for place, segment in self.segments.items()
                if place[: len(pipe)] == pipe
                and not (key in segment.table or is_bent(segment) or place in own)
                for region in segment.regions
            ]
        elif owner in self.segments and not is_bent(segment := self.segments[owner]):
            is_inherited = key not in segment.table and key in table.get("defaults", ())
            if is_inherited and (path[at + 1 :] or len(owner) > len(pipe) + 2):
                return None  # Only the loader knows how this key overrides the default.
            regions = segment.regions
        else:
            return None
        return Elements(figure, self._index(regions, mask))
