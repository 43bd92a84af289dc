"""The public functions. Start reading at `solving.py`.

Each function only passes its arguments on to a lower layer. It imports that layer in its body, so
that `import vasco_td` and `vasco-td --help` do not wait for numba, scipy or xarray.
"""

from vasco_td.api.results import along, compare, plot, report, time_to_pressure
from vasco_td.api.scenarios import convert, load, open_workbench
from vasco_td.api.solving import (
    critical_current,
    plot_critical_current,
    simulate,
    steady,
    unstable_mode,
)
from vasco_td.api.studies import beaming, campaign, explain, fit

__all__ = [
    "along",
    "beaming",
    "campaign",
    "compare",
    "convert",
    "critical_current",
    "explain",
    "fit",
    "load",
    "open_workbench",
    "plot",
    "plot_critical_current",
    "report",
    "simulate",
    "steady",
    "time_to_pressure",
    "unstable_mode",
]
