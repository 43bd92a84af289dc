"""Time the 164 LHC fills of 2016 through the CMS model: python -m analysis.campaign_2016."""

import argparse
import tempfile
import time
from pathlib import Path

import vasco_td
from analysis.common import real_data

SCENARIO = Path(__file__).with_suffix(".toml")
WORKERS = 2


def data_files() -> dict[str, Path]:
    data = real_data().resolve() / "data"
    return {
        "line.file": data / "pyvasco/CMS_Paper.csv",
        "beams.b1.current.file": data / "lhc/fills_2016_hourly.csv",
        "beams.b1.current.dump.file": data / "lhc/2016FillsWBM.csv",
        "beams.b1.energy.file": data / "lhc/fills_2016_hourly.csv",
    }


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fills", default="all", help="such as 5200-5222")
    parser.add_argument("--keep", metavar="FOLDER", help="keep the results there, and resume")
    arguments = parser.parse_args()

    # A new folder by default, since a campaign that resumes would time next to nothing.
    with tempfile.TemporaryDirectory() as scratch:
        folder, began = Path(arguments.keep or scratch), time.perf_counter()
        table = vasco_td.campaign(
            SCENARIO, folder, fills=arguments.fills, overrides=data_files(), workers=WORKERS
        )
        seconds = time.perf_counter() - began
        done = table[table["status"] == "complete"]
        size = sum((folder / name).stat().st_size for name in done["result"])

    for case, error in table["error"].drop(done.index).items():
        print(f"{case}: {error}")
    print(f"{len(done)} of {len(table)} fills in {seconds:.1f} s of wall time, {WORKERS} workers")
    if len(done):
        peaks = done["peak pressure [mbar]"]
        print(f"{done['duration [s]'].sum() / 3600:.0f} h simulated, {size / 1e6:.0f} MB written")
        print(f"Peak pressures from {peaks.min():.2e} to {peaks.max():.2e} mbar ({peaks.idxmax()})")
    return int(len(done) < len(table))


if __name__ == "__main__":
    raise SystemExit(main())
