"""Computes the sensitivities d ln(reading) / d ln(value), by dotted key.

A key that only multiplies sources, sinks and ion yields gets its derivative from the adjoint state.
Any other key, such as a diameter, gets it from a central difference, which takes two solves.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence

import numpy as np

from vasco_td.errors import InputError, VascoError, warn
from vasco_td.key_syntax import join_key
from vasco_td.model import Scenario
from vasco_td.physics.constants import Array, Indices
from vasco_td.solvers.solution import Progress
from vasco_td.studies.explain import usual_keys
from vasco_td.studies.explain.by_figure import STEP, FigureSlopes
from vasco_td.studies.explain.state import LinearState
from vasco_td.studies.explain.subjects import Subject
from vasco_td.studies.variation import Variation
from vasco_td.studies.variation.figures import Elements, Figures
from vasco_td.wording import listed

_NEGLIGIBLE = 1e-9
"""The key of a single segment or gauge is left out if its sensitivity is smaller."""
_MOST_SOLVED_KEYS = 50
"""The most default keys that get finite differences. All of a large network's could take
minutes."""

Build = Callable[[Scenario], LinearState]
"""Solves a varied scenario in the situation that is being explained."""


class Sensitivities:
    """The sensitivities of some readings to the keys of `usual_keys.py` and those `asked` for."""

    def __init__(
        self,
        state: LinearState,
        figures: Figures,
        subjects: Sequence[Subject],
        asked: Sequence[Variation],
        build: Build,
        progress: Progress,
    ) -> None:
        self._state, self._subjects, self._build = state, subjects, build
        self._slopes_by_figure = FigureSlopes(state, figures)
        self._keys: list[str] = []
        self._index: dict[str, list[tuple[int, Indices]]] = defaultdict(list)
        """By figure: the index of each key in `_keys`, and the elements that the key multiplies."""
        variations = [one for one in asked if not self._add(one.keys[0], one.elements())]
        usual = self._add_usual_keys(figures, {one.keys[0] for one in asked})
        variations += [Variation(figures.scenario, [key], figures=figures) for key in usual]
        self._by_solving = {}
        for done, variation in enumerate(variations):
            progress("Varying keys", done / len(variations))
            self._by_solving[variation.keys[0]] = self._by_differences(variation)
        self._entries = {
            figure: (
                np.repeat([key for key, _ in own], [index.size for _, index in own]),
                np.concatenate([index for _, index in own]),
            )
            for figure, own in self._index.items()
        }

    def of(self, subject: Subject) -> dict[str, float]:
        """The sensitivities of one reading by key, the largest in magnitude first."""
        values = np.zeros(len(self._keys))
        for figure, slopes in self._slopes_by_figure.of(subject).items():
            if figure in self._entries:
                key, index = self._entries[figure]
                values += np.bincount(key, slopes.ravel()[index], values.size)
        values /= subject.reading(self._state)
        found = dict(zip(self._keys, values.tolist(), strict=True))
        for name in self._optional:
            if abs(found[name]) < _NEGLIGIBLE:
                del found[name]
        column = self._subjects.index(subject)
        found |= {name: float(row[column]) for name, row in self._by_solving.items()}
        return dict(sorted(found.items(), key=lambda item: -abs(item[1])))

    def to_the_current(self) -> Array:
        """(subject,): the sensitivity to the current of all beams together."""
        state = self._state
        if not np.any(state.now.currents):
            return np.zeros(len(self._subjects))
        return self._log_derivatives(lambda factor: state.like(state.scenario, factor))

    def _add_usual_keys(self, figures: Figures, asked: set[str]) -> list[str]:
        """Register the default keys, and return those that need finite differences."""
        by_solving = []
        for path in usual_keys.of_parts(figures):
            is_idle = path[0] == "beams" and self._state.situation.current is not None
            if (key := join_key(path)) not in asked and not is_idle:
                by_solving += [] if self._add(key, [figures.elements(path)]) else [key]
        first = len(self._keys)
        for path in usual_keys.of_segments_and_gauges(figures):
            if (key := join_key(path)) not in asked:
                self._add(key, [figures.elements(path)])
        self._optional = self._keys[first:]
        if left_out := by_solving[_MOST_SOLVED_KEYS:]:
            warn(
                f"{len(left_out):,} keys would each need two more solves, and are left out: "
                f"{listed(left_out)}. Ask for those that you want with --key, singly or with a *."
            )
        bores = [key for key in map(join_key, usual_keys.of_bores(figures)) if key not in asked]
        fit_in = len(by_solving) + len(bores) <= _MOST_SOLVED_KEYS
        return by_solving[:_MOST_SOLVED_KEYS] + bores * fit_in

    def _add(self, key: str, elements: Sequence[Elements | None]) -> bool:
        """Register a key if the adjoint state gives its derivative, and return whether it does."""
        if not all(
            own is not None and self._slopes_by_figure.covers(own.figure) for own in elements
        ):
            return False
        for figure, index in filter(None, elements):
            self._index[figure].append((len(self._keys), index))
        self._keys.append(key)
        return True

    def _by_differences(self, variation: Variation) -> Array:
        def varied(factor: float) -> LinearState:
            scenario = variation.scaled([factor])
            joints = scenario.network.joints, variation.scenario.network.joints
            if self._state.situation.reached is not None and not np.array_equal(*joints):
                raise InputError(
                    f"{scenario.origin.label}: cannot vary {variation.keys[0]}: it moves the "
                    "walls, which at a moment of a run are held. Leave out the time."
                )
            return self._build(scenario)

        return self._log_derivatives(varied)

    def _log_derivatives(self, varied: Callable[[float], LinearState]) -> Array:
        """(subject,): d ln(reading) / d ln(factor). It is one-sided at the end of a key's range."""

        def logarithms(steps: int) -> Array:
            state = varied(np.exp(steps * STEP)) if steps else self._state
            readings = np.array([subject.reading(state) for subject in self._subjects])
            return np.log(np.where(readings > 0, readings, 1.0))

        sides = {}
        for side in (1, -1):
            try:
                sides[side] = logarithms(side)
            except VascoError:
                if side < 0 and not sides:
                    raise
        if len(sides) == 2:
            return (sides[1] - sides[-1]) / (2 * STEP)
        ((side, near),) = sides.items()  # The one-sided difference of second order.
        return side * (4 * near - logarithms(2 * side) - 3 * logarithms(0)) / (2 * STEP)
