"""Multiplies some keys of a scenario by factors, quickly, for fits, samples and derivatives.

    variation = Variation(scenario, ["pumps.*.speed", "materials.NEG.photon_yield.H2"], capped=True)
    variation.scaled([2.0, 0.5])        # a Scenario, to run in time or to solve in any other way
    variation.overrides([2.0, 0.5])     # the same change, as the `overrides` of `load`

    states = StationaryStates(variation, current=None)
    states.observe([2.0, 0.5])          # {"gauge_pressure": ..., "pressure": ..., ...}

The keys are those of `fit --vary`, and `entries.py` finds the numbers that each covers. The answer
always equals that of loading the scenario again with the new values, but loading is slow, so it is
avoided where the keys allow. Start at `keys.py`, which chooses between three ways:

- Multiply numbers in a copy of the model (`rescaling.py`). This works for speeds, rates, sticking,
  outgassing, yields, fluxes, reservoirs' pressures, beam currents and the gauges' settings. Such a
  number of the model is called a figure. `figures.py` finds those that a key multiplies.
- Multiply the terms of the stationary equations (`stationary.py`), if they are proportional to
  those figures. Only the linear solve is then repeated.
- Load the scenario again. Any other key, such as a diameter or a temperature, needs this.
"""

from vasco_td.studies.variation.keys import Variation
from vasco_td.studies.variation.stationary import StationaryStates

__all__ = ["StationaryStates", "Variation"]
