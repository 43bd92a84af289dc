"""Numbers and names on their way into the page. `page.js` unpacks the numbers."""

import base64
import html
from typing import Any, TypeAlias

import numpy as np

from vasco_td.physics.constants import Array
from vasco_td.plots import style

Json: TypeAlias = dict[str, Any]

_LEVELS = 2**16 - 1
_MOST_DECADES = 25


def exact(values: Array) -> Json:
    """For times and places, which zooming must not bring apart."""
    return {"packed": _encoded(np.asarray(values, "<f8")), "type": "Float64"}


def single(values: Array) -> Json:
    """To seven digits."""
    with np.errstate(over="ignore", under="ignore"):
        return {"packed": _encoded(np.asarray(values, "<f4")), "type": "Float32"}


def logarithmic(table: Array) -> Json:
    """Rows of 16-bit logarithms, good to 0.05 %. Level 0 stands for zero."""
    top = np.log10(table.max(initial=0.0) or 1.0)
    step = _MOST_DECADES / _LEVELS
    with np.errstate(divide="ignore"):
        levels = np.round(_LEVELS + (np.log10(table) - top) / step).clip(0)
    return {
        "packed": _encoded(levels.astype("<u2")),
        "type": "Uint16",
        "columns": table.shape[1],
        "offset": float(top - _MOST_DECADES),
        "step": step,
    }


def label(text: str, most: int = 48) -> str:
    """Plotly reads tags and entities in its labels, links included."""
    return html.escape(style.one_line(text, most), quote=False)


def _encoded(array: np.ndarray) -> str:
    return base64.b64encode(array.tobytes()).decode()
