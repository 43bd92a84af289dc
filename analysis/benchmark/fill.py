"""One fill by our two integrators and by the alternatives, each against a converged answer."""

import vasco_td
from analysis.benchmark import baselines
from analysis.benchmark.work import fill_5211, timed, worst_error
from analysis.common import markdown_table

CONVERGED = 3e-4


def block() -> str:
    scenario = vasco_td.load(fill_5211())
    exact = vasco_td.simulate(
        vasco_td.load(scenario, {"solver.tolerance": CONVERGED})
    ).density.values
    rows = []

    def add(name: str, seconds: float, nodes: int, density) -> float:
        rows.append((name, seconds, nodes, error := worst_error(density, exact)))
        print(rows[-1], flush=True)
        return error

    for method in ("compiled", "bdf"):
        ours = vasco_td.load(fill_5211(method))
        vasco_td.simulate(ours)
        seconds, result = timed(lambda ours=ours: vasco_td.simulate(ours), repeats=5)
        add(f'`method = "{method}"`', seconds, result.attrs["solver_nodes"], result.density.values)

    # CVODE bounds a mean over all nodes, so it gets the loosest setting that is accurate enough.
    for rtol in (1e-3, 1e-4, 1e-5, 1e-6):
        mesh, solve = baselines.cvode(scenario, rtol)
        seconds, states = timed(solve)
        name = f"CVODE, banded, rtol {rtol:.0e}"
        if add(name, seconds, mesh.layout.nodes, baselines.densities(mesh, states)) < 5e-3:
            break

    for log in ("log with its empty machine set to zero", "raw log"):
        mesh, solve = baselines.plain_script(scenario, raw=log == "raw log")
        plain, states = timed(solve)
        add(f"Plain script, {log}", plain, mesh.layout.nodes, baselines.densities(mesh, states))
    return markdown_table(
        ["Integrator", "Time, s", "Times as fast as the last", "Nodes", "Worst error"],
        [
            (name, f"{s:.3g}", f"{plain / s:.3g}", nodes, f"{float(f'{100 * e:.2g}'):g} %")
            for name, s, nodes, e in rows
        ],
    )
