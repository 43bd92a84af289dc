"""Applies tables along x to a pipe. Segments are cut at a table's steps, and totals are kept."""

from dataclasses import replace

import numpy as np

from vasco_td import model
from vasco_td.inputs import units
from vasco_td.inputs.scenario.context import Context
from vasco_td.inputs.scenario.part_count import check_segments
from vasco_td.inputs.scenario.profile_tables import Bins, read_bins
from vasco_td.inputs.schema import line as schema
from vasco_td.inputs.schema.faults import BadKey, KeyPath, within
from vasco_td.inputs.schema.fields import check_gas
from vasco_td.physics.constants import ELEMENTARY_CHARGE, Array

_SHORTEST_PIECE = 1e-6
"""No cut is made closer than this, in m, to another cut or to a joint."""
_NEGLIGIBLE_SHARE = 1e-6
"""This share of a table's total may lie off the pipe without a warning, to allow for rounding."""
_CHARGES = 1 / ELEMENTARY_CHARGE
_KINDS = {
    # For each key, the kinds of unit: per length, per wall area, and the total in a bin.
    "photon_flux": (units.PHOTON_FLUX, units.Kind("", "1/m^2/s", ""), units.FREQUENCY),
    "electron_flux": (
        units.ELECTRON_FLUX,
        units.Kind("", "1/m^2/s", "", {"A/m^2": _CHARGES}),
        units.Kind("", "1/s", "", {"A": _CHARGES}),
    ),
    "loss_rate": (units.PHOTON_FLUX, units.Kind("", "1/m^2/s", ""), units.FREQUENCY),
    "outgassing": (units.OUTGASSING_PER_LENGTH, units.OUTGASSING, units.THROUGHPUT),
}


def with_profiles(
    line: model.Line,
    table: schema.Line,
    pipe: KeyPath,
    gases: list[str],
    elsewhere: int,
    context: Context,
) -> model.Line:
    """Apply a pipe's tables along x. Where one reaches, it replaces the segments' own value.

    `pipe` is the path of `table`, and `elsewhere` the number of segments in the other pipes.
    """
    profiles: dict[KeyPath, schema.Profile | None] = {
        ("photon_flux",): table.photon_flux,
        ("electron_flux",): table.electron_flux,
        ("loss_rate",): table.loss_rate,
    }
    for gas, by_gas in table.outgassing.items():
        with within(*pipe, "outgassing"):
            check_gas(gas, gases)
        profiles["outgassing", gas] = by_gas
    for keys, profile in profiles.items():
        if profile is not None:
            with within(*pipe, *keys):
                key = str(keys[0])
                bins = read_bins(profile, _KINDS[key][2], context)
                density, per_area = _density(bins, key)
                _check_reach(line, bins, density, (*pipe, *keys), context)
                edges = _cuts(line, bins, density)
                check_segments(elsewhere + edges.size - 1, len(gases))
                means = _means(bins, density, edges)
                line = _with_means(line, edges, means, per_area, keys, gases)
    return line


def _with_means(
    line: model.Line,
    edges: Array,
    means: tuple[Array, Array],
    per_area: bool,
    keys: KeyPath,
    gases: list[str],
) -> model.Line:
    """Cut the pipe at `edges`, and give each piece the table's mean from `_means`.

    The share of a piece that the table does not cover keeps the segment's own value.
    """
    key, (tabled, covered) = str(keys[0]), means
    owners = line.segment_at((edges[:-1] + edges[1:]) / 2)
    whole = np.bincount(owners)[owners] == 1
    segments = []
    for k, owner in enumerate(owners):
        segment = line.segments[owner]
        if not whole[k]:
            segment = replace(segment, length=float(edges[k + 1] - edges[k]))
        if covered[k] > 0:
            value = tabled[k] * (segment.cross_section.perimeter if per_area else 1.0)
            if key == "outgassing":
                rates = (
                    np.zeros(len(gases))
                    if segment.outgassing is None
                    else segment.outgassing.copy()
                )
                gas = gases.index(str(keys[1]))
                rates[gas] = value + (1 - covered[k]) * rates[gas]
                segment = replace(segment, outgassing=rates)
            else:
                flux = {key: value + (1 - covered[k]) * getattr(segment, key)}
                segment = replace(segment, **flux)
        segments.append(segment)
    return replace(line, segments=tuple(segments))


def _density(bins: Bins, key: str) -> tuple[Array, bool]:
    """Return the values in SI, and whether they are per wall area rather than per length."""
    per_length, per_area, in_all = _KINDS[key]
    if units.fits(bins.unit, per_area):
        return units.to_si(bins.values, bins.unit, per_area), True
    if units.fits(bins.unit, in_all):
        if bins.from_points:
            raise BadKey(
                f'"{bins.unit}" is the total of a bin, but the table has points; set layout = '
                '"centres" if they are the middles of bins',
                "unit",
            )
        return units.to_si(bins.values, bins.unit, in_all) / (bins.right - bins.left), False
    with within("unit"):
        return units.to_si(bins.values, bins.unit, per_length), False


def _check_reach(
    line: model.Line, bins: Bins, density: Array, path: KeyPath, context: Context
) -> None:
    """Refuse a table that misses the pipe, and warn of one that lies partly outside it."""
    inside = np.diff(np.clip([bins.left, bins.right], line.start, line.end), axis=0)[0]
    spans = (
        f"runs from {bins.left[0]:g} to {bins.right[-1]:g} m, "
        f"and the line from {line.start:g} to {line.end:g} m"
    )
    if not inside.any():
        raise BadKey(f"{spans}; shift it with `offset`")
    total = density @ (bins.right - bins.left)
    if (lost := total - density @ inside) > _NEGLIGIBLE_SHARE * total:
        context.warn(f"{spans}, so {100 * lost / total:.3g} % of its total is left out", *path)


def _cuts(line: model.Line, bins: Bins, density: Array) -> Array:
    """Return the edges of the pieces: the pipe's joints, and the places where the table steps."""
    steps = np.r_[True, (bins.left[1:] > bins.right[:-1]) | (density[1:] != density[:-1]), True]
    cuts = np.union1d(bins.left[steps[:-1]], bins.right[steps[1:]])
    cuts = cuts[(cuts > line.start) & (cuts < line.end)]
    after = np.searchsorted(line.joints, cuts)
    clearance = np.minimum(line.joints[after] - cuts, cuts - line.joints[after - 1])
    apart = np.diff(cuts, prepend=-np.inf) > _SHORTEST_PIECE
    return np.union1d(line.joints, cuts[apart & (clearance > _SHORTEST_PIECE)])


def _means(bins: Bins, density: Array, edges: Array) -> tuple[Array, Array]:
    """Return each piece's integral of the table divided by its length, and the share covered."""
    fine = np.union1d(edges, np.clip(np.r_[bins.left, bins.right], edges[0], edges[-1]))
    starts = fine[:-1]
    index = np.searchsorted(bins.left, starts, side="right") - 1
    lengths = np.diff(fine) * ((index >= 0) & (starts < bins.right[index]))
    piece, widths = np.searchsorted(edges, starts, side="right") - 1, np.diff(edges)
    covered = np.bincount(piece, lengths) / widths
    covered[covered > 1 - 1e-9] = 1.0
    return np.bincount(piece, lengths * density[index]) / widths, covered
