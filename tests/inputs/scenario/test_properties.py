"""Random scenarios survive being written and read; damaged ones never give a traceback."""

import dataclasses
import datetime
import math
import random
import tomllib

import numpy as np
import pytest
import tomli_w

from vasco_td.errors import InputError
from vasco_td.inputs.scenario import join_key, load, to_toml
from vasco_td.physics.gases import GASES

pytestmark = pytest.mark.filterwarnings("ignore::vasco_td.errors.VascoWarning")

LENGTHS = {"m": 1, "cm": 1e-2, "mm": 1e-3}
NAMES = ["a", "VGI.1.X", "ion pump", 'q"uote', "µ/$[x]", "scale", "file", "segments", "CO"]
TABLE = "name,length [m],diameter [mm],material,pump\nA,7,80,neg,p\nB,3.5,40,baked_steel,\n"
FLUX = "x [m],flux [1/m/s]\n0,1e16\n0.4,1.1e16\n1,1e16\n"
GAUGES = "name,position [m],factor\ng1,0.5,2\ng2,0.7,\n"


def random_scenario(rng):
    """The document, and the lengths of its line and the positions of its pumps in m."""
    gases = rng.sample(list(GASES), rng.randint(1, 4))

    def length(metres):
        unit = rng.choice(list(LENGTHS))
        return f"{metres / LENGTHS[unit]!r} {unit}"

    def per_gas(unit=""):
        def one():
            return f"{rng.random()!r} {unit}" if unit else rng.random()

        return rng.choice([one(), {gas: one() for gas in rng.sample(gases, 1)}])

    def signal(low, high, **unit):
        return {
            "seconds": [0, 5, 5, 60],
            "values": [rng.uniform(low, high) for _ in range(4)],
            **unit,
        }

    material, pump, beam = (rng.choice(NAMES) for _ in range(3))
    lengths = [rng.uniform(1, 9) for _ in range(rng.randint(1, 4))]
    shapes = [
        {"diameter": length(0.08)},
        {"diameter": ["80 mm", "79.9 mm"]},
        {"shape": "racetrack", "width": "5 cm", "height": "3 cm", "beams": [beam]},
        {"area": "5 cm2", "perimeter": "9 cm", "temperature": signal(5, 300, unit="K")},
    ]
    segments = [{"length": length(x), "material": material, **rng.choice(shapes)} for x in lengths]
    repeat, positions = rng.randint(1, 3), [rng.uniform(0, lengths[0]) for _ in range(2)]
    document = {
        "gases": gases,
        "species": {gases[0]: {"sensitivity": 2}},
        "materials": {
            material: {
                "like": "baked_steel",
                "sticking": per_gas(),
                "outgassing": per_gas("Torr l/s/cm2"),
                "outgassing_law": {"exponent": per_gas()},
                "ion_yield": {gases[0]: per_gas()},
                "conditioning": {"photons": {"first_dose": "1e19 1/cm2", "exponent": per_gas()}},
                "sorption": {gases[0]: {"model": "sojourn", "sticking": 0.1, "time": "1 s"}},
            }
        },
        "line": {
            "segments": [{"repeat": repeat, "segments": segments}],
            "ends": rng.choice(["closed", "mirror", "periodic"]),
            "electron_flux": {
                "positions": ["0 m", "1 m"],
                "values": [rng.random()],
                "unit": "mA/m",
            },
        },
        "pumps": {
            pump: {
                "positions": [length(x) for x in positions],
                "speed": per_gas("l/s"),
                "curve": {"pressures": [1, 2], "unit": "Pa", "factors": [1, 0.5]},
            }
        },
        "sources": {pump: {"position": "end", "rate": per_gas("sccm"), "scale": signal(0, 2)}},
        "valves": {pump: {"position": "0.5 m", "open": signal(0, 1)}},
        "volumes": {pump: {"position": "0 m", "volume": "3 l", "area": "1 m2", "material": "neg"}},
        "beams": {beam: {"current": signal(0, 1, unit="A"), "reference": {"current": "1 A"}}},
        "gauges": {pump: {"position": "1 m", "measured": signal(1, 2, unit="mbar")}},
        "initial": {"pressure": per_gas("mbar")},
        "run": {"duration": "1 min", "phases": {"ramp": "5 s"}},
        "output": {"step": "7 s", "ranges": {pump: ["0 m", "1 m"]}},
    }
    return document, repeat * sum(lengths), positions


