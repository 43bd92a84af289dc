"""Reads the files of VASCO and PyVASCO. No other package needs their units or conventions.

Start with `models.read_model`. `sheet` reads a file as a grid of cells. `vasco`, or `pyvasco` with
`components`, makes a `layout.ModelLine` of it, and `document` restates that in scenario keys.
`conversion`, `editable` and `writing` serve `vasco-td convert`. `curves` and `gauges` read
PyVASCO's other files.
"""

from vasco_td.inputs.legacy.curves import PumpCurve, YieldCurve, read_pump_curve, read_yield_curve
from vasco_td.inputs.legacy.document import Imported
from vasco_td.inputs.legacy.gauges import GaugeReading, is_gauge_file, read_gauge_readings
from vasco_td.inputs.legacy.models import is_model, read_model

__all__ = [
    "GaugeReading",
    "Imported",
    "PumpCurve",
    "YieldCurve",
    "is_gauge_file",
    "is_model",
    "read_gauge_readings",
    "read_model",
    "read_pump_curve",
    "read_yield_curve",
]
