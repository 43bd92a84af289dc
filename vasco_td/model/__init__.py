"""A loaded scenario: the vacuum system and what happens to it, validated, immutable and in SI.

Start at `scenario`, which holds everything else. `network` explains how a position is one number.
"""

from vasco_td.model.beam import Beam
from vasco_td.model.hardware import Connection, Gauge, Port, Pump, Source, SpeedCurve, Trace, Vessel
from vasco_td.model.line import LINE, SAME_PLACE, Cone, Line, Segment
from vasco_td.model.materials import (
    Conditioning,
    Material,
    OutgassingLaw,
)
from vasco_td.model.network import Network
from vasco_td.model.scenario import Origin, Output, Physics, Run, Scenario, Solver
from vasco_td.model.signal import ONE, Signal
from vasco_td.model.state import State
from vasco_td.model.switch import Condition, Event, Switch, SwitchState

__all__ = [
    "LINE",
    "ONE",
    "SAME_PLACE",
    "Beam",
    "Condition",
    "Conditioning",
    "Cone",
    "Connection",
    "Event",
    "Gauge",
    "Line",
    "Material",
    "Network",
    "Origin",
    "OutgassingLaw",
    "Output",
    "Physics",
    "Port",
    "Pump",
    "Run",
    "Scenario",
    "Segment",
    "Signal",
    "Solver",
    "Source",
    "SpeedCurve",
    "State",
    "Switch",
    "SwitchState",
    "Trace",
    "Vessel",
]
