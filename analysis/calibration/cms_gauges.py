"""Cross-validate shared factors on the gauges around CMS in fill 5211, then predict fill 5416.

python -m analysis.calibration.cms_gauges
"""

import numpy as np
import pandas as pd
import xarray as xr

import vasco_td
from analysis.calibration.scoring import publish, run_study
from analysis.common import COLOURS, markdown_table, new_figure, real_data, save_figure

FITTED_FILL, PREDICTED_FILL = 5211, 5416
STRAIGHT_SECTION = 13_000.0, 13_650.0
CMS = 13_329.44
"""Like the ends of the straight section, in metres along the ring."""
FOLDS = 6
NEIGHBOURS = 1.0
"""Gauges within this many metres are left out together, or one would give the other away."""

BARE = ("Module", "Valve", "Flange", "BPM", "Cu", "Collimator")
COATED = ("NEG*", "BPM_*", "betw_mod")
INSIDE_CMS = ("Module_EWB*", "CT2*", "Bellows*", "compensator*")
COLD = ("BeamScreen*", "Cold")


def group(materials: tuple[str, ...], *keys: str) -> str:
    """The expression with which `fit` varies these keys of all these materials by one factor."""
    return " + ".join(f"materials.{name}.{key}" for name in materials for key in keys)


FACTORS = {
    # name: the keys to vary, and the prior (the factor within which the model's value is trusted)
    "Outgassing, bare warm parts": (group(BARE, "outgassing"), 10),
    "Outgassing, coated parts": (group(COATED, "outgassing"), 10),
    "Outgassing, parts inside CMS": (group(INSIDE_CMS, "outgassing"), 10),
    "Photon yields, bare warm parts": (group(BARE, "photon_yield"), 10),
    "Photon yields, coated parts": (group(COATED, "photon_yield"), 10),
    "Electron yields, bare warm parts": (group(BARE, "electron_yield"), 10),
    "Electron yields, coated parts": (group(COATED, "electron_yield"), 10),
    "Both yields, cold parts": (group(COLD, "photon_yield", "electron_yield"), 10),
    "Sticking of H2 on the coating": (group(COATED, "sticking.H2"), 3),
    "Speed of the pumps": ("pumps.*.speed", 3),
    "Pumping of the beam screens": ("materials.BeamScreen_Cold.distributed_pumping", 3),
    "Background of all gauges (mbar)": ("gauge_table.background", 10),
}


def fill(number: int, pipe: str) -> vasco_td.Scenario:
    """The paper's model, driven by the logged intensity from the ramp to the dump.

    `pipe` is "blue" for beam 1, or "red" for beam 2.
    """
    data = real_data() / "data"
    current = {
        "file": data / "lhc" / "fills_2016_hourly.csv",
        "variable": "intensity_b1" if pipe == "blue" else "intensity_b2",
        "unit": "charges",
        "dump": {"file": data / "lhc" / "2016FillsWBM.csv", "timezone": "UTC"},
    }
    gauges = data / "pyvasco" / "GaugesData" / f"Gauges_{number}_{pipe}.csv"
    scenario = vasco_td.load(
        {
            "line": {"file": data / "pyvasco" / "CMS_Paper.csv", "start": "12816.8 m"},
            "beams": {
                "b": {"current": current, "energy": "6.5 TeV", "reference": {"current": "0.5 A"}}
            },
            "gauge_table": {"file": gauges, "move_to_warm": True},
            "run": {"fill": number},
            "output": {"positions": [f"{CMS} m"]},
            "solver": {"method": "compiled"},
        }
    )
    names = vasco_td.steady(scenario)["gauge"].values.tolist()
    return vasco_td.load(scenario, {f'gauges."{name}".position': on_model(name) for name in names})


def on_model(name: str) -> str:
    """A gauge's position in the model.

    No single offset puts all gauges on the model's modules, so three stretches get one each. They
    come from geometry alone: pairs of gauges 25 cm apart must straddle the model's sector valves.
    """
    from_cms = position(name) - CMS
    shift = -3.35 if from_cms < -100 else 0.5 if from_cms < 178 else 1.1
    return f"{position(name) + shift:.3f} m"


