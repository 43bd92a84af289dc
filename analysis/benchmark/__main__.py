"""Rewrite the tables of docs/performance.md: `python -m analysis.benchmark [TABLE ...]`."""

import sys
import warnings

import vasco_td
from analysis.benchmark import fill, logs, processes, year
from analysis.common import DOCS, rewrite_block

TABLES = {
    "fill": fill.block,
    "start-up": processes.start_up,
    "scaling": processes.scaling,
    "logs": logs.block,
    "year": year.block,
}

if __name__ == "__main__":
    warnings.simplefilter("ignore", vasco_td.VascoWarning)
    for name in sys.argv[1:] or TABLES:
        print(text := TABLES[name](), flush=True)
        rewrite_block(name, text, DOCS / "performance.md")
