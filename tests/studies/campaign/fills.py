"""A synthetic table of fills, and a pipe whose answer to them is known."""

import csv
import logging

from tests.results.cases import segment

LOOPBACK = {
    "host": "127.0.0.1",
    "protocol": "tcp",
    "threads_per_worker": 1,
    "dashboard_address": None,
    "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    "silence_logs": logging.CRITICAL,
}
EPOCH, PERIOD, LENGTH = 1_470_000_000, 5000, 1000
"""Fill n starts at EPOCH + n PERIOD, and holds n / 10 A for LENGTH seconds."""


def write_fills(path, fills=(1, 2, 3)):
    rows = (f"{n},{EPOCH + n * PERIOD + t},{n / 10}\n" for n in fills for t in (0, LENGTH))
    path.write_text("fill,unix_s,current [A]\n" + "".join(rows))
    return path


def lit_pipe(log, **wall):
    """Photons release 2e14 CO per second and ampere, and one pump takes 0.1 m^3/s."""
    return {
        "gases": ["CO"],
        "materials": {"wall": {"photon_yield": 1e-3, **wall}},
        "line": {"segments": [segment(photon_flux="1e17 1/m/s")]},
        "pumps": {"left": {"position": "0 m", "speed": "100 l/s"}},
        "beams": {
            "b1": {
                "current": {"file": str(log), "variable": "current"},
                "reference": {"current": "1 A"},
            }
        },
        "gauges": {"pump": {"position": "0 m", "sensitivity": 1, "temperature": "300 K"}},
        "output": {"step": "250 s", "positions": ["0 m", "2 m"]},
    }


def at_the_pump(amperes, speed=0.1):
    """Q / S, in mbar."""
    return 2e14 * amperes / speed * 1.380649e-23 * 300 / 100


def rows_of(folder):
    with (folder / "summary.csv").open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))
