"""Whatever happens to a file, it is read or refused with a message."""

import random
from contextlib import suppress

import pytest

from tests.inputs.legacy.files import fitting_rows, pyvasco_model, vasco_model, vasco_segment, write
from vasco_td.errors import InputError
from vasco_td.inputs import legacy

pytestmark = pytest.mark.filterwarnings("ignore::vasco_td.errors.VascoWarning")

CELLS = [b"", b"0", b"-1", b"nan", b"1e999", b"1e308", b"1e-320", b"1,5", b"1.000", b"text", b'"']
CELLS += [b"\n", b";", b"\t", b"\xff\xfe", b"\0", b"#", b"../x", b"in_d", b"P0", b"=1"]


def mutate(content: bytes, rng: random.Random) -> bytes:
    rows = [line.split(b",") for line in content.split(b"\n")]
    for _ in range(rng.randint(1, 3)):
        index = rng.randrange(len(rows))
        column = rng.randrange(len(rows[index]))
        match rng.randrange(8):
            case 0:
                rows = rows[: index + 1]
            case 1:
                rows = rows[:index] + rows[index + 1 :] or [[b""]]
            case 2:
                rows.insert(index, list(rng.choice(rows)))
            case 3:
                rows[index] = rows[index][: column + 1]
            case 4:
                rows = [row[:column] + row[column + 1 :] or [b""] for row in rows]
            case _:
                rows[index][column] = rng.choice(CELLS)
    return b"\n".join(b",".join(row) for row in rows)


def pyvasco(name):
    def prepare(folder):
        model = pyvasco_model(folder)
        return folder / name, lambda: legacy.read_model(model)

    return prepare


def vasco(folder):
    model = vasco_model(folder, vasco_segment(g=(1e-9,) * 4), vasco_segment(T=15))
    return model, lambda: legacy.read_model(model)


def pump_curve(folder):
    write(folder / "Ion_Nominal.csv", fitting_rows("P0", (4, 3, 2, 1)))
    path = write(folder / "Ion_1E-9.csv", fitting_rows("P0", (4, 3, 2, 1)))
    return path, lambda: legacy.read_pump_curve(folder)


def yield_curve(folder):
    rows = [["DOSe/cm2", "H2", "H2O"], [1e14, 0.1, 0.2], [1e15, 0.05, 0.1], [1e16, 0.01, 0.02]]
    path = write(folder / "ESD.csv", rows)
    return path, lambda: legacy.read_yield_curve(path)


def gauges(folder):
    path = write(folder / "gauges.csv", [[s, 2e-9, 1e-9, 3e-9] for s in range(3)])
    return path, lambda: (legacy.is_gauge_file(path), legacy.read_gauge_readings(path))


@pytest.mark.parametrize(
    "prepare",
    [
        *map(pyvasco, ["model.csv", "Materials/Getter.csv", "Pumps/Ion.csv"]),
        *(vasco, pump_curve, yield_curve, gauges),
    ],
)
def test_mutated_file_gives_no_traceback(tmp_path, prepare):
    path, read = prepare(tmp_path)
    original, rng, accepted = path.read_bytes(), random.Random(1), 0
    for _ in range(200):
        path.write_bytes(mutate(original, rng))
        legacy.is_model(path)
        with suppress(InputError):
            read()
            accepted += 1
    assert 0 < accepted < 200