def contents(value):
    if dataclasses.is_dataclass(value):
        names = [field.name for field in dataclasses.fields(value) if field.name != "origin"]
        return [contents(getattr(value, name)) for name in names]
    if isinstance(value, dict):
        return {name: contents(item) for name, item in value.items()}
    if isinstance(value, tuple):
        return [contents(item) for item in value]
    return value.tolist() if isinstance(value, np.ndarray) else value


@pytest.mark.parametrize("seed", range(30))
def test_written_and_read_back(tmp_path, seed):
    rng = random.Random(seed)
    document, length, positions = random_scenario(rng)
    scenario = load(document)
    assert scenario.line.end == pytest.approx(length, rel=1e-12)
    assert [pump.position for pump in scenario.pumps] == pytest.approx(positions, rel=1e-12)
    path = tmp_path / "again.toml"
    for text in (to_toml(scenario, tmp_path), scenario.origin.text):
        encoding, newline = rng.choice(["utf-8", "utf-8-sig", "utf-16"]), rng.choice(["\n", "\r\n"])
        path.write_text(text, encoding=encoding, newline=newline)
        assert contents(load(path)) == contents(scenario)


ODD_VALUES = [
    *(None, True, 0, -1, 2, 10**400, 1e-320, 1e308, math.nan, math.inf, datetime.date(2016, 1, 1)),
    *("", "x", "end", "\0", ".", "0 m", "1e300 m", "1e-7 m", "1e50 s", "1e-19 s", "1e59 K", "9 eV"),
    *([], [[]], ["1 m"], [1, "a"], [{}], [None], {}, {"H2": {}}, {"file": 1}, {"like": []}),
    *({"segments": 1}, {"values": [1], "unit": 2}, np.zeros((2, 2)), np.ones(2), object()),
]


def paths_in(node, path=()):
    children = (
        node.items()
        if isinstance(node, dict)
        else enumerate(node)
        if isinstance(node, list)
        else ()
    )
    for step, child in children:
        yield (*path, step)
        yield from paths_in(child, (*path, step))


def loads_or_is_refused(*arguments):
    try:
        scenario = load(*arguments)
    except InputError as error:
        assert "\n" not in str(error)
        return False
    assert np.all(np.diff(scenario.line.joints) > 0)
    assert tomllib.loads(scenario.origin.text)
    return True


@pytest.mark.parametrize("seed", range(10))
def test_odd_values_anywhere(seed):
    rng = random.Random(seed)
    document = random_scenario(rng)[0]
    paths = list(paths_in(document))
    loaded = 0
    for _ in range(100):
        overrides = {
            join_key(rng.choice(paths)): rng.choice(ODD_VALUES) for _ in range(rng.randint(1, 2))
        }
        loaded += loads_or_is_refused(document, overrides)
    assert 0 < loaded < 50


def mutated(text, rng):
    data = bytearray(text.encode())
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(data))
        replacement = rng.choice(
            [b"", b"9e9", bytes([rng.randrange(256)]), *(bytes([c]) for c in b'\n,.-"[=0')]
        )
        data[at : at + rng.choice([0, 1, 1, 5])] = replacement
    return bytes(data)


@pytest.mark.parametrize("seed", range(10))
def test_mutated_files(tmp_path, seed):
    rng = random.Random(seed)
    document = random_scenario(rng)[0]
    document["line"] = {"file": "line.csv", "photon_flux": {"file": "flux.csv"}}
    document["pumps"] = {"p": {"like": "turbo_80"}}
    document["gauge_table"] = {"file": "gauges.csv"}
    files = {
        "a.toml": tomli_w.dumps(document),
        "line.csv": TABLE,
        "flux.csv": FLUX,
        "gauges.csv": GAUGES,
    }
    loaded = 0
    for _ in range(60):
        damaged = rng.choice(list(files))
        for name, text in files.items():
            (tmp_path / name).write_bytes(mutated(text, rng) if name == damaged else text.encode())
        loaded += loads_or_is_refused(tmp_path / "a.toml")
    assert 0 < loaded < 40
