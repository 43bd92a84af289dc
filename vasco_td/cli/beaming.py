"""`vasco-td beaming`: prints the stationary state by diffusion and by ballistic transport."""

from typing import Any

from vasco_td import api
from vasco_td.cli.options import (
    CurrentOption,
    JsonOption,
    ScenarioArgument,
    SetOption,
    load_scenario,
)
from vasco_td.cli.progress import shown_progress
from vasco_td.cli.terminal import place, say_json, say_table


def beaming(
    scenario: ScenarioArgument,
    current: CurrentOption = None,
    as_json: JsonOption = False,
    settings: SetOption = None,
) -> None:
    """Estimate the error of the diffusion model.

    This solves the stationary state by diffusion and by ballistic transport. It compares the two at
    each gauge, in each range and volume, and where each gas differs most. The ratio is ballistic /
    diffusion, so above 1 diffusion gives too little.
    """
    loaded = load_scenario(scenario, settings)
    with shown_progress() as progress:
        progress("Solving", 0.0)
        found = api.beaming(loaded, current)
    if as_json:
        say_json(found)
        return
    rows = [_row(f"Gauge {name}", "", pair, "mbar") for name, pair in found["gauges"].items()]
    for kind, label in (("ranges", "Mean of"), ("volumes", "Volume")):
        for name, gases in found[kind].items():
            present = (gas for gas, pair in gases.items() if pair["diffusion"] or pair["ballistic"])
            rows += [_row(f"{label} {name}", gas, gases[gas], "1/m^3") for gas in present]
    for gas, pair in found["largest"].items():
        where = place(pair["position"], pair["on"] if loaded.is_network else None)
        rows.append(_row(f"Most, at {where}", gas, pair, "1/m^3"))
    say_table([("Where", "Gas", "Diffusion", "Ballistic", "Unit", "Ratio"), *rows])


def _row(where: str, gas: str, pair: dict[str, Any], unit: str) -> tuple[str, ...]:
    ratio = "-" if pair["ratio"] is None else f"{pair['ratio']:#.3g}".rstrip(".")
    return where, gas, f"{pair['diffusion']:.3e}", f"{pair['ballistic']:.3e}", unit, ratio
