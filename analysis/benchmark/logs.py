"""How long logs take to read, and whether the cost grows linearly with their length.

Run as `python analysis/benchmark_logs.py`. It writes synthetic 1 Hz logs of two intensities and an
energy, in both Timber layouts, and times `vasco_td.load` on a scenario that uses all three.
Times are processor seconds, which other work on the machine disturbs less than the wall clock.
"""

import os
import resource
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np

import vasco_td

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
    start = time.process_time()
    vasco_td.load({"materials": {"wall": {}}, "line": {"segments": [segment]}, "beams": beams})
    return time.process_time() - start


def main() -> None:
    warnings.simplefilter("ignore", UserWarning)
    with tempfile.TemporaryDirectory() as scratch:
        warm_up = Path(scratch, "warm_up.csv")
        write_grouped(warm_up, 1)
        seconds_to_load(warm_up)
        root = Path(os.environ.get("VASCO_TD_DATA") or Path(__file__).parents[2] / "shared")
        fill = root / "data/lhc/fill5211_reconstructed_timber.csv.gz"
        if fill.exists():
            first, again = seconds_to_load(fill), seconds_to_load(fill)
            print(f"{fill.name}: {first:.2f} s, then {again:.3f} s from the cache")
        print(f"{'layout':8} {'days':>4} {'MB':>5} {'s':>6} {'s/day':>6}")
        for layout, write in (("blocks", write_blocks), ("grouped", write_grouped)):
            for days in DAYS:
                log = Path(scratch, f"{layout}_{days}.csv")
                write(log, days)
                took, size = seconds_to_load(log), log.stat().st_size / 1e6
                print(f"{layout:8} {days:4} {size:5.0f} {took:6.2f} {took / days:6.3f}", flush=True)
                log.unlink()
    print(f"peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6:.1f} GB")


if __name__ == "__main__":
    main()
