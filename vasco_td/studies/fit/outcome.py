"""The public class `Fit`, and the writing of fitted scenario files."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from vasco_td import files
from vasco_td.inputs.scenario import to_toml
from vasco_td.model import Scenario

_TITLE = "Fitted by vasco-td, with 95 % intervals (x marks a factor on the earlier values):"
_EARLIER_HEADING = re.compile(
    rf"(?m)^# {re.escape(_TITLE)}\n(?:#   .*\n)*"
    r"(?:# The (?:data cannot|residuals are|search did not) .*\n)*\n?"
)
"""The heading of an earlier fit. It is removed, or its intervals would pass for the new ones."""


@dataclass(frozen=True, eq=False)
class Fit:
    """The outcome of `vasco_td.fit`: the fitted values, their errors and the scores.

    It is returned by that function, and is not meant to be built by hand.

    Attributes:
        scenarios: The fitted scenarios and then the held-out ones, all with the fitted values and
            their errors. `scenario` is the first.
        parameters: A dict for each varied key, with these entries:

            - `value`, `start`: the fitted and the starting value, in `unit`.
            - `unit`: the unit in which the scenario writes the value, or "" for a plain number.
              A temperature is in K.
            - `is_factor`: whether the key covers several unequal values. `value` is then the
              factor on all of them, and `start` is 1.
            - `low`, `high`: the 95 % interval, in `unit`. They are None if the data do not
              determine the value, or if the model misses too badly for an interval to be given.
            - `uncertainty`: the standard deviation of ln(value).
            - `at_bound`: whether the value is at one of its bounds, or at a physical limit.
            - `widened`: whether systematic residuals widened the interval, or withheld it.
        overrides: Every fitted value by its dotted key, with its unit, for `vasco_td.load`.
        uncertainty: The first scenario's tables [uncertainty] and [calibration], as overrides.
            `load(other, fit.overrides | fit.uncertainty)` gives another scenario the fitted
            values and their errors.
        departures: Sentences that say where the residuals are not noise, the largest miss first.
        indistinguishable: Groups of keys that the data cannot tell apart.
        fitted: The scores of the fitted samples, laid out as those of `vasco_td.compare`.
        held_out: The scores of the held-out samples, or None if there are none.
        converged: Whether the search converged.
        solves: How many runs or stationary solves the fit took.

    Example:
        Three gauges read about 4e-9 mbar in a vessel with a leak of 1e-7 mbar l/s, so the pumping
        speed is S = Q / p = 25 l/s.

        >>> import vasco_td
        >>> means = {"a": "3.9e-9 mbar", "b": "4e-9 mbar", "c": "4.1e-9 mbar"}
        >>> rig = {
        ...     "gases": ["N2"],
        ...     "volumes": {"tank": {"volume": "10 l"}},
        ...     "sources": {"leak": {"rate": "1e-7 mbar l/s"}},
        ...     "pumps": {"turbo": {"speed": "60 l/s"}},
        ...     "gauges": {name: {"mean": mean} for name, mean in means.items()},
        ... }
        >>> fit = vasco_td.fit(rig, "pumps.turbo.speed")
        >>> speed = fit.parameters["pumps.turbo.speed"]
        >>> round(speed["value"]), speed["unit"]
        (25, 'l/s')
        >>> speed["low"] < 25 < speed["high"]
        True
    """

    scenarios: tuple[Scenario, ...]
    parameters: dict[str, dict[str, Any]]
    overrides: dict[str, str | float]
    uncertainty: dict[str, Any]
    departures: list[str]
    indistinguishable: list[list[str]]
    fitted: dict[str, Any]
    held_out: dict[str, Any] | None
    converged: bool
    solves: int

    @property
    def scenario(self) -> Scenario:
        """The first of `scenarios`. Pass it to `vasco_td.simulate` or `vasco_td.steady`."""
        return self.scenarios[0]


def describe(estimate: dict[str, Any]) -> tuple[str, str]:
    """The value and the 95 % interval of one item of `Fit.parameters`, as text.

    The narrower the interval, the more digits are shown.
    """
    value, low, high = (estimate[name] for name in ("value", "low", "high"))
    digits = 4 if low is None else max(3, 2 - math.floor(math.log10(high / low - 1)))
    text = f"x {value:.{digits}g}" if estimate["is_factor"] else f"{value:.{digits}g}"
    if low is None:
        interval = "withheld" if estimate["widened"] else "not determined"
    else:
        interval = f"{low:.{digits}g} to {high:.{digits}g}" + ", widened" * estimate["widened"]
    return f"{text} {estimate['unit']}".strip(), interval + ", at a bound" * estimate["at_bound"]


def output_paths(output: Path, names: Sequence[str]) -> list[Path]:
    """`output` for the first scenario, and OUTPUT-NAME beside it for each of the others."""
    others = (f"{output.stem}-{name}{output.suffix}" for name in names[1:])
    return [output, *(output.with_name(name) for name in others)]


def write(fit: Fit, paths: Sequence[Path]) -> None:
    """Write each fitted scenario, under a comment that lists the estimates."""
    notes = [_TITLE]
    for key, estimate in fit.parameters.items():
        notes.append("  {}: {} ({})".format(key, *describe(estimate)))
    notes += [f"The data cannot tell apart: {', '.join(keys)}" for keys in fit.indistinguishable]
    notes += [f"The residuals are not noise: {words}." for words in fit.departures[:1]]
    notes += ["The search did not converge."] * (not fit.converged)
    heading = "".join(f"# {''.join(filter(str.isprintable, note))}\n" for note in notes)
    for scenario, path in zip(fit.scenarios, paths, strict=True):
        with files.replacing(path) as temporary:
            text = _EARLIER_HEADING.sub("", to_toml(scenario, path.absolute().parent))
            temporary.write_text(f"{heading}\n{text}", encoding="utf-8")
