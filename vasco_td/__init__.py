"""Residual gas density along accelerator beam pipes and in vacuum rigs, stationary and in time.

`load` reads a scenario, and `simulate` and `steady` solve it and return an `xarray.Dataset`. The
names in `__all__` are public; the modules are not.

>>> import vasco_td
>>> rig = {
...     "gases": ["N2"],
...     "volumes": {"chamber": {"volume": "50 l"}},
...     "sources": {"leak": {"on": "chamber", "rate": "1e-6 mbar l/s"}},
...     "pumps": {"turbo": {"on": "chamber", "speed": "10 l/s"}},
... }
>>> result = vasco_td.steady(rig)  # or the path of a TOML file with these keys
>>> print(f"{float(result.peak_pressure):.1e} mbar")
1.0e-07 mbar
"""

from typing import TYPE_CHECKING, Any

from vasco_td.api import (
    along,
    beaming,
    campaign,
    compare,
    convert,
    critical_current,
    explain,
    fit,
    load,
    open_workbench,
    plot,
    plot_critical_current,
    report,
    simulate,
    steady,
    time_to_pressure,
    unstable_mode,
)
from vasco_td.errors import ComputationError, InputError, VascoError, VascoWarning

if TYPE_CHECKING:
    from vasco_td.model import Scenario
    from vasco_td.studies.fit.outcome import Fit

__all__ = [
    "ComputationError",
    "Fit",
    "InputError",
    "Scenario",
    "VascoError",
    "VascoWarning",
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


def __getattr__(name: str) -> Any:
    """Import these names on first use, so that `vasco-td --help` need not wait for them."""
    if name == "Scenario":
        from vasco_td.model import Scenario

        return Scenario
    if name == "Fit":
        from vasco_td.studies.fit.outcome import Fit

        return Fit
    if name == "__version__":
        from importlib.metadata import version

        return version("vasco-td")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
