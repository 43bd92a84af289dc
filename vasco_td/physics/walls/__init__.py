"""The laws by which a wall takes up gas and gives it back, one in each module.

Start at `contract`, which defines the symbols of their formulas. To add a law, derive it from
`WallLaw` and list it in `LAWS`.
"""

import inspect

from vasco_td.physics.walls.contract import WallLaw
from vasco_td.physics.walls.cryosorption import Cryosorption
from vasco_td.physics.walls.freundlich import Freundlich
from vasco_td.physics.walls.getter import Getter
from vasco_td.physics.walls.langmuir import Langmuir
from vasco_td.physics.walls.sojourn import Sojourn
from vasco_td.physics.walls.temkin import Temkin

LAWS: tuple[type[WallLaw], ...] = (Sojourn, Langmuir, Temkin, Freundlich, Cryosorption, Getter)

ISOTHERMS = {law.model: law for law in LAWS if not law.shares_sites}
"""The laws that act on each gas separately, by their name in the key `sorption.GAS.model`."""


def number_of(law: type[WallLaw]) -> int:
    """The law's number in the compiled loops, from 1. Raises TypeError for an incomplete law.

    A law must define its name and formulas itself. If it inherited them, it would silently run as
    its parent.
    """
    lacks = [name for name in ("model", "at_temperature", "uptake") if name not in vars(law)]
    lacks += [name for name in ("required_keys", "optional_keys") if not hasattr(law, name)]
    lacks += sorted(law.__abstractmethods__ - set(lacks)) if inspect.isabstract(law) else []
    if lacks:
        raise TypeError(f"The wall law {law.__name__} must define {', '.join(lacks)}.")
    if law not in LAWS:
        raise TypeError(f"The wall law {law.__name__} must be listed in {__name__}.LAWS.")
    return 1 + LAWS.index(law)
