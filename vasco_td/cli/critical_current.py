"""`vasco-td critical-current`."""

from vasco_td.cli.options import JsonOption, ScenarioArgument, SetOption, load_scenario
from vasco_td.cli.terminal import place, say, say_json, say_table


def critical_current(
    scenario: ScenarioArgument, as_json: JsonOption = False, settings: SetOption = None
) -> None:
    """Find the beam current at which the pressure runs away.

    That is where ion-induced desorption outruns the pumps. It also says which gas goes first, and
    where.
    """
    loaded = load_scenario(scenario, settings)

    from vasco_td.solvers.stability import onset

    found = onset(loaded)
    if as_json and found is None:
        say_json({"critical_current": None, "gas": None, "position": None})
    elif found is None:
        say("No critical current: ion-induced desorption never outruns the pumps here.")
    elif as_json:
        say_json({"critical_current": found.current, "gas": found.gas, "position": found.position})
    else:
        each = f" in each of the {len(loaded.beams)} beams" if len(loaded.beams) > 1 else ""
        say_table(
            [
                ("Critical current", f"{found.current:.5g} A{each}"),
                ("Unstable mode", f"{found.gas}, highest at {place(found.position)}"),
            ]
        )
