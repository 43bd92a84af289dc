"""Seeded random networks, and a dense solution that shares no code with the package.

The reference cuts every pipe into equal finite volumes, puts all of them and the vessels into one
matrix, and extrapolates from two such meshes. Mouths follow the formulas of docs/model.md.
"""

import math
from dataclasses import dataclass, field

import numpy as np
import scipy.linalg

from tests.solvers.lines import CHARGE, ROOM, K, area, conductance, speed

GASES = ["H2", "CO"]
SIGMA = np.array([0.445e-22, 2.75e-22])
SPEED = np.array([speed(gas) for gas in GASES])
CURRENT = 0.5


def by_gas(values, unit=""):
    return {gas: f"{float(v)!r} {unit}".strip() for gas, v in zip(GASES, values, strict=True)}


@dataclass
class Pipe:
    length: float
    diameter: float
    temperature: float
    sticking: np.ndarray
    outgassing: np.ndarray
    ion_yield: np.ndarray
    has_beam: bool


@dataclass
class Rig:
    """A place is (name, share of the pipe's length), with a share of None for a vessel."""

    pipes: dict = field(default_factory=dict)
    vessels: dict = field(default_factory=dict)
    """Volume and temperature."""
    reservoirs: dict = field(default_factory=dict)
    """Partial pressures."""
    ends: list = field(default_factory=list)
    """The end of a pipe, and the place that it is joined to."""
    valves: list = field(default_factory=list)
    """The two places that each joins, neither of them a pipe's end, and its diameter."""
    pumps: list = field(default_factory=list)
    sources: list = field(default_factory=list)
    initial: dict = field(default_factory=dict)

    @property
    def gauges(self):
        on_pipes = [(name, share) for name in self.pipes for share in (0, 0.5, 1)]
        return on_pipes + [(name, None) for name in self.vessels]

    def _at(self, place):
        name, share = place
        if share is None:
            return {"on": name}
        return {"on": name, "position": f"{share * self.pipes[name].length!r} m"}

    def document(self):
        pipes = {}
        for name, pipe in self.pipes.items():
            segment = {
                "length": f"{pipe.length!r} m",
                "diameter": f"{pipe.diameter!r} m",
                "temperature": f"{pipe.temperature!r} K",
                "material": name,
                "beams": ["b"] * pipe.has_beam,
            }
            pipes[name] = {"segments": [segment]}
        for (name, share), place in self.ends:
            pipes[name]["right" if share else "left"] = self._at(place)
        volumes = {
            name: {"volume": f"{volume!r} m^3", "temperature": f"{kelvin!r} K"}
            for name, (volume, kelvin) in self.vessels.items()
        }
        for name, pressures in self.initial.items():
            (pipes | volumes)[name]["initial_pressure"] = by_gas(pressures, "Pa")
        materials = {
            name: {
                "sticking": by_gas(pipe.sticking),
                "outgassing": by_gas(pipe.outgassing, "1/m^2/s"),
                "ion_yield": dict(zip(GASES, map(by_gas, pipe.ion_yield), strict=True)),
            }
            for name, pipe in self.pipes.items()
        }
        return {
            "gases": GASES,
            "materials": materials,
            "line": pipes.pop("line", {}),
            "branches": pipes,
            "volumes": volumes,
            "reservoirs": {n: {"pressure": by_gas(p, "Pa")} for n, p in self.reservoirs.items()},
            "valves": {
                f"v{k}": {"left": self._at(a), "right": self._at(b), "diameter": f"{d!r} m"}
                for k, (a, b, d) in enumerate(self.valves)
            },
            "pumps": {
                f"p{k}": self._at(place) | {"speed": by_gas(values, "m^3/s")}
                for k, (place, values) in enumerate(self.pumps)
            },
            "sources": {
                f"s{k}": self._at(place) | {"rate": by_gas(values, "1/s")}
                for k, (place, values) in enumerate(self.sources)
            },
            "gauges": {
                f"g{k}": self._at(place) | {"sensitivity": 1} for k, place in enumerate(self.gauges)
            },
            "beams": {"b": {"current": f"{CURRENT} A"}},
        }


