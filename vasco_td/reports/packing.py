"""Encodes arrays as base64, and escapes labels, for the page. `page.js` decodes the arrays."""

import base64
import html
from typing import Any, TypeAlias

import numpy as np

from vasco_td.physics.constants import Array
from vasco_td.plots import style

Json: TypeAlias = dict[str, Any]

_LEVELS = 2**16 - 1
_MOST_DECADES = 25
"""`logarithmic` stores values down to this many decades below the largest; the rest are 0."""


def float64(values: Array) -> Json:
    """Pack in double precision. Times and positions need that to stay distinct under zoom."""
    return {"packed": _encoded(np.asarray(values, "<f8")), "type": "Float64"}


def float32(values: Array) -> Json:
    """Pack in single precision, which keeps about seven digits."""
    with np.errstate(over="ignore", under="ignore"):
        return {"packed": _encoded(np.asarray(values, "<f4")), "type": "Float32"}


def logarithmic(table: Array) -> Json:
    """Pack a 2-D table as 16-bit levels: value = 10^(offset + level × step), to within 0.05 %.

    Level 0 stands for zero.
    """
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
    """Shorten and escape a user's text, since plotly.js reads HTML tags and links in labels."""
    return html.escape(style.one_line(text, most), quote=False)


def _encoded(array: np.ndarray) -> str:
    return base64.b64encode(array.tobytes()).decode()
