"""How long logs take to read, and whether the cost grows linearly with their length.

The logs are synthetic: two intensities and an energy at 1 Hz, in both Timber layouts.
"""

import tempfile
import time
from pathlib import Path

import numpy as np

import vasco_td
from analysis.common import markdown_table

DAYS = (1, 3, 10, 30)
INTENSITIES = [f"LHC.BCTDC.A6R4.B{beam}:BEAM_INTENSITY" for beam in (1, 2)]
ENERGY = "LHC.BOFSU:OFSU_ENERGY"


def synthetic_day(day: int) -> tuple[list[str], dict[str, list[str]]]:
    """One fill of 16 hours and an empty machine, with noise."""
    seconds = np.arange(86400)
    rng = np.random.default_rng(day)
    filled = seconds < 16 * 3600
    beam = 2.4e14 * np.exp(-seconds / 1.5e5) * filled
    columns = {name: beam + rng.normal(0, 4e8, seconds.size) for name in INTENSITIES}
    columns[ENERGY] = np.where(filled, np.interp(seconds, [0, 1200], [450, 6500]), 450)
    stamps = np.datetime64("2016-08-01", "ms") + (day * 86400 + seconds) * 1000
    cells = {name: [f"{value:.6E}" for value in values] for name, values in columns.items()}
    return [stamp.replace("T", " ") for stamp in np.datetime_as_string(stamps)], cells


def write_blocks(path: Path, days: int) -> None:
    with path.open("w") as stream:
        for name in (*INTENSITIES, ENERGY):
            stream.write(f"VARIABLE: {name}\n\nTimestamp (UTC_TIME),Value\n")
            for stamps, cells in map(synthetic_day, range(days)):
                stream.writelines(f"{t},{v}\n" for t, v in zip(stamps, cells[name], strict=True))


def write_grouped(path: Path, days: int) -> None:
    with path.open("w") as stream:
        stream.write(",".join(["Timestamp (UTC_TIME)", *INTENSITIES, ENERGY]) + "\n")
        for stamps, cells in map(synthetic_day, range(days)):
            rows = zip(stamps, *cells.values(), strict=True)
            stream.writelines(",".join(row) + "\n" for row in rows)


def seconds_to_load(log: Path) -> float:
    beams = {
        f"b{number}": {
            "current": {"file": str(log), "variable": name},
            "energy": {"file": str(log), "variable": ENERGY},
            "reference": {"current": "0.5 A", "energy": "6.5 TeV"},
        }
        for number, name in enumerate(INTENSITIES, start=1)
    }
    segment = {"length": "1 m", "diameter": "80 mm", "temperature": "300 K", "material": "wall"}
    start = time.perf_counter()
    vasco_td.load({"materials": {"wall": {}}, "line": {"segments": [segment]}, "beams": beams})
    return time.perf_counter() - start


def block() -> str:
    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        for layout, write in (("Blocks", write_blocks), ("Grouped", write_grouped)):
            seconds = []
            for days in (1, *DAYS):  # the first pays for the imports
                log = Path(scratch, f"{layout}_{len(seconds)}.csv")
                write(log, days)
                seconds.append(seconds_to_load(log))
                log.unlink()
            rows.append((layout, *(f"{took:.2f} s" for took in seconds[1:])))
    return markdown_table(["Timber layout", *(f"{days} d" for days in DAYS)], rows)