def mean_current(result: xr.Dataset) -> float:
    return float(result["beam_current"].integrate("time").sum() / result["time"][-1])


def readings(scores: dict, kind: str, names: list[str]) -> pd.Series:
    """Mean pressures, "measured" or "simulated", of those of these gauges that have a score."""
    found = {key.split(": ")[-1]: gauge["mean"][kind] for key, gauge in scores["gauges"].items()}
    return pd.Series(found).reindex(names).dropna()


def median_factor(predicted: pd.Series | float, measured: pd.Series) -> float:
    return float(np.exp(np.log(predicted / measured).abs().median()))


def position(name: str) -> float:
    """The position along the ring in m, which the gauge's name holds."""
    return float(name.removeprefix("s").split("_")[0])


def shared_fit(scenario: vasco_td.Scenario, hold_out: list[str]) -> vasco_td.Fit:
    priors = dict(FACTORS.values())
    return vasco_td.fit(scenario, list(priors), priors=priors, hold_out=hold_out, steady=True)


def own_fit(first: vasco_td.Scenario, second: vasco_td.Scenario, scores: dict) -> vasco_td.Fit:
    """Fit one factor for each gauge to `first`, and predict `second`.

    The factor scales the gauge's whole reading, including the shared background.
    """
    own = [f'gauges."{name}".factor + gauges."{name}".background' for name in scores["gauges"]]
    return vasco_td.fit(first, own, hold_out=second)


def straight_and_arcs(scores: dict) -> tuple[list[str], list[str]]:
    names = [n for n in scores["gauges"] if STRAIGHT_SECTION[0] < position(n) < STRAIGHT_SECTION[1]]
    return names, [name for name in scores["gauges"] if name not in names]


def at_mean_current(scenario: vasco_td.Scenario, result: xr.Dataset) -> vasco_td.Scenario:
    """The stationary scenario at the run's mean current.

    The density follows the current within seconds and linearly, so this gives the mean density.
    """
    return vasco_td.load(scenario, {"beams.b.current": f"{mean_current(result)} A", "run": None})


def folds(measured: pd.Series) -> list[list[str]]:
    """For each fold of the cross-validation, the gauges that it leaves out."""
    places = np.cumsum(np.diff(measured.index.map(position), prepend=0) > NEIGHBOURS)
    return [measured.index[places % FOLDS == fold].tolist() for fold in range(FOLDS)]


def cross_validate(
    scenario: vasco_td.Scenario, measured: pd.Series, arcs: list[str]
) -> pd.DataFrame:
    """Each gauge as predicted by the model, and by one constant, fitted without it."""
    parts = []
    for names in folds(measured):
        model = readings(shared_fit(scenario, [*names, *arcs]).held_out, "simulated", names)
        parts.append(pd.DataFrame({"model": model, "constant": measured.drop(names).median()}))
    return pd.concat(parts).reindex(measured.index)


def study(pipe: str) -> tuple[pd.DataFrame, pd.DataFrame, vasco_td.Fit]:
    """A table of readings and predictions for each of the two fills, and the shared fit."""
    first, second = fill(FITTED_FILL, pipe), fill(PREDICTED_FILL, pipe)
    result = vasco_td.simulate(first)
    before = vasco_td.compare(result)
    names, arcs = straight_and_arcs(before)
    measured = readings(before, "measured", names)

    stationary = at_mean_current(first, result)
    shared = shared_fit(stationary, arcs)
    known = cross_validate(stationary, measured, arcs).assign(
        measured=measured,
        uncalibrated=readings(before, "simulated", names),
        fitted=readings(shared.fitted, "simulated", names),
    )

    first, second = (vasco_td.load(scenario, shared.overrides) for scenario in (first, second))
    scores = own_fit(first, second, before).held_out
    ratio = mean_current(vasco_td.simulate(second)) / mean_current(result)
    later = pd.DataFrame(
        {kind: readings(scores, kind, names) for kind in ("measured", "simulated")}
    )
    return known, later.assign(reused=measured, scaled=measured * ratio), shared


