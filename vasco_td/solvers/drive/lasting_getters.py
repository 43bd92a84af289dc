"""Tests whether the getters that cannot fill during a run keep it far from the instability.

`criticality` assumes that every getter is full. By that test a line of coated pipes is near its
critical current under any strongly ionising beam, such as lead. The current would then be followed
so closely that the noise of its log is resolved, which is slow. Yet most of such a coating never
receives enough gas to fill.
"""

import numpy as np

from vasco_td.model import State
from vasco_td.physics.constants import Array, Mask
from vasco_td.physics.walls import Getter
from vasco_td.solvers.drive.criticality import NEAR, SLOWEST_GROWTH
from vasco_td.solvers.drive.timeline import Timeline
from vasco_td.solvers.equations.balance import Equations
from vasco_td.solvers.equations.coefficients import Term
from vasco_td.solvers.equations.kernels.system import HELD, SINK, SOURCE
from vasco_td.solvers.equations.skeleton import Skeleton
from vasco_td.solvers.stationary import pumping

_MAY_FILL = 0.1
"""A segment that may lose more than this share of its sites counts as full."""
_MOST_ROUNDS = 30
"""Each round lets the filled zones grow by about a segment. If they still grow after this many, no
getter is relied on."""


def hold_off_instability(equations: Equations, timeline: Timeline, ions: list[int]) -> bool:
    """Whether the lasting getters keep twice the strongest beam stable, with the weakest pumps.

    The stationary state under that beam and the strongest sources overestimates what each segment
    takes up during the run. Getters that may fill by that estimate are removed, and the state is
    solved again, until no more may fill.
    """
    coefficients, duration = equations.coefficients, timeline.times[-1]
    is_getter, area_per_molecule = _getters(equations)
    if not is_getter.any() or _has_stored_gas(equations, is_getter, area_per_molecule):
        return False
    values = timeline.weakest.copy()
    for term in coefficients.terms:
        if term.field in (SOURCE, HELD):
            values[term.factor] = timeline.strongest[term.factor]
    values[ions] = NEAR * timeline.strongest[ions]
    sink = np.zeros(is_getter.shape)
    for term in equations.walls.at_stated_coverage(values):
        if term.field == SINK:
            sink[term.component] = term.weight * is_getter[term.component]

    skeleton, regions = Skeleton.of(equations.scenario), np.arange(coefficients.regions)
    cells = skeleton.region[:-1]
    wall = np.bincount(cells, skeleton.length[:-1], regions.size) * coefficients.wall_area
    room = wall * (_MAY_FILL - _filled_earlier(equations, area_per_molecule))
    lasts = room > 0
    for _ in range(_MOST_ROUNDS):
        held = Term(SINK, regions, np.zeros_like(regions), sink * lasts[:, None])
        problem = pumping.at_nominal_speeds(equations, skeleton, values, [held])
        if (exact := problem.solve(shift=SLOWEST_GROWTH / duration)) is None:
            return False
        rate = ((held.weight * area_per_molecule)[cells] * exact.cell_integrals()).sum(axis=1)
        fills = lasts & (duration * np.bincount(cells, rate, regions.size) > room)
        if not fills.any():
            return True
        lasts &= ~fills
    return False


def _getters(equations: Equations) -> tuple[Mask, Array]:
    """(region, gas): whether a getter takes it, and the m^2 that one of its molecules fills."""
    coefficients = equations.coefficients
    area = np.full((len(coefficients.materials), coefficients.gases), np.nan)
    for index, material in enumerate(coefficients.materials):
        for gas, law in material.wall_laws.items():
            if isinstance(law, Getter):
                area[index, gas] = law.sites / law.capacity
    area = area[coefficients.material]
    return np.isfinite(area), np.nan_to_num(area)


def _has_stored_gas(equations: Equations, is_getter: Mask, area_per_molecule: Array) -> bool:
    """Whether gas that fills getters may come from the initial state or from a wall's coverage."""
    scenario, fills = equations.scenario, area_per_molecule.any(axis=0)
    on_other_walls = (equations.walls.holds & ~is_getter)[:, fills].any()
    stated = np.nan_to_num(equations.coefficients.stated_density)[:, fills].any()
    uniform = isinstance(scenario.initial, np.ndarray) and scenario.initial[fills].any()
    return bool(on_other_walls or stated or uniform)


def _filled_earlier(equations: Equations, area_per_molecule: Array) -> Array:
    """(region,): the highest share of getter sites that an earlier run has filled."""
    filled, state = np.zeros(equations.coefficients.regions), equations.scenario.initial
    if isinstance(state, State):
        middles = (state.node_positions[1:] + state.node_positions[:-1]) / 2
        region = equations.scenario.network.region_at(middles)
        coverage = np.nan_to_num(np.maximum(state.coverage[1:], state.coverage[:-1]))
        shares = (coverage * area_per_molecule[region]).sum(axis=1)
        np.maximum.at(filled, region, shares * (np.diff(state.node_positions) > 0))
    return filled
