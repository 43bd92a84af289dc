"""The slider that sets the current of the stationary profile, as `steady --current` does."""

import math

from nicegui import events, ui

from vasco_td.workbench.bench import Bench
from vasco_td.workbench.page.widgets import box, icon_button, show, text

_STEPS = 200
_PAST_CRITICAL = 1.1
"""The slider reaches this multiple of the critical current."""
_SECONDS_BETWEEN_MOVES = 0.08
_WITHIN_REACH = 20
"""The slider extends past the critical current if that is below this multiple of the beam's."""
_FIXED_FLUXES = "Photon and electron fluxes stay fixed, because a beam has no reference current."


class CurrentSlider:
    """Sets the current of the displayed profile. It does not change the scenario."""

    def __init__(self, bench: Bench) -> None:
        self._bench = bench
        with box("bar slider") as self._root:
            text("Beam current")
            self._slider = ui.slider(min=0, max=1, step=0.01, value=bench.current or 0)
            self._slider.classes("grow").props("aria-label='Beam current'")
            self._slider.on("update:model-value", self._slide, throttle=_SECONDS_BETWEEN_MOVES)
            self._amperes = text(classes="value amperes")
            self._reset = icon_button("The scenario's own current", "restart_alt", self._restore)
        self._hint = text(classes="hint padded")
        for element in (self._root, self._hint):
            element.set_visibility(False)

    def update(self) -> None:
        bench, chosen = self._bench, self._bench.current
        if (scenario := bench.outcome.scenario) is None:
            return
        self._root.set_visibility(bool(scenario.beams))
        own = max(bench.peak_currents(), default=0.0)
        critical = bench.critical_current or math.inf
        beyond = _PAST_CRITICAL * critical if critical < _WITHIN_REACH * own else 0.0
        top = _round_up(max(2 * own, beyond, chosen or 0.0) or 1.0)
        if top != self._slider.props["max"]:
            self._slider.props.update({"max": top, "step": top / _STEPS})
        if chosen is None:
            self._slider.set_value(own)
        self._amperes.set_text(bench.currents_in_words())
        self._reset.set_enabled(chosen is not None)
        is_fixed = any(beam.reference_current is None for beam in scenario.beams)
        show(self._hint, _FIXED_FLUXES if is_fixed and chosen is not None else "")

    def _slide(self, event: events.GenericEventArguments) -> None:
        self._bench.current = float(event.args)
        self._amperes.set_text(self._bench.currents_in_words())
        self._bench.update()

    def _restore(self) -> None:
        self._bench.current = None
        self._bench.update()


def _round_up(value: float) -> float:
    """To 1, 2 or 5 times a power of ten, so that the slider stops at round currents."""
    power = 10.0 ** math.floor(math.log10(value))
    return next(step * power for step in (1, 2, 5, 10) if step * power >= value * (1 - 1e-9))
