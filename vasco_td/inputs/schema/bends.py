"""Reads and writes `bend_towards`, the side towards which a bend turns."""

import math
from contextlib import suppress
from typing import Any

from vasco_td.errors import InputError
from vasco_td.inputs import units
from vasco_td.inputs.schema.faults import BadKey

SIDES = {"right": 0.0, "down": 90.0, "left": 180.0, "up": 270.0}
"""For each side, seen towards rising x: the TILT in degrees of a MAD-X bend of positive angle that
turns to that side."""

_RADIANS = {"deg": math.pi / 180, "°": math.pi / 180, "rad": 1.0, "mrad": 1e-3}


def read_side(given: Any) -> float:
    """Return the tilt in rad of a side such as "left", or of an angle such as "30 deg"."""
    with suppress(InputError, KeyError):
        number, unit = (SIDES[given], "deg") if str(given) in SIDES else units.split(str(given))
        return number * _RADIANS[unit]
    raise BadKey('expected "right", "left", "up", "down", or a tilt such as "30 deg"')


def write_side(tilt: float) -> str:
    """Return the name of the side for a tilt in rad, or else the tilt in degrees."""
    degrees = round(math.degrees(tilt), 5) % 360
    return next((side for side in SIDES if SIDES[side] == degrees), f"{degrees:.8g} deg")
