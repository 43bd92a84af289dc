"""Divides the light of each bend into narrow fans that each light one stretch of wall evenly.

A *fan* is the light from a short piece of orbit, and its *footprint* is the stretch that it lights.
"""

from typing import NamedTuple

import numpy as np

from vasco_td.inputs.scenario.light.chamber import Chamber
from vasco_td.inputs.scenario.light.rays import CIRCLING, ESCAPED, FACE, WALL, trace
from vasco_td.physics.constants import Array

_FATES = 4
"""The number of ways in which a ray can end. A ray's label is `_FATES` * section + fate."""
_FIRST_FANS = 8
"""Each bend starts as this many fans."""
_HALVINGS = 23
"""The most times that a fan is halved. One that contains the edge of a shadow never becomes even,
and ends with 1 / (8 * 2^23) = 1.5e-8 of its bend's light."""
_UNEVENNESS = 2e-3
"""A fan counts as even if its middle ray lands within this share of the footprint from the
footprint's middle. The flux at the two ends then differs by up to 8 times this share."""
_SAME_LANDING = 1e-7
"""In m. Rays that land closer together than this are not told apart."""


class Footprints(NamedTuple):
    """Stretches of wall, and the photons per second that fall evenly on each."""

    left: Array
    right: Array
    photons: Array
    escaped: float
    """The photons per second that leave by the end of the pipe."""
    circling: float
    """The photons per second that meet no wall in many turns of a ring. They are included in
    `photons`, spread over the whole ring."""


def footprints(chamber: Chamber, emission: Array) -> Footprints:
    """Find where the light lands. `emission` is each section's photons per metre and second."""
    chamber, emission = chamber.merged(emission)
    source, width, label, near, far = _fans(chamber, np.flatnonzero(emission))
    # Fans that never became even were dropped. Share their light among the bend's other fans.
    share = width / np.bincount(source, width)[source]
    photons = share * (emission * chamber.sections["length"])[source]
    fate = label % _FATES
    turn, section = np.divmod(label // _FATES, chamber.sections.size)
    left, right = np.sort([near, far], axis=0) - turn * chamber.length
    right = np.where(fate == FACE, left + chamber.sections["depths"][section, 0], right)
    left = np.where(fate == CIRCLING, 0.0, left)
    right = np.where(fate == CIRCLING, chamber.length, right)
    stays = fate != ESCAPED
    escaped, circling = (float(photons[fate == end].sum()) for end in (ESCAPED, CIRCLING))
    return Footprints(left[stays], right[stays], photons[stays], escaped, circling)


def _fans(chamber: Chamber, bends: np.ndarray) -> list[np.ndarray]:
    """Halve each fan until its light lands evenly, and on one wall or face.

    Returns five arrays over the fans: the section of origin, the length of orbit, the label of the
    landing, and the positions at which the first and the last ray land.
    """
    count = chamber.sections.size
    starts_a_wall = np.r_[True, ~chamber.wall_goes_on()]
    wall = np.maximum.accumulate(np.where(starts_a_wall, np.arange(count), 0))

    def land(source: np.ndarray, offset: Array) -> Array:
        """Return an array (2, ray) of each ray's label and landing position."""
        fate, section, position = trace(chamber, source, offset)
        turn, own = np.divmod(section, count)
        label = (turn * count + wall[own]) * _FATES + fate
        is_on_a_wall = (fate == WALL) | (fate == FACE)
        return np.array([np.where(is_on_a_wall, label, fate), position * is_on_a_wall])

    width = chamber.sections["length"][bends] / _FIRST_FANS
    offsets: Array = np.outer(width, np.arange(_FIRST_FANS + 1))
    rays = land(np.repeat(bends, _FIRST_FANS + 1), offsets.ravel()).reshape(2, *offsets.shape)
    first, last = rays[:, :, :-1].reshape(2, -1), rays[:, :, 1:].reshape(2, -1)
    source, width = np.repeat(bends, _FIRST_FANS), np.repeat(width, _FIRST_FANS)
    start, done = offsets[:, :-1].ravel(), []
    for _ in range(_HALVINGS):
        width = width / 2
        middle = land(source, start + width)
        off_centre = np.abs(middle[1] - (first[1] + last[1]) / 2)
        is_even = off_centre <= _UNEVENNESS * np.abs(last[1] - first[1]) + _SAME_LANDING
        is_even &= (first[0] == middle[0]) & (middle[0] == last[0])
        first, last = np.hstack([first, middle]), np.hstack([middle, last])
        source, start, width = np.tile(source, 2), np.r_[start, start + width], np.tile(width, 2)
        is_even = np.tile(is_even, 2)
        fans = (source, width, first[0].astype(np.int64), first[1], last[1])
        done.append([column[is_even] for column in fans])
        if is_even.all():
            break
        source, start, width = source[~is_even], start[~is_even], width[~is_even]
        first, last = first[:, ~is_even], last[:, ~is_even]
    return [np.concatenate(column) for column in zip(*done, strict=True)]
