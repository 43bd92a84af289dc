"""Redraw the figure of docs/lattices.md from its example: `python -m analysis.traced_light`."""

import re
import tempfile
from pathlib import Path

import vasco_td
from analysis.common import DOCS, new_figure, save_figure

# The photon flux equals the dose after one second. A result holds the dose only for a wall that
# conditions, so the wall gets a first dose that it never reaches.
ONE_SECOND = {
    "materials.neg.conditioning.photons": {"first_dose": "1e30 1/m^2", "exponent": 1},
    "run.duration": "1 s",
    "output.spacing": "5 mm",
}


def main() -> None:
    figure = new_figure(height=4.4)
    flux, pressure = figure.subplots(2, sharex=True)
    page = (DOCS / "lattices.md").read_text(encoding="utf-8")
    with tempfile.TemporaryDirectory() as folder:
        for name, text in re.findall(r"```\w+\n# (cell\.\w+)\n(.*?)```", page, re.DOTALL):
            Path(folder, name).write_text(text, encoding="utf-8")
        for light in ("local", "traced"):
            scenario = vasco_td.load(Path(folder, "cell.toml"), ONE_SECOND | {"line.light": light})
            end = vasco_td.simulate(scenario).isel(time=-1)
            flux.semilogy(end["x"], end["photon_dose_per_length"], label=f'light = "{light}"')
            pressure.semilogy(end["x"], end["pressure"])
    for x, name in ((2, "ID"), (6.55, "B1"), (7.65, "ABS")):
        flux.annotate(name, (x, 1), xycoords=("data", "axes fraction"), ha="center", va="bottom")
    flux.set(ylabel="Photons per m and s")
    flux.legend(loc="upper left")
    pressure.set(xlabel="x [m]", ylabel="Pressure [mbar]")
    print(save_figure(figure, "traced-light"))


if __name__ == "__main__":
    main()
