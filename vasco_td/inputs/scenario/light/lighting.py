"""Moves the light of a pipe's bends to the segments on which it lands."""

import functools
from dataclasses import replace

import numpy as np

from vasco_td import limits, model
from vasco_td.inputs.scenario.context import Context
from vasco_td.inputs.scenario.cross_sections import aperture_at_entry
from vasco_td.inputs.scenario.light.chamber import SECTION, Chamber
from vasco_td.inputs.scenario.light.fans import Footprints, footprints
from vasco_td.inputs.scenario.light.steps import flux_in_steps
from vasco_td.inputs.scenario.line import LineBuilder
from vasco_td.inputs.scenario.segment_list import SegmentEntry, too_many_segments
from vasco_td.inputs.schema import line as schema
from vasco_td.inputs.schema.faults import BadKey, KeyPath, within
from vasco_td.physics.constants import Array

Beams = tuple[int, ...]

_WORTH_A_WARNING = 0.01
"""Warn if more than this share of a beam's light escapes or never lands."""


def with_traced_light(
    line: model.Line,
    table: schema.Line,
    path: KeyPath,
    entries: list[SegmentEntry],
    lines: LineBuilder,
    context: Context,
) -> model.Line:
    """Return the pipe with the light of its bends moved to where it lands, if it asks for that.

    `line` was built from `entries`. On entry, the photon flux of each bend is the light that it
    emits.
    """
    if table.light != "traced" or not entries or not lines.beams:
        return line
    with within(*path):
        _check_pipe(table)
    counts = [len(lines.segments(entry)) for entry in entries]
    first = np.r_[0, np.cumsum(counts)]
    joints = line.joints - line.start
    sections = {entry: _section(entry) for entry in dict.fromkeys(entries)}
    rows = np.array([sections[entry] for entry in entries], SECTION)
    chamber = Chamber(rows, joints[first], table.ends == "periodic")
    is_bend = rows["curvature"] > 0
    sources = _sources([line.segments[k] for k in first[:-1]], is_bend, lines)
    if not sources:
        context.warn("no beam passes a bend here, so there is no light to trace", *path, "light")
        return line
    lights = []
    for beams, (is_forward, emission) in sources.items():
        geometry = (rows.tobytes(), chamber.edges.tobytes(), chamber.is_ring)
        lights.append(_light(*geometry, emission.tobytes(), is_forward))
        names = " and ".join(lines.beams[beam].name for beam in beams)
        _account(lights[-1], names, "right" if is_forward else "left", path, context)

    _warn_of_orifices(line, np.repeat(rows["aperture"][:, :2].max(axis=1), counts), lines, context)
    finest = np.repeat(rows["aperture"][:, :2].min(axis=1), counts)
    edges, fluxes = flux_in_steps(lights, joints, finest)
    if edges.size > limits.SEGMENTS:
        raise too_many_segments(*path, "light")
    owners = np.searchsorted(joints, edges[:-1], side="right") - 1
    stated = np.array([segment.photon_flux for segment in line.segments])
    stated[np.repeat(is_bend, counts)] = 0.0
    every_beam = tuple(range(len(lines.beams)))
    pieces = zip(owners.tolist(), np.diff(edges).tolist(), fluxes.T.tolist(), strict=True)
    segments = (
        _lit(line.segments[k], length, stated[k], dict(zip(sources, flux, strict=True)), every_beam)
        for k, length, flux in pieces
    )
    return replace(line, segments=tuple(segments))


def _check_pipe(table: schema.Line) -> None:
    if table.ends == "mirror":
        raise BadKey(
            'light runs one way, so it has no mirror image; lay the whole cell with "periodic"',
            "ends",
        )
    if table.photon_flux is not None:
        raise BadKey("this table would replace the traced light; leave out one", "photon_flux")


def _section(entry: SegmentEntry) -> tuple:
    """Return a segment as a record of `SECTION`.

    Light that strikes the face of a step is spread over the smaller half-size of the narrower pipe.
    """
    table = entry.table
    with within(*entry.path):
        if (aperture := aperture_at_entry(table)) is None:
            raise BadKey(
                "light cannot be traced through an unknown shape; give `diameter`, `shape` or "
                "`aperture`, with `conductance` if need be"
            )
        if table.bending_radius and table.bend_towards is None:
            raise BadKey(
                "missing; traced light needs the side to which each bend turns. If all turn the "
                'same way, give the pipe defaults = { bend_towards = "right" }',
                "bend_towards",
            )
        scales = np.array([1.0, table.diameter[1] / table.diameter[0] if table.diameter else 1.0])
        if (table.bending_radius or np.inf) <= max(aperture[:2]) * scales.max():
            raise BadKey("is less than the pipe's half-size; check its unit", "bending_radius")
    curvature = 1 / table.bending_radius if table.bending_radius else 0.0
    depths = np.minimum(min(aperture[:2]) * scales, table.length)
    return table.length, curvature, table.bend_towards or 0.0, aperture, scales, depths


