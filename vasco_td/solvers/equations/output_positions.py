"""The positions at which a result is reported, where the scenario does not state them."""

import numpy as np

from vasco_td.model import Scenario
from vasco_td.physics.constants import Array
from vasco_td.solvers.equations.skeleton import Skeleton, merge

_EVEN_POINTS = 200
"""The points of the even grid along the line. All branches together get about as many."""
_POINTS_ON_A_BRANCH, _POINTS_ON_ALL_BRANCHES = 20, 1000
"""Each branch gets at least the first number, unless the total would then exceed the second."""
_LONG_PIECE = 8
"""A piece of more diameters than this gets at least a point in its middle."""
_GRADED_DIAMETERS = (2.0, 8.0, 32.0)
"""Extra points lie this many diameters from both ends of a piece, where profiles are steepest."""
_GRADED_REACH = 0.7
"""Such a point is left out beyond this share of the spacing of the even grid."""
_MOST_GRADED_POINTS = 5000
"""If the first pipe, or all others together, would get more extra points, they get none."""


def positions(scenario: Scenario) -> Array:
    """The stated positions, plus those of `resolving` on each pipe that has none stated.

    A scenario of one vessel has that vessel's position.
    """
    network, stated = scenario.network, scenario.output.positions
    if not scenario.is_network and (stated is not None or not network.pipes):
        return network.joints if stated is None else stated
    chosen = resolving(scenario)
    if stated is None:
        return chosen
    stated = stated[network.pipe_at(stated) >= 0]
    return np.union1d(stated, chosen[~np.isin(network.pipe_at(chosen), network.pipe_at(stated))])


def resolving(scenario: Scenario) -> Array:
    """The default positions: joints, hardware, an even grid, and extra points near joints.

    They depend on the geometry alone, so that results of a varied scenario can be subtracted.
    """
    network, skeleton = scenario.network, Skeleton.of(scenario)
    if not network.pipes:
        return np.empty(0)
    nodes, pieces = np.unique(skeleton.positions), skeleton.pieces
    start, length = skeleton.positions[pieces], skeleton.length[pieces]
    diameters = np.array([segment.cross_section.diameter for segment in network.segments])
    diameter, pipe = diameters[skeleton.region[pieces]], network.pipe_at(start)

    extent, line = np.bincount(pipe, length), scenario.line
    least = np.clip(_POINTS_ON_ALL_BRANCHES // extent.size, 1, _POINTS_ON_A_BRANCH)
    per_metre = np.maximum(_EVEN_POINTS / extent.sum(), least / extent)
    if line.segments:
        per_metre[0] = _EVEN_POINTS / (line.end - line.start)
    counts = np.ceil(length * per_metre[pipe] - 1e-6).astype(np.int64)
    counts = np.maximum(counts, 1 + (length > _LONG_PIECE * diameter))

    reach, extra = np.outer(_GRADED_DIAMETERS, diameter), [skeleton.split(counts)]
    for group in (pipe == 0, pipe > 0):
        near = (reach < _GRADED_REACH * length / counts) & group
        graded = np.r_[(start + reach)[near], (start + length - reach)[near]]
        extra += [graded] if graded.size < _MOST_GRADED_POINTS else []
    return merge(nodes[network.pipe_at(nodes) >= 0], np.concatenate(extra))
