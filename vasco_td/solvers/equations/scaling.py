"""Multiplies parameters of a scenario in its equations, without building those again.

A *figure* is a parameter of the model, such as a wall's `sticking` or a pump's `speed`. Each `Term`
names the figures to which it is proportional, so multiplying a figure multiplies those terms.
"""

import copy
from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from vasco_td.physics.constants import Array
from vasco_td.solvers.equations.balance import Equations
from vasco_td.solvers.equations.coefficients import YIELD_AND_FLUX, Term

Multipliers = Mapping[str, Array]
"""The multipliers (component, gas) of each figure; (component, gas, ion) for `ion_yield`."""


def is_proportional(equations: Equations, figure: str) -> bool:
    """Whether this figure acts on the equations only as a factor on the terms that name it."""
    coefficients = equations.coefficients
    laws = [law for material in coefficients.materials for law in material.wall_laws.values()]
    for kind, (_, flux) in YIELD_AND_FLUX.items():
        if figure == flux:  # A flux also conditions the wall, and releases condensed gas.
            is_conditioned = any(material.conditioning(kind) for material in coefficients.materials)
            return not (is_conditioned or any(law.feels_the_beam for law in laws))
    if figure == "current":  # Without a reference, it converts a dose in A h to a wall dose.
        return all(map(partial(is_proportional, equations), ("photon_flux", "electron_flux")))
    if figure == "speed":  # The resistance of a mouth depends on the pump at the pipe's far end.
        return not coefficients.apertures.mouths.size
    if figure == "sticking":  # A getter's sticking is in its wall law, not in a term.
        return not any(law.shares_sites for law in laws)
    return not (figure == "ion_yield" and equations.scenario.physics.single_gas)


def scaled(equations: Equations, multipliers: Multipliers) -> Equations:
    """A copy of the equations with these figures multiplied. Each must be `is_proportional`.

    The `scenario` of the copy is still the original one.
    """

    def scaled_term(term: Term) -> Term:
        for figure in term.figures:
            if figure in multipliers:
                term = replace(term, weight=term.weight * multipliers[figure][term.component])
        return term

    varied, coefficients = copy.copy(equations), copy.copy(equations.coefficients)
    varied.coefficients, regions = coefficients, coefficients.regions
    coefficients.terms = [scaled_term(term) for term in coefficients.terms]
    coefficients.ion_yield = yields = coefficients.ion_yield.copy()
    if "ion_yield" in multipliers:
        yields[:regions] *= multipliers["ion_yield"][:regions]
    if "loss_yield" in multipliers and len(yields) > regions:
        yields[regions:] *= multipliers["loss_yield"][:regions, :, None]
    return varied
