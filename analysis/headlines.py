"""Copy measured figures into the README and docs/validation.md: `python -m analysis.headlines`.

Those two pages quote figures in ordinary sentences. `figures` reads the current values from the
generated blocks of the other pages, and `PHRASES` says where each one is quoted. Nothing is
computed again, so this takes no time. Run it after any study or benchmark.
"""

import re
from pathlib import Path

from analysis.common import CALIBRATED, EXACT, MEASURED, MONTE_CARLO, ROOT, read_block

PERFORMANCE = ROOT / "docs/performance.md"
NUMBER = r"\d+(?:\.\d+)?(?:e[-+]?\d+)?"

PHRASES = {
    ROOT / "README.md": (
        "compiles for about {compilation} s",
        "within {stationary}, the references' accuracy",
        "within {rise} %, at the default tolerance",
        '{fill_compiled} s with `solver.method = "compiled"`, {fill_bdf} s by default',
        "{walls_compiled} s compiled, {walls_bdf} s by default",
        "The {fills} fills of 2016, on two cores | {year} s",
        "by a median factor of {uncalibrated}.",
        "{left_out_best} to {left_out_worst} on gauges left out",
    ),
    ROOT / "docs/validation.md": (
        "with exact solutions to {stationary},",
        "within {rise} % of an exact solution",
        "with a separate solution to {saturation} %",
        "within {critical} % of separately computed values",
        "within {diffusion_mean} % of a Monte Carlo, and its peak within {diffusion_peak} %",
        "a factor of {same_fill} later in a fill, {pump_down} later in a pump-down",
        "{other_fill} in another fill",
        "it gives {beaming} of the true density",
        "conducts {short_tube} % too well",
        "off by a median factor of {uncalibrated},",
        "leaves a factor of {left_out_best} to {left_out_worst},",
        "for all gauges leaves {constant}",
        "up to {dortmund} times the simulated one",
        "missed the recovery by a median factor of {recovery}",
    ),
}
"""Each phrase must stand in its page exactly once. If you reword one there, do so here too."""


class Block:
    """The numbers in one generated block of a page."""

    def __init__(self, page: Path, name: str) -> None:
        self.place, self.text = f"{page.name}, block {name}", read_block(name, page)
        lines = (line for line in self.text.splitlines() if line.startswith("| "))
        self.rows = [[cell.strip() for cell in line.split("|")[1:-1]] for line in lines]

    def numbers(self, row: str = "", column: str = "") -> list[float]:
        """The first number in each cell whose row and column begin with these words.

        A row's label is its cells joined by " | ", so that it can be told by more than its first.
        """
        header, *body = self.rows
        found = [
            float(number[0])
            for cells in body
            if " | ".join(cells).replace("*", "").startswith(row)
            for heading, cell in zip(header[1:], cells[1:], strict=False)
            if heading.startswith(column) and (number := re.search(NUMBER, cell))
        ]
        if not found:
            raise LookupError(f"{self.place} has no number in row {row!r} and column {column!r}.")
        return found

    def number(self, row: str, column: str) -> float:
        (only,) = self.numbers(row, column)
        return only

    def after(self, words: str) -> float:
        """The number that follows these words in the block's sentences."""
        if match := re.search(f"{re.escape(words)} ({NUMBER})", self.text):
            return float(match[1])
        raise LookupError(f"{self.place} has no number after {words!r}.")


def rounded(value: float, digits: int = 2) -> str:
    """To this many significant digits, and with an exponent as in 1e-7."""
    return f"{float(f'{value:.{digits}g}'):g}".replace("e-0", "e-")


def figures() -> dict[str, str]:
    """The text of each figure that `PHRASES` names."""
    return _of_speed() | _of_accuracy() | _of_measurements()


