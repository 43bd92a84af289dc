"""Count how often the real readings around CMS lie in the bands of a fitted scenario.

python -m analysis.calibration.cms_bands
"""

import numpy as np
import pandas as pd
from scipy.stats import t as student

import vasco_td
from analysis.calibration import cms_gauges as cms
from analysis.calibration.scoring import run_study
from analysis.common import COLOURS, DOCS, markdown_table, new_figure, rewrite_block, save_figure

SAMPLES = 500
EDGES = ["low", "high"]


def band(scenario: vasco_td.Scenario, names: list[str]) -> pd.DataFrame:
    """The edges of the 90 % band of each of these gauges, in mbar."""
    quantiles = vasco_td.steady(scenario, samples=SAMPLES)["gauge_pressure_quantile"]
    return pd.DataFrame(quantiles.sel(gauge=names, quantile=[0.05, 0.95]).values, names, EDGES)


def around_a_constant(known: pd.Series, names: list[str]) -> pd.DataFrame:
    """Student's 90 % prediction interval for one more of these readings, in the logarithm."""
    logarithms, count = np.log(known), len(known)
    reach = student.ppf(0.95, count - 1) * logarithms.std() * np.sqrt(1 + 1 / count)
    edges = np.exp(logarithms.mean() + np.array([-reach, reach]))
    return pd.DataFrame([edges] * len(names), names, EDGES)


def study(pipe: str) -> dict[str, pd.DataFrame]:
    """For each kind of prediction, the band and the reading of each gauge."""
    first, second = cms.fill(cms.FITTED_FILL, pipe), cms.fill(cms.PREDICTED_FILL, pipe)
    results = [vasco_td.simulate(scenario) for scenario in (first, second)]
    scores = [vasco_td.compare(result) for result in results]
    names, arcs = cms.straight_and_arcs(scores[0])
    measured, later = (cms.readings(found, "measured", names) for found in scores)
    later_names = later.index.tolist()
    stationary, later_stationary = map(cms.at_mean_current, (first, second), results)

    left_out, constant = [], []
    for out in cms.folds(measured):
        fit = cms.shared_fit(stationary, [*out, *arcs])
        left_out.append(band(fit.scenario, out))
        constant.append(around_a_constant(measured.drop(out), out))

    shared = cms.shared_fit(stationary, arcs)
    carried = vasco_td.load(later_stationary, shared.overrides | shared.uncertainty)
    both = (vasco_td.load(s, shared.overrides) for s in (stationary, later_stationary))
    own = cms.own_fit(*both, scores[0])
    of_later = {
        "shared": band(carried, later_names),
        "own": band(own.scenarios[1], later_names),
        "later constant": around_a_constant(measured, later_names),
    }
    return {
        "left out": pd.concat(left_out).assign(measured=measured),
        "constant": pd.concat(constant).assign(measured=measured),
        **{kind: edges.assign(measured=later) for kind, edges in of_later.items()},
    }


def figures(table: pd.DataFrame) -> tuple[str, str]:
    """The share of the readings inside, and the median factor from a band's middle to its edge."""
    inside = table["measured"].between(table["low"], table["high"])
    width = np.sqrt(table["high"] / table["low"]).median()
    return f"{100 * inside.mean():.0f} % ({inside.sum()} of {len(table)})", f"{width:.3g}"


def needed(table: pd.DataFrame) -> float:
    """The factor either way that would have held nine readings in ten."""
    middle = np.sqrt(table["low"] * table["high"])
    return float(np.exp(np.log(table["measured"] / middle).abs().quantile(0.9)))


def draw(tables: dict[str, pd.DataFrame]) -> None:
    figure = new_figure()
    titles = {
        "left out": f"Fill {cms.FITTED_FILL}, each gauge left out",
        "own": f"Fill {cms.PREDICTED_FILL}, with a factor for each gauge",
    }
    for axes, (kind, title) in zip(figure.subplots(1, 2, sharey=True), titles.items(), strict=True):
        table = tables[kind].sort_index(key=lambda names: names.map(cms.position))
        x = np.arange(1, len(table) + 1)
        axes.vlines(x, table["low"], table["high"], lw=3.5, alpha=0.35, label="90 % band")
        axes.plot(x, table["measured"], ".", ms=4, color=COLOURS[1], label="Measured")
        axes.set(yscale="log", title=title, xlabel="Gauges of beam 1, from left to right")
    figure.axes[0].set_ylabel("Mean pressure (mbar)")
    figure.axes[1].legend(loc="upper right")
    save_figure(figure, "uncertainty-cms")


def main() -> None:
    pipes = [study(pipe) for pipe in ("blue", "red")]
    labels = {
        "left out": f"**Fill {cms.FITTED_FILL}, gauges left out**",
        "constant": "The same, around one constant",
        "shared": f"**Fill {cms.PREDICTED_FILL}, from the twelve shared factors**",
        "own": f"**Fill {cms.PREDICTED_FILL}, with a factor for each gauge too**",
        "later constant": "The same, around one constant",
    }
    rows = [
        (label, *(figure for tables in pipes for figure in figures(tables[kind])))
        for kind, label in labels.items()
    ]
    header = (
        "Prediction",
        "Beam 1: inside",
        "Factor either way",
        "Beam 2: inside",
        "Factor either way",
    )
    factors = " and ".join(f"{needed(tables['own']):.2f}" for tables in pipes)
    text = (
        f"{markdown_table(header, rows)}\n\nWith a factor for each gauge, it would take factors "
        f"of {factors} to hold nine in ten of the two beams' readings."
    )
    draw(pipes[0])
    print(text)
    rewrite_block("cms-bands", text, DOCS / "uncertainty.md")


if __name__ == "__main__":
    run_study(main)
