"""Synthetic files in the formats of VASCO and PyVASCO. Every figure is made up."""

from pathlib import Path

import numpy as np

from vasco_td.inputs import units

GASES = ("H2", "CH4", "CO", "CO2")
SIGMA = (4.45e-23, 3.18e-22, 2.75e-22, 4.29e-22)
ION_YIELD = [[0.11, 0.12, 0.13, 0.14], [0.021, 0.022, 0.023, 0.024]]
ION_YIELD += [[0.031, 0.032, 0.033, 0.034], [0.041, 0.042, 0.043, 0.044]]


def write(path: Path, rows, end="\n", encoding="utf-8") -> Path:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes("".join(",".join(map(str, row)) + end for row in rows).encode(encoding))
    return path


def per_gas(table) -> list[float]:
    """The numbers of a document's per-gas table, in its own unit."""
    values = [table.get(gas, 0) for gas in GASES]
    return [units.split(value)[0] if isinstance(value, str) else value for value in values]


def material_rows(name, sticking=(1e-3, 0, 0.2, 0.3), outgassing=(4e-12, 3e-14, 2e-13, 1e-13)):
    return [
        [name, *GASES],
        ["sticking", *sticking],
        *(["" if index else "ions", *row] for index, row in enumerate(ION_YIELD)),
        ["electrons", 1e-3, 2e-3, 3e-3, 4e-3],
        ["photons", 1e-5, 2e-5, 3e-5, 4e-5],
        ["pumping (L/s)", 8, 7, 6.5, 5],
        ["outgassing (Torr l/s/cm2)", *outgassing],
    ]


def fitting_rows(name, values):
    return [[name, ""], *([f"S_{gas} [l/s]", v] for gas, v in zip(GASES, values, strict=True))]


def pyvasco_rows(**changes):
    rows = {
        "model": ["first", "second", "third"],
        "d[mm]": [80, 63.5, 40],
        "L[mm]": [1000, 2500.5, 500],
        "T[K]": [300, 300, 300],
        "Material": ["Getter", "Steel", "Getter"],
        "Pump": ["Ion", "Ion", "P0", "Turbo"],
        "Gassource": ["Leak", "G0", "Leak", "G0"],
        "Photon flux": ["1E+16", 0, 3e15],
        "Electron flux": [2e13, 4e13, 0],
    }
    captions = list(rows)
    keys = ["names", "d", "L", "T", "material", "pump", "source", "photons", "electrons"]
    rows |= {captions[keys.index(key)]: values for key, values in changes.items()}
    return [[caption, *values] for caption, values in rows.items()]


def pyvasco_model(folder: Path, rows=None, **options) -> Path:
    write(folder / "Materials/Getter.csv", material_rows("Getter"))
    write(folder / "Materials/Steel.csv", material_rows("Steel", sticking=(0, 0, 0, 0)))
    write(folder / "Pumps/Ion.csv", fitting_rows("Ion", (40, 30, 22.5, 10)))
    write(folder / "Pumps/Turbo.csv", fitting_rows("Turbo", (200, 240, 260, 280)))
    write(folder / "Gassource/Leak.csv", fitting_rows("Leak", (8e-9, 6e-9, 4e-9, 2e-9)))
    return write(folder / "model.csv", rows or pyvasco_rows(), **options)


def vasco_segment(**changes):
    """Captions without "in_". Diagonal blocks are given by their diagonal."""
    zero = (0, 0, 0, 0)
    # fmt: off
    return {
        "Segment": 1, "d": 80.5, "L": 2000, "dist_ref": 0, "T": 300, "S": (40, 30, 20, 10),
        "g": zero, "sigma": SIGMA, "alpha": zero, "alpha_p": zero, "eta_i": ION_YIELD,
        "eta_p_i": [zero] * 4, "eta_e": (1e-3, 2e-3, 3e-3, 4e-3), "eta_p_e": zero,
        "eta_ph": (1e-5, 2e-5, 3e-5, 4e-5), "eta_p_ph": zero, "Cbs": zero,
        "Qth": (4e-12, 3e-14, 2e-13, "1E-13"), "n_e": zero, "N_e": 2e13, "Gamma_ph": 1e16,
        "S_Nplus1": zero, "g_Nplus1": zero,
    } | changes
    # fmt: on


def vasco_rows(*segments):
    rows = [["%", "", "", *GASES * len(segments)]]
    for key in segments[0]:
        blocks = [_block(key, segment[key]) for segment in segments]
        for index, parts in enumerate(zip(*blocks, strict=True)):
            caption = "" if index else f"in_{key} = ["
            rows.append([caption, "", "%", *(cell for part in parts for cell in part)])
    return rows


def vasco_model(folder: Path, *segments) -> Path:
    return write(folder / "model.csv", vasco_rows(*segments))


def _block(key, value):
    if np.ndim(value) == 0:
        return [[value, 0, 0, 0]]
    if np.ndim(value) == 2:
        return value
    is_diagonal = key in ("S", "sigma", "alpha", "alpha_p", "Cbs", "S_Nplus1")
    return np.diag(value).tolist() if is_diagonal else [value]
