"""Describe test lines by plain SI numbers.

A `Line` gives both a scenario for the package and the coefficients of its equation, so that the
same line can be solved without the package.
"""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray
from scipy.constants import Boltzmann, e

import vasco_td

Array = NDArray[np.float64]

ATOMIC_MASS = 1.66053906660e-27
"""CODATA 2018, stated here because scipy's value changes with its version."""
MASS = {"H2": 2.01588, "CH4": 16.0425, "CO": 28.0101, "CO2": 44.0095}
"""In atomic mass units."""
CROSS_SECTION = {"H2": 0.445e-22, "CH4": 3.18e-22, "CO": 2.75e-22, "CO2": 4.29e-22}
"""In m^2, for ionisation at 7 TeV (Mathewson and Zhang, CERN Vacuum Technical Note 96-01)."""


def mean_speed(gas: str, temperature: float) -> float:
    return math.sqrt(8 * Boltzmann * temperature / (math.pi * MASS[gas] * ATOMIC_MASS))


def specific_conductance(gas: str, diameter: float, temperature: float) -> float:
    return math.pi * diameter**3 * mean_speed(gas, temperature) / 12


@dataclass(frozen=True)
class Piece:
    """A round segment. Each property of the wall is one number for all gases, or one for each.

    `slots` is distributed pumping in m^3/s per metre, and `beams` are indices of `Line.currents`.
    """

    length: float
    diameter: float
    temperature: float = 300.0
    sticking: ArrayLike = 0.0
    slots: ArrayLike = 0.0
    outgassing: ArrayLike = 0.0
    photon_yield: ArrayLike = 0.0
    photon_flux: float = 0.0
    electron_yield: ArrayLike = 0.0
    electron_flux: float = 0.0
    ion_yield: ArrayLike = 0.0
    beams: tuple[int, ...] = (0,)


@dataclass(frozen=True)
class Point:
    """A pump and a source at one position."""

    position: float
    speed: ArrayLike = 0.0
    rate: ArrayLike = 0.0


@dataclass(frozen=True)
class Line:
    """Pieces in a row, with their pumps and sources, and a current in A for each beam."""

    gases: tuple[str, ...]
    pieces: tuple[Piece, ...]
    points: tuple[Point, ...] = ()
    currents: tuple[float, ...] = (1.0,)
    ends: str = "closed"
    transpiration: bool = True
    beam_pumping: bool = False

    @property
    def joints(self) -> Array:
        return np.r_[0.0, np.cumsum([piece.length for piece in self.pieces])]

    def inside(self, shares: ArrayLike = (0.03, 0.5, 0.9)) -> Array:
        """Positions at these shares of every piece's length."""
        return (self.joints[:-1, None] + np.outer(np.diff(self.joints), shares)).ravel()

    def per_gas(self, values: ArrayLike) -> Array:
        return np.broadcast_to(values, len(self.gases)).astype(float)

    def share(self, point: Point) -> float:
        """The part of a pump or source that acts on this line: a half at a mirror end, or all."""
        at_an_end = point.position in (0.0, self.joints[-1])
        return 0.5 if at_an_end and self.ends == "mirror" else 1.0

    def terms(self, piece: Piece) -> tuple[Array, Array, Array, Array]:
        """The coefficients a, r, H and q of a n'' - r n + H n + q = 0.

        For each gas, a is the specific conductance in m^4/s, r the pumping per metre in m^2/s, and
        q the source in 1/(m s). H is ion desorption in m^2/s, of shape (gas released, ion).
        """
        perimeter, eye = math.pi * piece.diameter, np.eye(len(self.gases))
        speed = np.array([mean_speed(gas, piece.temperature) for gas in self.gases])
        protons = sum(self.currents[beam] for beam in piece.beams) / e
        ionised = protons * np.array([CROSS_SECTION[gas] for gas in self.gases])
        desorbed = self.per_gas(piece.photon_yield) * piece.photon_flux
        desorbed += self.per_gas(piece.electron_yield) * piece.electron_flux
        return (
            math.pi * piece.diameter**3 * speed / 12,
            perimeter * speed / 4 * piece.sticking + piece.slots + self.beam_pumping * ionised,
            np.broadcast_to(piece.ion_yield, eye.shape) * ionised,
            perimeter * self.per_gas(piece.outgassing) + len(piece.beams) * desorbed,
        )

    def at_current(self, current: float) -> "Line":
        return replace(self, currents=(current,) * len(self.currents))

    def scenario(self, **tables: Any) -> dict[str, Any]:
        """This line as a scenario for the package. `tables` are added to it."""
        points = [(f"p{i}", f"{p.position:.17g} m", p) for i, p in enumerate(self.points)]
        return {
            "gases": list(self.gases),
            "physics": {
                "thermal_transpiration": self.transpiration,
                "beam_pumping": self.beam_pumping,
            },
            "materials": {f"m{i}": self._material(p) for i, p in enumerate(self.pieces)},
            "line": {
                "ends": self.ends,
                "segments": [_segment(p, f"m{i}") for i, p in enumerate(self.pieces)],
            },
            "pumps": {
                name: {"position": position, "speed": self._table(point.speed, "m^3/s")}
                for name, position, point in points
                if np.any(point.speed)
            },
            "sources": {
                name: {"position": position, "rate": self._table(point.rate, "1/s")}
                for name, position, point in points
                if np.any(point.rate)
            },
            "beams": {f"b{i}": {"current": f"{c:.17g} A"} for i, c in enumerate(self.currents)},
            **tables,
        }

    def steady(self, positions: ArrayLike, **output: Any) -> xr.Dataset:
        """The package's stationary result at these positions."""
        output["positions"] = {"values": np.asarray(positions), "unit": "m"}
        return vasco_td.steady(self.scenario(output=output))

    def density(self, positions: ArrayLike) -> Array:
        return self.steady(positions)["density"].values

    def _table(self, values: ArrayLike, unit: str = "") -> dict[str, Any]:
        pairs = zip(self.gases, self.per_gas(values).tolist(), strict=True)
        return {gas: f"{value!r} {unit}" if unit else value for gas, value in pairs}

    def _material(self, piece: Piece) -> dict[str, Any]:
        rows = np.broadcast_to(piece.ion_yield, (len(self.gases),) * 2)
        return {
            "sticking": self._table(piece.sticking),
            "distributed_pumping": self._table(piece.slots, "m^3/s/m"),
            "outgassing": self._table(piece.outgassing, "1/m^2/s"),
            "photon_yield": self._table(piece.photon_yield),
            "electron_yield": self._table(piece.electron_yield),
            "ion_yield": {gas: self._table(row) for gas, row in zip(self.gases, rows, strict=True)},
        }


def _segment(piece: Piece, material: str) -> dict[str, Any]:
    return {
        "length": f"{piece.length:.17g} m",
        "diameter": f"{piece.diameter:.17g} m",
        "temperature": f"{piece.temperature:.17g} K",
        "material": material,
        "photon_flux": f"{piece.photon_flux:.17g} 1/m/s",
        "electron_flux": f"{piece.electron_flux:.17g} 1/m/s",
        "beams": [f"b{beam}" for beam in piece.beams],
    }


def worst_error(density: ArrayLike, expected: ArrayLike) -> float:
    """The largest relative error. Where zero is expected, any other value is a huge error."""
    difference = np.abs(np.asarray(density) - expected)
    return float((difference / np.maximum(np.abs(expected), 1e-280)).max())
