"""Fast evaluation of the many products that differ only in their wall's conditioning."""

from collections.abc import Callable, Sequence

import numpy as np

from vasco_td.model import Conditioning
from vasco_td.physics.constants import Array
from vasco_td.solvers.drive.kernels.polyline import multiply_factors
from vasco_td.solvers.equations.factors import Flux, Product, Scrubbing


def without_scrubbing(product: Product) -> Product:
    return tuple(factor for factor in product if not isinstance(factor, Scrubbing))


class ScrubbedProducts:
    """Many products, each written as one of a few `unscrubbed` ones times its scrubbing factor."""

    def __init__(self, products: Sequence[Product]) -> None:
        numbers: dict[Product, int] = {}
        self._parent = np.array(
            [numbers.setdefault(without_scrubbing(p), len(numbers)) for p in products]
        )
        self.unscrubbed = list(numbers)
        self.first_uses = np.unique(self._parent, return_index=True)[1]
        """For each of `unscrubbed`, the first product that is made from it."""
        # Walls with the same law and fluxes differ only in dose, so they are evaluated together.
        families: dict[tuple[Flux, ...], dict[Conditioning, list[tuple]]] = {}
        for index, product in enumerate(products):
            for factor in product:
                if isinstance(factor, Scrubbing):
                    members = families.setdefault(factor.fluxes, {}).setdefault(factor.law, [])
                    members.append((index, factor.initial_dose, *factor.rates))
        self._families = {
            fluxes: {law: [*map(np.array, zip(*rows, strict=True))] for law, rows in laws.items()}
            for fluxes, laws in families.items()
        }
        self.any_scrubbed = bool(families)

    def multiply_out(self, unscrubbed: Array, exposure: Callable[[Flux], Array]) -> Array:
        """All products (time, product, gas), from the values of the unscrubbed ones.

        `exposure` gives the integral of a flux factor up to the same times.
        """
        values = unscrubbed.take(self._parent, axis=1)
        for fluxes, families in self._families.items():
            seconds = [exposure(flux)[:, None] for flux in fluxes]
            for law, (products, initial, *rates) in families.items():
                doses = sum(map(np.multiply, rates, seconds), initial)
                multiply_factors(values, products, np.array(law.factor(doses), order="C"))
        return values
