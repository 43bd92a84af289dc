"""Find the real data, draw figures in the manual's style, and write into the manual's pages.

A *block* is the part of a page between `<!-- begin NAME -->` and `<!-- end NAME -->`. A study
replaces the text of its blocks, and leaves the prose around them alone.
"""

import os
import sys
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

import matplotlib as mpl
import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from PIL import Image

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
SCENARIOS = ROOT / "scenarios"
EXACT = DOCS / "validation-exact.md"
MONTE_CARLO = DOCS / "validation-monte-carlo.md"
MEASURED = DOCS / "validation-measured.md"
CALIBRATED = DOCS / "validation-calibrated.md"

COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
"""The palette of Okabe and Ito, whose colours colour-blind readers can tell apart."""

_STYLE = {
    "axes.grid": True,
    "axes.prop_cycle": mpl.cycler(color=COLOURS),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    "font.size": 9,
    "grid.color": "0.92",
    "legend.frameon": False,
    "lines.linewidth": 1.3,
}


class MissingDataError(FileNotFoundError):
    """The real models and logs are not ours to redistribute, so a checkout may lack them."""


def real_data() -> Path:
    """The folder that holds data/ and reference/: $VASCO_TD_DATA, or else ../shared."""
    for folder in (os.environ.get("VASCO_TD_DATA"), ROOT.parent / "shared"):
        if folder and (Path(folder) / "data").is_dir():
            return Path(folder)
    raise MissingDataError(
        "needs real data: set VASCO_TD_DATA to the folder that holds data/ and reference/"
    )


def measured(result: xr.Dataset, gauge: str) -> tuple[np.ndarray, np.ndarray]:
    """A gauge's measured trace: its times in s, and its readings in mbar."""
    entry = result.sel(gauge=gauge)
    first = int(entry["measured_first"])
    samples = slice(first, first + int(entry["measured_count"]))
    return result["measured_time"].values[samples], result["measured_pressure"].values[samples]


def new_figure(height: float = 3.6, width: float = 9.0) -> Figure:
    """An empty figure in the style of the docs; sizes in inches."""
    mpl.rcParams.update(_STYLE)
    return Figure(figsize=(width, height), dpi=110, layout="constrained")


def save_figure(figure: Figure, name: str) -> Path:
    """Write docs/images/NAME.png."""
    path = DOCS / "images" / f"{name}.png"
    path.parent.mkdir(exist_ok=True)
    figure.savefig(path)
    return with_a_palette(path)


def with_a_palette(path: Path) -> Path:
    """Reduce a PNG file to 256 colours, which makes it about a third of the size."""
    with Image.open(path) as image:
        small = image.convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE)
    small.save(path, optimize=True)
    return path


def markdown_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    head, *body = ("| " + " | ".join(map(str, row)) + " |" for row in (header, *rows))
    return "\n".join([head, "|---" * len(header) + "|", *body])


def _split_at_block(name: str, page: Path) -> tuple[str, str, str]:
    """The page's text up to and with the opening marker, the block, and all that follows it."""
    begin, end = f"<!-- begin {name} -->", f"<!-- end {name} -->"
    text = page.read_text(encoding="utf-8")
    if (text.count(begin), text.count(end)) != (1, 1):
        raise LookupError(f"{page} must hold {begin} and {end} exactly once.")
    start, stop = text.index(begin) + len(begin), text.index(end)
    return text[:start], text[start:stop], text[stop:]


def read_block(name: str, page: Path) -> str:
    return _split_at_block(name, page)[1].strip()


def rewrite_block(name: str, text: str, page: Path) -> None:
    before, _, after = _split_at_block(name, page)
    page.write_text(f"{before}\n\n{text.strip()}\n\n{after}", encoding="utf-8")


def rewrite_blocks(page: Path, *studies: Callable[[], str]) -> None:
    """Run each function, and put the text that it returns into the block of the same name."""
    try:
        for study in studies:
            rewrite_block(study.__name__, study(), page)
            print(f"Rewrote {study.__name__}", flush=True)
    except MissingDataError as error:
        sys.exit(f"This {error}.")
