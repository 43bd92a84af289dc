"""Colours and wording that all figures share."""

import re
from collections.abc import Sequence

import numpy as np
import xarray as xr

from vasco_td.model import LINE
from vasco_td.physics.constants import Array
from vasco_td.physics.gases import GASES

INK = "#222222"
DARK_GREY = "#555555"
GREY = "#777777"
LIGHT_GREY = "#bbbbbb"
GRID = "#e4e4e4"
COLD = "#e3f0fa"
SIMULATED = "#0072b2"
MEASURED = "#d55e00"
BAND_OPACITY = 0.2

# Okabe and Ito's colours, which the colour-blind can tell apart, and three of Paul Tol's.
DISTINCT = (
    *("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"),
    *("#332288", "#999933", "#882255"),
)
_GAS_COLOURS = {
    **dict(zip(("H2", "CH4", "CO", "CO2", "N2", "He", "Ar", "O2", "H2O"), DISTINCT, strict=True)),
    "Ne": "#aa4499",
    "Kr": "#117733",
    "Xe": "#663333",  # three more of Paul Tol's
}

_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
_LIGHTEST = 0.88
"""Curves use the colour scale only up to here, since its yellow end is faint on white."""
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def distinct(index: int) -> str:
    return DISTINCT[index % len(DISTINCT)]


def ordered(fractions: Array) -> list[str]:
    """Colours from dark (0) to light (1), for curves ordered in time or along the line."""
    return [scale_colour(_LIGHTEST * part) for part in np.asarray(fractions)]


def scale_colour(fraction: float) -> str:
    """The colour at this fraction (0 to 1) of the pressure scale of maps and schematics."""
    from matplotlib import cm, colors

    return colors.to_hex(cm.viridis(float(fraction)))  # type: ignore[attr-defined]


def gases(names: Sequence[str]) -> list[tuple[str, str]]:
    """The label and colour of each gas. A built-in gas has the same colour in every figure."""
    taken = {name: _GAS_COLOURS[name] for name in names if name in _GAS_COLOURS}
    free = [colour for colour in DISTINCT if colour not in taken.values()] or [GREY]
    others = [name for name in names if name not in taken]
    taken |= {name: free[index % len(free)] for index, name in enumerate(others)}
    return [(name.translate(_SUBSCRIPTS) if name in GASES else name, taken[name]) for name in names]


def names(result: xr.Dataset, variable: str) -> list[str]:
    return [str(name) for name in result[variable].to_numpy()]


def one_line(text: str, most: int = 48) -> str:
    """Printable text of at most `most` characters.

    It is cut in the middle, because the names of gauges often differ only at their ends.
    """
    text = _UNPRINTABLE.sub(" ", text)
    return text if len(text) <= most else f"{text[: most // 2]}…{text[1 - most // 2 :]}"


def mbar(pressure: float) -> str:
    """A pressure in mbar as text, with an exponent below 1 mbar, as gauges display it."""
    if pressure == 0 or pressure >= 1:
        return f"{float(f'{pressure:.4g}'):g} mbar"
    return f"{pressure:.2e} mbar".replace("e-0", "e-")


def pipe_title(name: str) -> str:
    return "the line" if name == LINE else name


def circumstances(result: xr.Dataset) -> str:
    """The subtitle: the beams of a stationary state, or how far a partial run got, or ""."""
    if "time" not in result.dims:
        amperes, gev = result["beam_current"].to_numpy(), result["beam_energy"].to_numpy()
        beams = [f"{i:.4g} A at {e:.5g} GeV" for i, e in zip(amperes, gev, strict=True)]
        return f"Stationary, {' and '.join(beams) or 'without beam'}"
    status = result.attrs.get("status", "complete")
    if status == "complete":
        return ""
    reached, planned = float(result["time"][-1]), result.attrs["run_duration"]
    return f"Partial result ({status}): {duration(reached)} of {duration(planned)}"


def time_unit(seconds: float) -> tuple[str, float]:
    """The most readable unit for a time of this length: its name, and its size in seconds."""
    for name, size, least in (("days", 86400.0, 4), ("h", 3600.0, 2), ("min", 60.0, 10)):
        if seconds >= least * size:
            return name, size
    return "s", 1.0


def duration(seconds: float) -> str:
    name, size = time_unit(seconds)
    return f"{seconds / size:.4g} {name}"
