"""The 164 LHC fills of 2016 through the CMS model, as one campaign."""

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


def block() -> str:
    # In a new folder, since a campaign that resumes would time next to nothing.
    with tempfile.TemporaryDirectory() as folder:
        began = time.perf_counter()
        table = vasco_td.campaign(
            SCENARIO, folder, fills="all", overrides=data_files(), workers=WORKERS
        )
        seconds = time.perf_counter() - began
    done = table[table["status"] == "complete"]
    hours = done["duration [s]"].sum() / 3600
    return (
        f"{len(done)} of the {len(table)} fills of 2016, {hours:.0f} hours of beam, pass through "
        f"the CMS model in {seconds:.0f} s on {WORKERS} local workers."
    )