def draw(known: pd.DataFrame, later: pd.DataFrame) -> None:
    figure = new_figure()
    left, right = figure.subplots(1, 2, width_ratios=(3, 2))
    x = known.index.map(position) - CMS
    left.plot(x, known["uncalibrated"], "x", color="0.6", ms=4, label="Uncalibrated")
    left.plot(x, known["model"], "o", mfc="none", ms=5, label="Predicted when left out")
    left.plot(x, known["measured"], ".", color=COLOURS[1], label="Measured")
    left.set(yscale="log", xlabel="Distance from CMS (m)", ylabel="Mean pressure (mbar)")
    left.set(title=f"Fill {FITTED_FILL}, beam 1", ylim=(1e-12, 1e-6))
    left.legend(ncols=3, loc="upper center")
    for column, label in (("simulated", "Model"), ("reused", f"Fill {FITTED_FILL} reused")):
        misses = np.sort(np.exp(np.log(later[column] / later["measured"]).abs()))
        right.step(misses, np.arange(1, misses.size + 1) / misses.size, where="post", label=label)
    right.set(xlim=(1, 2), ylim=(0, 1), xlabel="Factor", title=f"Fill {PREDICTED_FILL} predicted")
    right.set_ylabel("Share of gauges within it")
    right.legend(loc="lower right")
    save_figure(figure, "calibration-cms")


def factor_rows(fit: vasco_td.Fit) -> list[tuple[str, ...]]:
    return [
        (name, *(f"{fit.parameters[key][part]:.2g}" for part in ("value", "low", "high")))
        if fit.parameters[key]["low"]
        else (name, f"{fit.parameters[key]['value']:.2g}", "not determined", "")
        for name, (key, _) in FACTORS.items()
    ]


def causes(known: pd.DataFrame, later: pd.DataFrame) -> str:
    """Say how readings differ between neighbours and between fills, and how the model's do."""
    close = np.diff(known.index.map(position)) < NEIGHBOURS
    measured, model = (
        np.exp(np.abs(np.diff(np.log(known[c])))[close]) for c in ("measured", "fitted")
    )
    change, expected = (later[column] / later["reused"] for column in ("measured", "simulated"))
    return (
        f"In beam 1, the {close.sum()} pairs of gauges within {NEIGHBOURS:g} m differ by a "
        f"median factor of {np.median(measured):.2f} and by up to {measured.max():.0f}; in the "
        f"model, by {np.median(model):.2f}. From one fill to the other the middle half of the "
        f"readings change by {change.quantile(0.25):.2f} to {change.quantile(0.75):.2f} times; in "
        f"the model, by {expected.quantile(0.25):.2f} to {expected.quantile(0.75):.2f}."
    )


def main() -> None:
    pipes = [study(pipe) for pipe in ("blue", "red")]
    lines = (
        (0, "uncalibrated", f"Fill {FITTED_FILL}: the paper's model, uncalibrated"),
        (0, "fitted", "Twelve factors, on the gauges that they were fitted to"),
        (0, "model", "**Twelve factors, on gauges left out**"),
        (0, "constant", "Naive: the median of the other gauges"),
        (1, "simulated", f"**Fill {PREDICTED_FILL}, predicted with per-gauge factors too**"),
        (1, "reused", f"Naive: the readings of fill {FITTED_FILL}"),
        (1, "scaled", "Naive: the same, times the ratio of the mean currents"),
    )
    rows = [
        (label, *(f"{median_factor(p[part][column], p[part]['measured']):.2f}" for p in pipes))
        for part, column, label in lines
    ]
    header = [f"Beam {n} ({len(pipe[0])} gauges)" for n, pipe in enumerate(pipes, start=1)]
    known, later, shared = pipes[0]
    draw(known, later)
    publish(
        "calibration-cms",
        markdown_table(("Median factor", *header), rows),
        causes(known, later),
        markdown_table(("Shared factor, beam 1", "Fitted", "95 % from", "to"), factor_rows(shared)),
    )


if __name__ == "__main__":
    run_study(main)
