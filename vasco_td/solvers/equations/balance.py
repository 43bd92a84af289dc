"""`Equations`: the linear coefficients of a scenario together with its wall laws."""

from vasco_td.model import Scenario
from vasco_td.physics.constants import Array
from vasco_td.solvers.equations.coefficients import Coefficients
from vasco_td.solvers.equations.wall_states import WallStates


class Equations:
    """The balance of molecules: its linear coefficients, and the walls that have a state."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.coefficients = Coefficients(scenario)
        self.walls = WallStates(self.coefficients)

    def ions(self, values: Array) -> Array:
        """(region, gas released, gas struck): the desorption rate per metre and unit of u.

        It is the sum of ion desorption and of desorption by beam that is lost on the gas. `values`
        (factor, gas) are the values of the products of factors.
        """
        return self.ions_by_cause(values).sum(axis=0)

    def ions_by_cause(self, values: Array) -> Array:
        """The two terms of `ions` on a new first axis; only one if no beam is lost on gas."""
        coefficients = self.coefficients
        released = coefficients.ion_yield * values[coefficients.ion_factor][:, None, :]
        return released.reshape(-1, coefficients.regions, *released.shape[1:])

    def density_per_u(self, values: Array) -> Array:
        """(region,): n / u, which is sqrt(293.15 K / T) with thermal transpiration, else 1."""
        volume = self.coefficients.volume_term
        return volume.weight[:, 0] * values[volume.factor, 0] / self.coefficients.volume
