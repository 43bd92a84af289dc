"""The chemical elements, and the atoms of which a gas molecule consists."""

import re

from vasco_td.physics.constants import ATOMIC_MASS
from vasco_td.physics.gases import Gas

_SYMBOLS = """
    H He Li Be B C N O F Ne Na Mg Al Si P S Cl Ar K Ca Sc Ti V Cr Mn Fe Co Ni Cu Zn Ga Ge As Se
    Br Kr Rb Sr Y Zr Nb Mo Tc Ru Rh Pd Ag Cd In Sn Sb Te I Xe Cs Ba La Ce Pr Nd Pm Sm Eu Gd Tb Dy
    Ho Er Tm Yb Lu Hf Ta W Re Os Ir Pt Au Hg Tl Pb Bi Po At Rn Fr Ra Ac Th Pa U
"""
ATOMIC_NUMBERS = {symbol: number for number, symbol in enumerate(_SYMBOLS.split(), start=1)}

_IN_FORMULAS = ATOMIC_NUMBERS | {"D": 1, "T": 1}
_ATOMS = re.compile(r"([A-Z][a-z]?)([1-9]\d{0,2})?")
_MOST_MASS_PER_PROTON = 3.1 * ATOMIC_MASS
"""The most mass that a molecule may have for each of its protons: tritium's, with a margin."""


def atoms(gas: Gas) -> dict[int, int]:
    """{atomic number: count} for one molecule, read from the name of the gas as a formula.

    The result is empty if the name is not a chemical formula, or if the formula does not fit the
    mass. So "HC" for a heavy hydrocarbon is not read as one atom of hydrogen and one of carbon.
    """
    if _ATOMS.sub("", gas.name):
        return {}
    counts: dict[int, int] = {}
    for symbol, count in _ATOMS.findall(gas.name):
        if (number := _IN_FORMULAS.get(symbol)) is None:
            return {}
        counts[number] = counts.get(number, 0) + int(count or 1)
    protons = sum(number * count for number, count in counts.items())
    return counts if protons * ATOMIC_MASS <= gas.mass <= protons * _MOST_MASS_PER_PROTON else {}