def _sources(
    segments: list[model.Segment], is_bend: np.ndarray, lines: LineBuilder
) -> dict[Beams, tuple[bool, Array]]:
    """Group the beams that light the pipe alike.

    Returns, for each group, whether it runs forward, and one beam's photons per metre and second in
    each section.
    """
    emissions = {}
    for index, beam in enumerate(lines.beams):
        flux = [s.photon_flux * (s.beams is None or index in s.beams) for s in segments]
        if (emission := np.array(flux) * is_bend).any():
            emissions[index] = lines.document.beams[beam.name].direction, emission
    alike: dict[tuple[bool, bytes], list[int]] = {}
    for index, (direction, emission) in emissions.items():
        if direction is None and len(emissions) > 1:
            raise BadKey(
                "missing; to trace the light of several beams, say of each whether it runs "
                '"forward", towards rising x, or "backward"',
                *("beams", lines.beams[index].name, "direction"),
            )
        alike.setdefault((direction != "backward", emission.tobytes()), []).append(index)
    return {tuple(beams): (key[0], emissions[beams[0]][1]) for key, beams in alike.items()}


@functools.lru_cache(maxsize=4)
def _light(
    sections: bytes, edges: bytes, is_ring: bool, emission: bytes, is_forward: bool
) -> Footprints:
    """Trace one beam. Arrays come as bytes so that the result can be cached between loads."""
    chamber = Chamber(np.frombuffer(sections, SECTION), np.frombuffer(edges), is_ring)
    if is_forward:
        return footprints(chamber, np.frombuffer(emission))
    light = footprints(chamber.reversed(), np.frombuffer(emission)[::-1])
    return light._replace(left=chamber.length - light.right, right=chamber.length - light.left)


def _account(light: Footprints, beams: str, end: str, path: KeyPath, context: Context) -> None:
    """Note how many photons land, and warn if many escape or never land."""
    emitted = light.photons.sum() + light.escaped
    note = (
        f"Traced light of {beams}: each beam emits {emitted:.5g} photons/s at its reference, and "
        f"{light.photons.sum():.5g} of them stay where they first meet the wall; none is reflected."
    )
    for photons, fate, remedy in (
        (
            light.escaped,
            f"leave by the {end} end, and release no gas",
            'If the pipe repeats, set ends = "periodic"; if they meet an absorber, add that as a '
            "narrow segment",
        ),
        (
            light.circling,
            "meet no wall in many turns, and are spread evenly",
            "Lay the pipe as far as the bend or absorber that stops them",
        ),
    ):
        if photons:
            text = f"{100 * photons / emitted:.3g} % of the photons of {beams} {fate}."
            note += f" {text}"
            if photons > _WORTH_A_WARNING * emitted:
                context.warn(f"{text} {remedy}", *path, "light")
    context.notes.append((str(path[-1]), note))


def _warn_of_orifices(
    line: model.Line, half_sizes: Array, lines: LineBuilder, context: Context
) -> None:
    """Warn of orifices that are narrower than the pipe, since the tracing ignores them."""
    for name, valve in lines.document.valves.items():
        if (valve.on or model.LINE) == line.name and valve.diameter and valve.position is not None:
            beside = line.segment_at([valve.position - 2 * model.SAME_PLACE, valve.position])
            if valve.diameter < 2 * half_sizes[beside].min() * (1 - 1e-9):
                message = "traced light passes through it; to cast a shadow, add a narrow segment"
                context.warn(message, "valves", name)


def _lit(
    segment: model.Segment, length: float, stated: float, traced: dict[Beams, float], every: Beams
) -> model.Segment:
    """Return a piece of the segment, with its stated flux plus each beam group's traced flux."""
    passing = every if segment.beams is None else segment.beams
    traced[passing] = traced.get(passing, 0.0) + stated
    by_beams = tuple((beams, flux) for beams, flux in traced.items() if beams and flux)
    mean = sum(len(beams) * flux for beams, flux in by_beams) / max(len(passing), 1)
    is_alike = all(beams == passing for beams, _ in by_beams)
    return replace(
        segment, length=length, photon_flux=mean, photon_flux_by_beams=() if is_alike else by_beams
    )
