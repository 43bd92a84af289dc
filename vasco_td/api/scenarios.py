"""The public functions that read, convert and edit a scenario."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

if TYPE_CHECKING:
    from vasco_td.model import Scenario

PathLike: TypeAlias = str | os.PathLike[str]
ScenarioLike: TypeAlias = "Scenario | Mapping[str, Any] | PathLike"


def load(source: ScenarioLike, overrides: Mapping[str, Any] | None = None) -> Scenario:
    """Read and validate a scenario, or make a changed copy of a loaded one.

    Parameters
    ----------
    source
        The path of a TOML scenario, a VASCO or PyVASCO model or a MAD-X table; a mapping with the
        keys of a TOML scenario; or a loaded scenario.
    overrides
        Values that replace those of the source, by dotted key. As in a scenario file, a quantity is
        text with its unit. A `*` in a key sets every match.

    Returns
    -------
    Scenario
        The validated scenario, which cannot be modified.

    Raises
    ------
    InputError
        If the scenario is not valid. The message names the key and the remedy.

    Examples
    --------
    >>> import vasco_td
    >>> pipe = {"gases": ["H2"], "line": {"segments": [{"length": "2 m", "diameter": "80 mm"}]}}
    >>> scenario = vasco_td.load(pipe)
    >>> longer = vasco_td.load(scenario, {"line.segments.0.length": "5 m"})
    >>> isinstance(longer, vasco_td.Scenario)
    True
    """
    from vasco_td.inputs.scenario import load

    return load(source, overrides)


def as_scenario(source: ScenarioLike) -> Scenario:
    """Load `source`, unless it is a loaded scenario already."""
    from vasco_td.model import Scenario

    return source if isinstance(source, Scenario) else load(source)


def convert(model: PathLike, output: PathLike) -> Path:
    """Write a VASCO or PyVASCO model, or a MAD-X table, as a TOML scenario.

    Parameters
    ----------
    model
        The path of the model or the table. The format is recognised from the content.
    output
        The path of the scenario to write, which must end in `.toml`. The segments of a long line go
        into a CSV table beside it.

    Returns
    -------
    pathlib.Path
        The path of the scenario.

    Examples
    --------
    >>> import vasco_td
    >>> with open("cell.csv", "w") as table:
    ...     print("NAME,KEYWORD,S,L,ANGLE,APERTYPE,APER_1", file=table)
    ...     print("D1,DRIFT,4,4,0,CIRCLE,0.04", file=table)
    >>> vasco_td.convert("cell.csv", "cell.toml").name
    'cell.toml'
    """
    from vasco_td.inputs.legacy.conversion import convert

    return convert(Path(model), Path(output)).written[0]


def open_workbench(
    scenario: PathLike | None = None,
    overrides: Mapping[str, Any] | None = None,
    *,
    port: int | None = None,
    browser: bool = True,
) -> None:
    """Edit a scenario in the browser, beside its pressure profile.

    Parameters
    ----------
    scenario
        The path of a TOML scenario or of a VASCO or PyVASCO model, or the name of a shipped
        example. By default the page offers a choice.
    overrides
        Values by dotted key, as for `load`. They become the first edit.
    port
        The port on 127.0.0.1 at which the page is served. By default a free one is chosen.
    browser
        Whether to open the page in a browser. Its address is printed in either case.

    Returns
    -------
    None
        The call blocks until you choose Quit in the page or press Ctrl-C.

    Examples
    --------
    >>> import vasco_td
    >>> vasco_td.open_workbench("lhc-fill", {"pumps.ion.speed": "50 l/s"})  # doctest: +SKIP
    """
    from vasco_td.workbench.serving import serve

    serve(None if scenario is None else Path(scenario), overrides or {}, port, browser)
