"""The geometry of the orbit and the wall, as seen by a beam that runs towards rising x."""

from dataclasses import dataclass, replace

import numpy as np

from vasco_td.physics.constants import Array, Mask

SECTION = np.dtype(
    [
        ("length", float),
        ("curvature", float),  # 1/m; zero in a straight
        ("tilt", float),  # the orbit turns towards (cos tilt, sin tilt) across the pipe
        ("aperture", float, 7),  # the numbers of an `Aperture`
        ("scales", float, 2),  # factors on the aperture at entry and exit; 1 except in cones
        ("depths", float, 2),  # m; light that strikes each end face is spread over this length
    ]
)


@dataclass(frozen=True, eq=False)
class Chamber:
    """A row of `SECTION`s. In each the orbit is an arc or straight, with the wall centred on it."""

    sections: np.ndarray
    edges: Array
    """The positions of the joints in m, from zero to the whole length."""
    is_ring: bool

    @property
    def length(self) -> float:
        return float(self.edges[-1])

    def reversed(self) -> "Chamber":
        """Return the chamber as the opposite beam sees it. A bend's outer wall stays the same."""
        sections = self.sections[::-1].copy()
        for name in ("scales", "depths"):
            sections[name] = sections[name][:, ::-1]
        return replace(self, sections=sections, edges=self.length - self.edges[::-1])

    def wall_goes_on(self) -> Mask:
        """Mark the inner joints at which the cross-section is the same on both sides."""
        aperture, scales = self.sections["aperture"], self.sections["scales"]
        is_uniform = scales[:, 0] == scales[:, 1]
        return (aperture[1:] == aperture[:-1]).all(axis=1) & is_uniform[1:] & is_uniform[:-1]

    def merged(self, emission: Array) -> tuple["Chamber", Array]:
        """Merge neighbours of equal geometry and `emission`.

        Returns the new chamber and emission.
        """
        curvature, tilt = self.sections["curvature"], self.sections["tilt"]
        changes = np.diff([curvature, tilt * (curvature > 0), emission]).any(axis=0)
        first = np.flatnonzero(np.r_[True, changes | ~self.wall_goes_on()])
        sections, edges = self.sections[first], self.edges[np.r_[first, -1]]
        sections["length"] = np.diff(edges)
        sections["depths"][:, 1] = self.sections["depths"][np.r_[first[1:] - 1, -1], 1]
        return replace(self, sections=sections, edges=edges), emission[first]