def random_rig(seed):
    """Connected, with loops. Pipes open into vessels, reservoirs and the sides of other pipes."""
    random, rig = np.random.default_rng(seed), Rig()

    def spread(low, high, size=None):
        values = np.exp(random.uniform(np.log(low), np.log(high), size))
        return values if size else float(values)

    def somewhere(avoiding=None, reservoirs=False):
        places = [(name, None) for name in (*rig.vessels, *(rig.reservoirs if reservoirs else ()))]
        places += [(name, share) for name in rig.pipes for share in (0.25, 0.75)]
        places = [place for place in places if place != avoiding]
        return places[random.integers(len(places))]

    rig.vessels["tank0"] = spread(1e-3, 0.1), ROOM
    names = [f"pipe{k}" for k in range(random.integers(1, 6))] + ["line"] * (seed % 2)
    for name in names:
        rig.ends.append(((name, 0), somewhere()))
        if (choice := random.random()) < 0.3:
            rig.vessels[other := f"tank{len(rig.vessels)}"] = spread(1e-3, 0.1), spread(80, 400)
            rig.ends.append(((name, 1), (other, None)))
        elif choice < 0.45:
            rig.reservoirs[other := f"room{len(rig.reservoirs)}"] = spread(1e-9, 1e-6, 2)
            rig.ends.append(((name, 1), (other, None)))
        elif choice < 0.8:
            rig.ends.append(((name, 1), somewhere(reservoirs=True)))
        diameter = spread(0.02, 0.1)
        rig.pipes[name] = Pipe(
            length=diameter * spread(2, 60),
            diameter=diameter,
            temperature=ROOM if random.random() < 0.6 else spread(80, 400),
            sticking=spread(1e-5, 1e-3, 2) * (random.random() < 0.4),
            outgassing=spread(1e10, 1e13, 2),
            ion_yield=random.uniform(0, 0.5, (2, 2)),
            has_beam=bool(random.random() < 0.5),
        )
    for _ in range(random.integers(0, 5)):
        one = somewhere()
        rig.valves.append((one, somewhere(avoiding=one, reservoirs=True), spread(2e-3, 0.02)))
    rig.pumps = [(somewhere(), spread(5e-3, 0.03, 2)) for _ in range(random.integers(1, 4))]
    rig.sources = [(somewhere(), spread(1e10, 1e13, 2)) for _ in range(random.integers(1, 3))]
    return rig