def _of_speed() -> dict[str, str]:
    fill, walls, year = (Block(PERFORMANCE, name) for name in ("fill", "walls", "year"))
    seconds = {
        "compilation": Block(PERFORMANCE, "start-up").number("The first run after installing", ""),
        "year": year.after("the CMS model in"),
    }
    for method in ("compiled", "bdf"):
        seconds[f"fill_{method}"] = fill.number(f'`method = "{method}"`', "Whole")
        seconds[f"walls_{method}"] = walls.number(f"With walls | `{method}`", "Time")
    fills = year.text.split()[0]  # The block begins "164 of the 164 fills".
    return {name: rounded(value) for name, value in seconds.items()} | {"fills": fills}


def _of_accuracy() -> dict[str, str]:
    examples = Block(MONTE_CARLO, "examples")
    values = {
        "stationary": Block(EXACT, "references").after("confirmed to"),
        "rise": max(Block(EXACT, "rise").numbers()),
        "saturation": Block(EXACT, "saturation").after("confirmed to"),
        "critical": Block(EXACT, "critical-currents").after("within"),
        "diffusion_mean": max(100 * abs(r - 1) for r in examples.numbers(column="Mean")),
        "diffusion_peak": max(100 * abs(r - 1) for r in examples.numbers(column="Peak")),
        "beaming": Block(MONTE_CARLO, "beaming").number("0.1 |", "20"),
        "short_tube": Block(MONTE_CARLO, "short-tubes").numbers("Without mouths", "10")[0],
    }
    return {name: rounded(value) for name, value in values.items()}


def _of_measurements() -> dict[str, str]:
    cms, luminosity, pump_down, releases = (
        Block(CALIBRATED, f"calibration-{name}")
        for name in ("cms", "luminosity", "pumpdown", "releases")
    )
    dortmund, left_out = Block(MEASURED, "dortmund"), cms.numbers("Twelve factors, on gauges left")
    real, simulated = dortmund.numbers("Rotary pump"), dortmund.numbers("Simulated, 1.28 l/s |")
    chosen = next(row[0].replace("*", "") for row in pump_down.rows if "(chosen)" in row[0])
    coarse = {
        "uncalibrated": max(cms.numbers("Fill 5211")),
        "left_out_best": min(left_out),
        "left_out_worst": max(left_out),
        "constant": max(cms.numbers("Naive: the median")),
        "dortmund": max(r / s for r, s in zip(real, simulated, strict=True)),
        "recovery": releases.number("Temkin (chosen)", "All"),
    }
    near_one = {
        "same_fill": luminosity.number("All four |", "Held out"),
        "pump_down": pump_down.number(chosen, "Held-out 18 h: median"),
        "other_fill": max(cms.numbers("Fill 5416")),
    }
    return {name: rounded(value) for name, value in coarse.items()} | {
        name: f"{value:.2f}" for name, value in near_one.items()
    }


def with_figures(text: str, phrases: tuple[str, ...], values: dict[str, str]) -> str:
    """A page's text, with the current values in these phrases. A phrase may be wrapped."""
    for phrase in phrases:
        parts = re.split(r"\{(\w+)\}", phrase)
        words, names = parts[::2], parts[1::2]
        pattern = f"({NUMBER})".join(r"\s+".join(map(re.escape, w.split(" "))) for w in words)
        matches = list(re.finditer(pattern, text))
        if len(matches) != 1:
            raise LookupError(
                f"The phrase {phrase!r} stands {len(matches)} times in its page, and must stand "
                "there once. Mend the page, or PHRASES in analysis/headlines.py."
            )
        for group, name in reversed(list(enumerate(names, start=1))):
            start, end = matches[0].span(group)
            text = text[:start] + values[name] + text[end:]
    return text


def main() -> None:
    values = figures()
    for page, phrases in PHRASES.items():
        before = page.read_text(encoding="utf-8")
        after = with_figures(before, phrases, values)
        page.write_text(after, encoding="utf-8")
        print(f"{page.relative_to(ROOT)}: {'was current' if after == before else 'rewritten'}")


if __name__ == "__main__":
    main()
