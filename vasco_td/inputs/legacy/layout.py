"""What both old formats describe: a row of segments, with a pump and a source at each joint.

Values keep the units of the files, so that a converted scenario shows the same numbers.
"""

from dataclasses import dataclass
from pathlib import Path

PerGas = tuple[float, ...]
"""Values in the order H2, CH4, CO, CO2."""


@dataclass(frozen=True)
class Wall:
    """The sticking and the desorption yields of one material."""

    name: str
    sticking: PerGas
    ion_yield: tuple[PerGas, ...]
    """By gas released, then by ion; rescaled to go with the default ionisation cross sections."""
    electron_yield: PerGas
    photon_yield: PerGas
    distributed_pumping: PerGas
    """l/s/m."""
    outgassing: PerGas
    """In `ModelLine.pressure_unit` times l/s/cm^2, at the temperature of the segment."""


@dataclass(frozen=True)
class Piece:
    """One uniform segment, in the units of the old formats."""

    name: str
    length: float
    """In mm, like the diameter."""
    diameter: float
    temperature: float
    wall: Wall
    photon_flux: float
    electron_flux: float


@dataclass(frozen=True)
class Fitting:
    """A pump with speeds in l/s, or a source in `ModelLine.pressure_unit` times l/s at 293.15 K."""

    name: str
    values: PerGas


@dataclass(frozen=True)
class ModelLine:
    """The whole line of an old model, with the conventions of its program."""

    program: str
    pieces: list[Piece]
    pumps: list[Fitting | None]
    """One for the left edge of each piece, and one for the right end. The sources are alike."""
    sources: list[Fitting | None]
    pressure_unit: str
    end_sources_halved: bool
    outgassing_cutoff: float
    """Walls colder than this, in K, do not outgas."""
    files: list[Path]
    notes: list[str]
