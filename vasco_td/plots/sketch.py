"""Describes the sketch of a pipe under its profiles: radii, materials, cold parts and hardware."""

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from vasco_td.physics.constants import COLD_TEMPERATURE, Array
from vasco_td.plots import style
from vasco_td.results import pipes

APERTURE = "Radius [mm]"
COLD_LABEL = f"below {COLD_TEMPERATURE:.0f} K"
END_MARGIN = 0.012
"""The room beyond each end of the pipe, as a fraction of its length."""
EXTENT = 1.9
"""The vertical axis spans ± this multiple of the largest radius, to leave room for hardware."""

_MOST_SEGMENTS = 20_000
"""A pipe with more segments is sampled at this many even intervals."""
_MM_PER_M = 1e3
_MATERIAL_COLOURS = ("#6f97c2", "#7fb685", "#e0a458", "#b5739d", "#8c6d5a", "#d9cf6b")
_OTHER_COLOUR = "#8f8f8f"

# The height of each kind's markers over the largest radius, and their colour.
_HARDWARE = {
    "pump": (-1.45, style.INK),
    "gauge": (1.45, style.INK),
    "source": (1.0, style.MEASURED),
    "valve": (0.0, style.INK),
    "vessel": (0.0, style.INK),
}
_JOINS = {"duct": -0.7, "orifice": -0.7, "junction": 0.0}
"""The kinds of connection in a network, and their markers' heights over the largest radius."""


@dataclass(frozen=True, eq=False)
class Wall:
    """All segments of one material, as one outline whose radius is zero in the other segments."""

    label: str
    colour: str
    x: Array
    radius: Array
    """Half the hydraulic diameter at each `x` (m), in mm."""


@dataclass(frozen=True, eq=False)
class Markers:
    """All hardware of one kind, drawn as markers at one height."""

    kind: str
    names: list[str]
    x: Array
    height: float
    colour: str


@dataclass(frozen=True, eq=False)
class Sketch:
    """All that is drawn of a pipe under its profiles."""

    limits: tuple[float, float]
    widest: float
    """The largest radius, in mm."""
    walls: list[Wall]
    cold: Array
    """The start and end of each cold stretch in m, as (stretch, 2)."""
    parts: list[Markers]

    @property
    def tick(self) -> float:
        """A round radius near the widest."""
        return float(f"{self.widest:.1g}")


def is_same_line(one: xr.Dataset, other: xr.Dataset) -> bool:
    """Whether two pipes have the same geometry, materials, temperatures and hardware positions."""
    names = ["joint_position", "segment_diameter", "segment_material", "segment_temperature"]
    names += [f"{kind}_position" for kind in _HARDWARE]
    return all(one[name].equals(other[name]) for name in names)


def has_same_marks(one: Sketch, other: Sketch) -> bool:
    marks = [[(parts.kind, parts.x.tolist()) for parts in line.parts] for line in (one, other)]
    return marks[0] == marks[1]


def sketch(result: xr.Dataset) -> Sketch:
    joints = result["joint_position"].to_numpy()
    segments = np.arange(joints.size - 1)
    if segments.size > _MOST_SEGMENTS:
        cuts = np.linspace(joints[0], joints[-1], _MOST_SEGMENTS + 1)
        joints, segments = cuts, np.searchsorted(joints, (cuts[:-1] + cuts[1:]) / 2) - 1
    radii = _MM_PER_M / 2 * result["segment_diameter"].to_numpy()[segments]
    materials = result["segment_material"].to_numpy()[segments].astype(str)
    cold = result["segment_temperature"].to_numpy()[segments] < COLD_TEMPERATURE
    widest = float(radii.max())
    parts = [
        Markers(kind, style.names(result, kind), result[f"{kind}_position"].values, y * widest, ink)
        for kind, (y, ink) in _HARDWARE.items()
        if result.sizes[kind]
    ]
    return Sketch(
        (float(joints[0]), float(joints[-1])),
        widest,
        _walls(joints, radii, materials),
        joints[np.diff(cold, prepend=False, append=False)].reshape(-1, 2),
        parts,
    )


def pipe_and_sketch(result: xr.Dataset, name: str) -> tuple[xr.Dataset, Sketch]:
    """The result along the pipe `name`, and its sketch with any junctions of a network.

    Hardware behind a duct or a conductance is shown where that is attached.
    """
    if not pipes.is_network(result):
        return result, sketch(result)
    ducts, branches = pipes.hosts(result), set(pipes.pipe_names(result))
    within = ~np.isin(result["valve"], list(pipes.valves_between_places(result)))
    seen = result if name in ducts else pipes.at_hosts(result)
    pipe = pipes.along(seen.isel(valve=pipes.rows_where(np.array(within, bool))), name)
    line = sketch(pipe)
    marks: dict[str, dict[float, list[str]]] = defaultdict(lambda: defaultdict(list))
    for _, kind, left, right in pipes.connections(result):
        for near, far in ((left, right), (right, left)):
            if near.on == name and ducts.get(far.on) == near:
                marks["duct" if far.on in branches else "orifice"][near.position].append(far.on)
            elif near.on == name:
                marks["junction"][near.position].append(far.on + " (valve)" * (kind == "valve"))
    joins = [
        Markers(kind, [*map(", ".join, at.values())], np.array([*at]), y * line.widest, style.INK)
        for kind, y in _JOINS.items()
        if (at := marks.get(kind))
    ]
    return pipe, replace(line, parts=[*line.parts, *joins])


def _walls(joints: Array, radii: Array, materials: np.ndarray) -> list[Wall]:
    """The materials with the greatest total length get a colour each, and the rest share one."""
    names, index = np.unique(materials, return_inverse=True)
    longest = np.argsort(-np.bincount(index, np.diff(joints)), kind="stable")
    groups = [
        (str(names[material]) or "inert", colour, index == material)
        for material, colour in zip(longest, (*_MATERIAL_COLOURS, _OTHER_COLOUR), strict=False)
    ]
    if (rest := longest[len(_MATERIAL_COLOURS) :]).size > 1:
        groups[-1] = (f"{rest.size} other materials", _OTHER_COLOUR, np.isin(index, rest))
    walls = []
    for label, colour, chosen in groups:
        levels = np.r_[0, radii * chosen, 0]
        steps = np.flatnonzero(np.diff(levels))
        outline = np.c_[levels[steps], levels[steps + 1]].ravel()
        walls.append(Wall(label, colour, joints[steps].repeat(2), outline))
    return walls