class Dense:
    """volume du/dt = source - (flow + sinks - current * ions) u, for u = n sqrt(T / ROOM)."""

    def __init__(self, rig, cells):
        self.rig, self.cells, self.first = rig, cells, {}
        nodes = 0
        for name in (*rig.pipes, *rig.vessels):
            self.first[name], nodes = nodes, nodes + (cells + 1 if name in rig.pipes else 1)
        self.loss, self.ions = np.zeros((2, nodes, 2, nodes, 2))
        self.volume, self.source, self.start = np.zeros((3, nodes, 2))
        for name, pipe in rig.pipes.items():
            self._add_pipe(name, pipe)
        for name, (volume, _) in rig.vessels.items():
            self.volume[self.first[name]] = volume * self.per_u(name)
        for (name, share), place in rig.ends:
            pipe = rig.pipes[name]
            ends = 1 + 0.266 * math.log(1 + 2 * pipe.length / pipe.diameter / 1.88)
            self._join((name, share), place, area(pipe.diameter) * SPEED / 4 / (ends / 2))
        for one, other, diameter in rig.valves:
            self._join(one, other, area(diameter) * SPEED / 4)
        for place, values in rig.pumps:
            self._add(self.node(place), self.node(place), values * self.per_u(place[0]))
        for place, values in rig.sources:
            self.source[self.node(place)] += values
        for name, pressures in rig.initial.items():
            size = cells + 1 if name in rig.pipes else 1
            self.start[self.first[name] :][:size] = pressures / (K * ROOM) * self.per_u(name)

    def per_u(self, name):
        """The density n for u = 1 in this pipe or vessel."""
        rig = self.rig
        return math.sqrt(
            ROOM / (rig.pipes[name].temperature if name in rig.pipes else rig.vessels[name][1])
        )

    def node(self, place):
        return self.first[place[0]] + round((place[1] or 0) * self.cells)

    def _add(self, row, column, values):
        self.loss[row, :, column, :] += np.diag(values)

    def _join(self, one, other, values):
        for here, there in ((one, other), (other, one)):
            if here[0] in self.rig.reservoirs:
                continue
            self._add(self.node(here), self.node(here), values)
            if there[0] in self.rig.reservoirs:
                self.source[self.node(here)] += values * self.rig.reservoirs[there[0]] / (K * ROOM)
            else:
                self._add(self.node(here), self.node(there), -values)

    def _add_pipe(self, name, pipe):
        step, wall = pipe.length / self.cells, math.pi * pipe.diameter
        per_step = np.array([conductance(gas, pipe.diameter) for gas in GASES]) / step
        ions = pipe.has_beam * pipe.ion_yield * SIGMA / CHARGE * self.per_u(name)
        for k in range(self.cells + 1):
            node, length = self.first[name] + k, step / (1 if 0 < k < self.cells else 2)
            self.volume[node] = length * area(pipe.diameter) * self.per_u(name)
            self.source[node] += length * wall * pipe.outgassing
            self._add(node, node, length * wall * pipe.sticking * SPEED / 4)
            self.ions[node, :, node, :] += length * ions
            if k:
                self._join((name, (k - 1) / self.cells), (name, k / self.cells), per_step)

    def _matrices(self):
        return (matrix.reshape(self.volume.size, -1) for matrix in (self.loss, self.ions))

    def _read(self, u):
        """In mbar. A gauge at room temperature reads k ROOM times the sum of u."""
        nodes = [self.node(place) for place in self.rig.gauges]
        return u.reshape(-1, 2)[nodes].sum(axis=1) * K * ROOM / 100

    def stationary(self):
        loss, ions = self._matrices()
        return self._read(np.linalg.solve(loss - CURRENT * ions, self.source.ravel()))

    def critical_current(self):
        loss, ions = self._matrices()
        return 1 / np.abs(np.linalg.eigvals(np.linalg.solve(loss, ions))).max()

    def at_times(self, times):
        loss, ions = self._matrices()
        end = np.linalg.solve(loss - CURRENT * ions, self.source.ravel())
        rates = (CURRENT * ions - loss) / self.volume.reshape(-1, 1)
        left = self.start.ravel() - end
        return np.array([self._read(end + scipy.linalg.expm(rates * t) @ left) for t in times])


def extrapolated(rig, answer, cells=16):
    """Richardson's extrapolation of `answer(Dense)`, whose error goes as the cell size squared."""
    coarse, fine = (answer(Dense(rig, count)) for count in (cells, 2 * cells))
    return (4 * fine - coarse) / 3


def clausing(slenderness, points=400):
    """The transmission of a round tube of L / R, from Clausing's equation for its wall."""

    def passes(z):
        """The share of what a ring of the wall emits that crosses a section z diameters away."""
        return (z * z + 0.5) / np.sqrt(z * z + 1) - z

    def solved(count):
        length = slenderness / 2
        edges = np.linspace(0, length, count + 1)
        middles = (edges[1:] + edges[:-1]) / 2
        offset = edges - middles[:, None]
        kernel = np.diff(np.sign(offset) * (0.5 - passes(np.abs(offset))), axis=1)
        struck = np.linalg.solve(np.eye(count) - kernel, passes(middles))
        direct = 1 + 2 * edges**2 - 2 * edges * np.sqrt(1 + edges**2)
        return direct[-1] - np.diff(direct)[::-1] @ struck

    return (4 * solved(2 * points) - solved(points)) / 3
