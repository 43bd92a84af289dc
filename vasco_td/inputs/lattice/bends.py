"""Finds the curvature of the orbit from the angles of thick and thin bends.

A bend is held as the complex number ANGLE * exp(i TILT). The real part turns the orbit to the right
and the imaginary part downwards, so reverse, vertical and tilted bends need no special cases.
"""

import cmath
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from vasco_td.inputs.lattice.elements import RESOLUTION, Elements, index_of_place
from vasco_td.inputs.lattice.report import Report
from vasco_td.inputs.schema.bends import write_side
from vasco_td.inputs.schema.fields import SIZE
from vasco_td.inputs.tables.inline_toml import digits
from vasco_td.physics.constants import Array, Mask
from vasco_td.wording import counted

Complex = NDArray[np.complex128]

_SAME_LENGTH = 1e-5
"""The relative change in a magnet's length that is put down to the rounding of S."""


@dataclass(frozen=True)
class Bends:
    """The stretch in S that each bend covers, and its complex curvature in 1/m."""

    left: Array
    right: Array
    curvature: Complex

    def between(self, edges: Array) -> Complex:
        """Return the curvature between each edge and the next. Thin bends that overlap add up."""
        total = np.zeros(edges.size - 1, dtype=complex)
        first, after = index_of_place(edges, self.left), index_of_place(edges, self.right)
        for start, stop, curvature in zip(first, after, self.curvature, strict=True):
            total[start:stop] += curvature
        return total


def has_angles(elements: Elements) -> bool:
    return "ANGLE" in elements.columns or "K0L" in elements.columns


def turning(elements: Elements) -> Complex:
    """Return the complex bending angle of each element, in rad.

    A Twiss table has the angle of a thin bend in K0L or K0SL, and zero in ANGLE.
    """
    angle = elements.number("ANGLE")
    multipole = elements.number("K0L") - 1j * elements.number("K0SL")
    return np.where(angle != 0, angle, multipole) * np.exp(1j * elements.number("TILT"))


def find_bends(elements: Elements, used: Mask, report: Report) -> Bends:
    """Find all bends.

    A thin bend is spread over LRAD, the length over which MAD-X has it radiate.
    """
    angles, thick = turning(elements), elements.is_thick
    # Use the stated L where possible, so that equal magnets get exactly equal radii.
    stated, laid = elements.number("L"), elements.exit - elements.entry
    own = np.where(np.isclose(stated, laid, rtol=_SAME_LENGTH, atol=0), stated, laid)
    lengths = np.where(thick, own, np.minimum(elements.number("LRAD"), elements.length))
    has_length = lengths > 2 * RESOLUTION
    if (lost := used & (angles != 0) & ~has_length).any():
        report.warn(
            f"left out {counted(int(lost.sum()), 'thin bend')} of {np.abs(angles[lost]).sum():.4g} "
            f"rad in all, the first at {elements.place(int(lost.argmax()))}: with no length they "
            "have no radius, and give no light. Export L and LRAD, or the thick lattice"
        )
    bends = (angles != 0) & has_length
    if (chosen := angles[bends & used]).size:
        thin = int((bends & used & ~thick).sum())
        report.notes.append(
            f"The light comes from {counted(chosen.size, 'bend')} of "
            f"{np.abs(chosen).sum():.6g} rad in all, each counted as positive."
            + (f" Of these, {thin:,} are thin, and are spread over their LRAD." if thin else "")
            + " Kickers, wigglers and quadrupoles give no light."
        )
    last = elements.start + elements.length
    spread_from = np.clip(elements.centre - lengths / 2, elements.start, last - lengths)
    left = np.where(thick, elements.entry, spread_from)
    right = np.where(thick, elements.exit, spread_from + lengths)
    return Bends(left[bends], right[bends], angles[bends] / lengths[bends])


def bend_keys(curvature: complex) -> dict[str, str]:
    """Return the segment keys for this curvature. A radius above `SIZE.high` counts as straight."""
    if abs(curvature) * SIZE.high < 1:
        return {}
    radius = f"{digits(float(f'{1 / abs(curvature):.9g}'))} m"
    return {"bending_radius": radius, "bend_towards": write_side(cmath.phase(curvature))}
