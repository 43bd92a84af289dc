"""The final state of a run, from which another run can continue."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from vasco_td.model.switch import SwitchState
from vasco_td.physics.constants import Array


@dataclass(frozen=True, eq=False)
class State:
    """Gas, coverage and dose at one time, for any scenario with the same gases and joints.

    Density and coverage are tables along the network's axis. They are linear between rows, and a
    repeated position is a step.
    """

    positions: Array
    density: Array
    """(position, gas)."""
    node_positions: Array
    """The positions of the rows of `coverage`."""
    coverage: Array
    """(node position, gas), molecules per m^2; NaN where the wall had no state."""
    vessel_coverage: Array
    """(vessel, gas), likewise."""
    photon_dose: Array
    """(segment,), 1/m^2, as is `electron_dose`. NaN if no wall has a conditioning law."""
    electron_dose: Array
    age: float
    """The total duration in s of this run and those before it. Outgassing laws continue from it."""
    vessel_density: Array | None = None
    """(vessel, gas). Without it, each vessel is in molecular equilibrium with the gas beside it."""
    switches: Mapping[str, SwitchState] = field(default_factory=dict)
    """The state of each switch by its name, with times counted from the start of the next run."""
    beam_dose: Array | None = None
    """(beam,), A s, where it is counted; NaN for a beam that the earlier run did not have."""
