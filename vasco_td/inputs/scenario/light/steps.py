"""Sums overlapping footprints into a piecewise constant flux that keeps the photon totals."""

import math

import numpy as np

from vasco_td.inputs.scenario.light.fans import Footprints
from vasco_td.physics.constants import Array

_STEP = math.log(1.04)
"""The pipe is cut wherever ln(flux) has changed by this much, which is 4 %."""
_JUMP = math.log(1.25)
"""A change of ln(flux) by this much at one place is the edge of a shadow or a fan, and is kept
sharp."""
_BESIDE_A_JUMP = 0.1
"""Next to such an edge, a piece may be as short as this share of the usual minimum."""
_NARROWEST = 1e-6
"""In m. No footprint is shorter than this, and an edge this close to a joint is moved onto it."""


def flux_in_steps(lights: list[Footprints], joints: Array, finest: Array) -> tuple[Array, Array]:
    """Return the edges of the pieces, which include the `joints`, and the flux (light, piece).

    `finest` is, for each segment, the shortest piece into which a smooth flux is cut.
    """
    lights = [_on_segments(light, joints) for light in lights]
    ends = (edge for light in lights for edge in (light.left, light.right))
    knots = np.unique(np.concatenate([joints, *ends]))
    flux = np.array([_summed(light, knots) for light in lights])
    cuts = _cuts(knots, flux, joints, finest)
    photons = np.add.reduceat(flux * np.diff(knots), cuts[:-1], axis=1)
    return knots[cuts], photons / np.diff(knots[cuts])


def _on_segments(light: Footprints, joints: Array) -> Footprints:
    """Snap footprints to nearby joints, so that rounding cannot leak light into a shadow."""

    def snapped(position: Array) -> Array:
        nearest = joints[np.searchsorted((joints[:-1] + joints[1:]) / 2, position)]
        return np.where(np.abs(position - nearest) < _NARROWEST, nearest, position)

    middle = (light.left + light.right) / 2
    segment = (np.searchsorted(joints, middle) - 1).clip(0, joints.size - 2)
    left, right = snapped(light.left), snapped(light.right)
    is_narrow = right - left < _NARROWEST
    left = np.where(is_narrow, np.maximum(middle - _NARROWEST, joints[segment]), left)
    right = np.where(is_narrow, np.minimum(middle + _NARROWEST, joints[segment + 1]), right)
    return light._replace(left=left, right=right)


def _summed(light: Footprints, knots: Array) -> Array:
    """Return the flux between each knot and the next. It is exactly zero in a shadow."""
    first, after = np.searchsorted(knots, light.left), np.searchsorted(knots, light.right)
    density = light.photons / (light.right - light.left)
    changes = np.zeros(knots.size, np.longdouble)
    np.add.at(changes, first, density)
    np.subtract.at(changes, after, density)
    overlap = np.bincount(first, minlength=knots.size) - np.bincount(after, minlength=knots.size)
    flux = np.cumsum(changes).astype(float).clip(min=0.0)
    return np.where(np.cumsum(overlap) > 0, flux, 0.0)[:-1]


def _cuts(knots: Array, flux: Array, joints: Array, finest: Array) -> np.ndarray:
    """Return the indices of the knots to cut at: joints, then sharp edges, then smooth steps."""
    level = np.log(np.maximum(flux, 1e-300))
    rung = np.floor(level / _STEP)
    sharp = np.flatnonzero((np.abs(np.diff(level)) > _JUMP).any(axis=0)) + 1
    smooth = np.flatnonzero(np.diff(rung).any(axis=0)) + 1
    cuts = np.searchsorted(knots, joints)
    for further, share in ((sharp, _BESIDE_A_JUMP), (smooth, 1.0)):
        clearance = share * finest[np.searchsorted(joints, knots[further]) - 1]
        cuts = _with_cuts(cuts, further, knots, clearance)
    return cuts


def _with_cuts(cuts: np.ndarray, further: np.ndarray, knots: Array, clearance: Array) -> np.ndarray:
    """Add each of the `further` cuts that is at least its `clearance` from all cuts made so far."""
    after = np.searchsorted(cuts, further)
    position = knots[further]
    is_clear = np.minimum(knots[cuts[after]] - position, position - knots[cuts[after - 1]])
    made, last = [], -math.inf
    for k in np.flatnonzero(is_clear >= clearance).tolist():
        if position[k] - last >= clearance[k]:
            made.append(k)
            last = position[k]
    return np.union1d(cuts, further[made])
