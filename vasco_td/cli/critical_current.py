"""`vasco-td critical-current`: prints the current, the gas and the place of the instability."""

from pathlib import Path
from typing import Annotated

import typer

from vasco_td import api
from vasco_td.cli.options import JsonOption, ScenarioArgument, SetOption, load_scenario
from vasco_td.cli.plot import check_figure_name
from vasco_td.cli.progress import shown_progress
from vasco_td.cli.terminal import complain, place, say, say_json, say_table


def critical_current(
    scenario: ScenarioArgument,
    as_json: JsonOption = False,
    plot: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE.png", help="Draw the density against the current, and the unstable mode."
        ),
    ] = None,
    settings: SetOption = None,
) -> None:
    """Find the beam current at which the pressure runs away.

    Above that current, ion-induced desorption releases gas faster than the pumps remove it. The
    command also names the gas and the position at which the unstable mode is highest.
    """
    loaded = load_scenario(scenario, settings)

    from vasco_td.files import check_output
    from vasco_td.solvers.steady import onset

    if plot is not None:
        check_figure_name(plot)
        check_output(plot, loaded.origin.checksums)
    with shown_progress() as progress:
        progress("Solving", 0.0)
        found = onset(loaded)
    if as_json:
        say_json({"critical_current": None if found is None else found.current})
    elif found is None:
        say("No critical current: ion-induced desorption never outruns the pumps here.")
    else:
        each = f" in each of the {len(loaded.beams)} beams" if len(loaded.beams) > 1 else ""
        network = loaded.network
        on = str(network.name_at(found.position)) if loaded.is_network else None
        where = place(float(network.own_position(found.position)), on)
        say_table(
            [
                ("Critical current", f"{found.current:.5g} A{each}"),
                (
                    "Unstable mode",
                    f"{found.gas}, highest at {where}",
                ),
            ]
        )
    if plot is not None:
        from vasco_td.plots.figures import save

        save({plot: api.plot_critical_current(loaded)}, list(loaded.origin.checksums))
        (complain if as_json else say)(f"Wrote {plot}")
