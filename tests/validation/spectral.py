"""A second solver for the equations of docs/model.md, which shares no code with the product.

Gauss-Lobatto spectral elements, graded towards every joint, are integrated by scipy's Radau. It
reads a scenario mapping whose quantities are all in SI units (energies in K), with beams of 7 TeV.
Transitional flow is for one gas at one temperature.
"""

from itertools import pairwise

import numpy as np
from numpy.polynomial import legendre
from scipy import sparse
from scipy.constants import Boltzmann, atomic_mass, elementary_charge
from scipy.integrate import solve_ivp

ROOM = 293.15
FLOOR = 1e7
GASES = {  # mass in u, ionisation cross section in 1e-22 m^2, viscosity in uPa s
    "H2": (2.01588, 0.445, 8.8),
    "He": (4.0026, 0.458, 19.6),
    "CH4": (16.0425, 3.18, 11.0),
    "H2O": (18.015, 2.44, 9.7),
    "N2": (28.0134, 2.75, 17.6),
    "CO": (28.0101, 2.75, 17.4),
    "O2": (31.9988, 3.08, 20.3),
    "Ar": (39.948, 3.06, 22.3),
    "CO2": (44.0095, 4.29, 14.7),
}
H2_VAPOUR = (8.65e7, 109.56)
"""A in Pa and B in K of the vapour pressure A exp(-B / T)."""


def number(quantity):
    return float(quantity.split()[0]) if isinstance(quantity, str) else float(quantity)


def signal(spec, origin, elapsed):
    """A signal's value `elapsed` after the knot `origin`, or before the run if that is None."""
    if not isinstance(spec, dict):
        return number(spec)
    times, values = spec["seconds"], spec["values"]
    after = 0 if origin is None else np.searchsorted(times, origin, "right")
    if after in (0, len(times)):
        return values[min(after, len(times) - 1)]
    share = (origin - times[after - 1] + elapsed) / (times[after] - times[after - 1])
    return values[after - 1] + share * (values[after] - values[after - 1])


def knots(tree):
    if isinstance(tree, dict) and "values" in tree:
        return tree["seconds"]
    branches = tree.values() if isinstance(tree, dict) else tree if isinstance(tree, list) else []
    return [time for branch in branches for time in knots(branch)]


def lobatto(order):
    """Nodes, weights and the stiffness matrix on [-1, 1]."""
    x = np.r_[-1, legendre.Legendre.basis(order).deriv().roots().real, 1]
    value = legendre.Legendre.basis(order)(x)
    weight = 2 / (order * (order + 1) * value**2)
    slope = np.outer(value, 1 / value) / (x[:, None] - x + np.eye(x.size))
    slope -= np.diag(slope.sum(axis=1))
    return x, weight, slope.T @ (weight[:, None] * slope)


def uptake(law, arriving, coverage, temperature, mass, photons):
    """The net molecules that a wall takes per m^2 and second. Complex steps give derivatives."""

    def get(key, default=None):
        return number(law.get(key, default))

    sticking, model = get("sticking"), law["model"]
    x = coverage / get("capacity", 1e300)
    if model in ("sojourn", "langmuir"):
        frenkel = get("attempt_time", 1e-13) * np.exp(get("energy", 0) / temperature)
        return sticking * arriving * (1 - x) - coverage / get("time", frenkel)
    if model == "temkin":
        weakest = np.exp(-get("lowest_energy") / temperature) / get("attempt_time", 1e-13)
        spread = (get("highest_energy") - get("lowest_energy")) / temperature
        leaving = get("capacity") * weakest * -np.expm1(-x * spread) / np.expm1((1 - x) * spread)
        return (1 - x) * (sticking * arriving - leaving)
    if model == "freundlich":
        y = x * (x * np.sign(x.real)) ** (ROOM / (get("exponent") * temperature) - 1)
        full = get("pressure") / np.sqrt(2 * np.pi * mass * Boltzmann * temperature)
        return sticking * (arriving * (1 - y) - full * y)
    vapour = H2_VAPOUR[0] * np.exp(-H2_VAPOUR[1] / temperature)
    binding, x = get("energy") / temperature, np.where(x.real < 1, x, 1.0)
    henry = np.exp(-min(binding**2 / 4, 400))
    depth = -np.log(np.where(x.real > henry, x, henry))
    isotherm = np.exp(-binding * depth / np.sqrt(np.where(depth.real > 1e-4, depth, 1e-4)))
    leaving = vapour / np.sqrt(2 * np.pi * mass * Boltzmann * 300) * isotherm
    leaving = leaving * np.where(x.real > henry, henry, x) / henry
    return sticking * (arriving - leaving) - get("photon_recycling", 0) * photons * x


class Reference:
    """Unknowns: molecules at each node, then the coverage at each point of a wall with a state.

    Elements and vessels that meet share a node, but each has its own *point* there, with its own
    wall and temperature. u is the quantity that is continuous at a node: n sqrt(T / ROOM) with
    thermal transpiration, and the density n without it.
    """

    def __init__(self, scenario, order=6, smallest=1e-3, elements=25):
        self.scenario, self.gases = scenario, scenario["gases"]
        self.physics, self.line = scenario.get("physics", {}), scenario["line"]
        table = np.array([GASES[gas] for gas in self.gases]) * [atomic_mass, 1e-22, 1e-6]
        self.mass, self.sigma, self.viscosity = table.T
        self.regions = [dict(segment) for segment in self.line["segments"]]
        self.joints = np.cumsum([0] + [number(region["length"]) for region in self.regions])
        self.basis = lobatto(order)
        self._lay_points(self._edges(smallest, self.joints[-1] / elements))
        self._describe_walls()

    def _named(self, kind):
        return self.scenario.get(kind, {}).values()

    def _per_gas(self, value):
        table = value if isinstance(value, dict) else dict.fromkeys(self.gases, value)
        return np.array([number(table.get(gas, 0)) for gas in self.gases])

    def _edges(self, smallest, longest):
        kinds = ("pumps", "sources", "valves", "volumes")
        places = [number(item["position"]) for kind in kinds for item in self._named(kind)]
        edges = breaks = np.unique(np.r_[self.joints, places].round(10))
        for left, right in pairwise(breaks):
            reach = smallest * 3.0 ** np.arange(20)
            reach = reach[reach < min(0.4 * (right - left), longest)]
            inner = reach.max(initial=0)
            count = int((right - left - 2 * inner) / longest) + 2
            even = np.linspace(left + inner, right - inner, count)
            edges = np.r_[edges, left + reach, right - reach, even]
        return np.unique(edges.round(10))

    def _element(self, x):
        return min(np.searchsorted(self.edges, x + 1e-9) - 1, self.edges.size - 2)

    def _point(self, item):
        x, size = number(item["position"]), self.basis[0].size
        return self._element(x) * size + (size - 1) * (x > self.edges[-1] - 1e-9)

    def _share(self, item):
        on_end = min(abs(number(item["position"]) - self.joints[[0, -1]])) < 1e-9
        return 0.5 if on_end and self.line.get("ends") == "mirror" else 1.0

    def _lay_points(self, edges):
        self.edges, (x, weight, stiffness), lengths = edges, self.basis, np.diff(edges)
        is_new = np.tile(np.arange(x.size) > 0, lengths.size)
        is_new[[self._point(valve) for valve in self._named("valves")]] = True
        node = np.cumsum(is_new)
        if self.line.get("ends") == "periodic":
            node[-1] = 0
        region = np.repeat(np.searchsorted(self.joints, edges[:-1] + lengths / 2) - 1, x.size)
        diameter = np.array([number(segment["diameter"]) for segment in self.regions])[region]
        self.length = np.outer(lengths / 2, weight).ravel()
        volume, area = np.pi * diameter**2 / 4 * self.length, np.pi * diameter * self.length
        for vessel in self._named("volumes"):
            point, share = self._point(vessel), self._share(vessel)
            node, region = np.r_[node, node[point]], np.r_[region, len(self.regions)]
            volume = np.r_[volume, share * number(vessel["volume"])]
            area = np.r_[area, share * number(vessel.get("area", 0))]
            temperature = self.regions[region[point]].get("temperature", ROOM)
            self.regions.append({"temperature": temperature, **vessel})
        vessels = np.zeros(node.size - diameter.size)
        self.node, self.region, self.volume, self.area = node, region, volume, area[:, None]
        self.diameter, self.length = np.r_[diameter, vessels][:, None], np.r_[self.length, vessels]
        self.stiffness = sparse.kron(sparse.diags(2 / lengths), stiffness, "csr")
        self.stiffness.resize(node.size, node.size)
        self.gather = sparse.csr_matrix((np.ones(node.size), (node, np.arange(node.size))))

    def _describe_walls(self):
        materials = self.scenario.get("materials", {})
        self.materials = [materials.get(region.get("material"), {}) for region in self.regions]
        keys = ("outgassing", "distributed_pumping", "photon_yield", "electron_yield", "sticking")
        self.wall = {
            key: np.array([self._per_gas(m.get(key, 0)) for m in self.materials])[self.region]
            for key in keys
        }
        ions = [
            [self._per_gas(m.get("ion_yield", {}).get(gas, 0)) for gas in self.gases]
            for m in self.materials
        ]
        pumping = self.physics.get("beam_pumping", False) * np.eye(len(self.gases))
        self.ions = (np.array(ions) - pumping)[self.region] * self.sigma / elementary_charge
        self.stateful = [
            (m, np.flatnonzero(self.region == index))
            for index, m in enumerate(self.materials)
            if "sorption" in m or "getter" in m
        ]
        self.held = np.array([point for _, points in self.stateful for point in points], int)

    def _conditions(self, origin, elapsed):
        """By point: temperature, density per u, beam current, and photon and electron flux."""
        beams, rows = self.scenario.get("beams", {}), []
        currents = {name: signal(beam["current"], origin, elapsed) for name, beam in beams.items()}
        for region in self.regions:
            current = photons = electrons = 0.0
            for name in region.get("beams", beams) if "length" in region else ():
                law, reference = beams[name].get("electrons", {}), beams[name]["reference"]
                threshold, reference = number(law.get("threshold", 0)), number(reference["current"])
                excess = max(currents[name] - threshold, 0) / (reference - threshold)
                current, photons = current + currents[name], photons + currents[name] / reference
                electrons += excess ** law.get("exponent", 1)
            temperature = signal(region.get("temperature", ROOM), origin, elapsed)
            per_u = (ROOM / temperature) ** (0.5 * self.physics.get("thermal_transpiration", True))
            photons *= number(region.get("photon_flux", 0))
            electrons *= number(region.get("electron_flux", 0))
            rows.append((temperature, per_u, current, photons, electrons))
        return np.array(rows)[self.region].T[..., None]

    def _local(self, when, conditions, n, coverage):
        """By point: molecules gained a second, the uptake, and the flux's potential."""
        temperature, _, current, photons, electrons = conditions
        speed, wall = np.sqrt(8 * Boltzmann * temperature / (np.pi * self.mass)), self.wall
        arriving, taken = n * speed / 4, np.zeros_like(n)
        stuck = wall["sticking"] * arriving
        for material, at in self.stateful:
            if getter := material.get("getter"):
                sites = [gas in ("CO", "CO2", "N2", "O2", "H2O") for gas in self.gases]
                free = 1 - (coverage[at] @ sites / number(getter["capacity"]))[:, None]
                free = free * (free * np.sign(free.real)) ** (getter.get("exponent", 1) - 1)
                taken[at], stuck[at] = stuck[at] * free, 0
            for gas, law in material.get("sorption", {}).items():
                i, flux = self.gases.index(gas), photons[at, 0] * self.length[at] / self.area[at, 0]
                state = arriving[at, i], coverage[at, i], temperature[at[0], 0]
                taken[at, i] = uptake(law, *state, self.mass[i], flux)
        along = wall["photon_yield"] * photons + wall["electron_yield"] * electrons
        along = along + current * np.einsum("pij,pj->pi", self.ions, n)
        gain = self.length[:, None] * (along - wall["distributed_pumping"] * n)
        gain += self.area * (wall["outgassing"] - stuck - taken)
        for item in (*self._named("pumps"), *self._named("sources")):
            point, scale = (
                self._point(item),
                self._share(item) * signal(item.get("scale", 1), *when),
            )
            ultimate = self._per_gas(item.get("ultimate_pressure", 0)) / Boltzmann
            pumped = self._per_gas(item.get("speed", 0)) * (
                n[point] - ultimate / temperature[point]
            )
            gain[point] += scale * (self._per_gas(item.get("rate", 0)) - pumped)
        molecular = np.pi * self.diameter**3 * speed / 12
        if self.physics.get("flow") != "transitional":
            return gain, taken, molecular * n
        viscosity, thermal = self.viscosity * (temperature / ROOM) ** 0.75, Boltzmann * temperature
        c = 1.24 * np.maximum(self.diameter, 1e-9) * np.sqrt(self.mass * thermal) / viscosity
        slip = (n + 0.24 * np.log1p(c * n.real) / c + 0.24 * (n - n.real) / (1 + c * n.real)) / 1.24
        laminar = np.pi * self.diameter**4 * thermal * n**2 / (256 * viscosity)
        return gain, taken, molecular * slip + laminar

    def _valves(self, when, conditions):
        """(points on either side, conductance for u by gas) of each; a full bore has no loss."""
        for valve in self._named("valves"):
            right, free = self._point(valve), signal(valve.get("open", 1), *when)
            bore = self.diameter[right - 1 : right + 1].min() ** 2 / (1 - free + 1e-4)
            area = free * np.pi / 4 * (number(valve.get("diameter", 0)) ** 2 or bore)
            temperature, per_u = conditions[:2, right, 0]
            speed = np.sqrt(8 * Boltzmann * temperature / (np.pi * self.mass))
            yield right - 1, right, area * speed / 4 * per_u

    def _unpack(self, when, y):
        conditions, y = self._conditions(*when), y.reshape(-1, len(self.gases))
        capacity = self.gather @ (self.volume[:, None] * conditions[1])
        u, coverage = (
            (y[: capacity.size] / capacity)[self.node],
            np.zeros_like(self.wall["sticking"]),
        )
        coverage[self.held] = y[capacity.size :]
        return conditions, capacity, u, coverage

    def rates(self, elapsed, y, origin):
        when = origin, elapsed
        conditions, _, u, coverage = self._unpack(when, y)
        gain, taken, potential = self._local(when, conditions, u * conditions[1], coverage)
        first = np.arange(self.node.size) // self.basis[0].size * self.basis[0].size
        gain -= self.stiffness @ (potential - potential[first])  # spares rounding
        for left, right, conductance in self._valves(when, conditions):
            gain[[left, right]] += np.outer([-1, 1], conductance * (u[left] - u[right]))
        return np.r_[(self.gather @ gain).ravel(), taken[self.held].ravel()]

    def jacobian(self, elapsed, y, origin):
        """By complex steps, in one gas at all points at once."""
        when, size = (origin, elapsed), len(self.gases)
        conditions, capacity, u, coverage = self._unpack(when, y)
        state, points = np.array([u * conditions[1], coverage]), self.node.size
        slopes = np.zeros((2, 3, points, size, size))
        for which, gas in np.ndindex(2, size):
            stepped = state + 0j
            stepped[which, :, gas] += 1e-3j
            slopes[which, ..., gas] = np.imag(self._local(when, conditions, *stepped)) * 1e3
        slopes[0] *= conditions[1][..., None]
        index = np.arange(points), np.arange(points + 1)
        by_u, by_wall = ([sparse.bsr_matrix((s, *index)).tocsr() for s in part] for part in slopes)
        stiffness, gather, held = (
            sparse.kron(matrix, sparse.eye(size), "csr")
            for matrix in (self.stiffness, self.gather, sparse.eye(points, format="csr")[self.held])
        )
        gain = by_u[0] - stiffness @ by_u[2]
        for left, right, conductance in self._valves(when, conditions):
            across = sparse.csr_matrix(([1, -1], ([0, 0], [left, right])), (1, points))
            gain -= sparse.kron(across.T @ across, sparse.diags(conductance))
        to_u = gather.T @ sparse.diags(1 / np.repeat(capacity, size))
        blocks = [
            [gather @ gain @ to_u, gather @ by_wall[0] @ held.T],
            [held @ by_u[1] @ to_u, held @ by_wall[1] @ held.T],
        ]
        return sparse.bmat(blocks, "csc")

    def _start(self):
        """Stationary, which needs walls without a state, or from the initial pressure."""
        before, shape = (None, 0.0), (self.gather.shape[0], len(self.gases))
        if "initial" not in self.scenario:
            y = np.zeros(np.prod(shape))
            solve = sparse.linalg.splu(self.jacobian(0.0, y, None)).solve
            for _ in range(4):
                y = y - solve(self.rates(0.0, y, None))
            return y
        conditions = self._conditions(*before)
        n = self._per_gas(self.scenario["initial"]["pressure"]) / (Boltzmann * conditions[0])
        low, high = np.full(n.shape, 1e-30), np.full(n.shape, 1e-30)
        for material, at in self.stateful:
            for gas, law in material.get("sorption", {}).items():
                i = self.gases.index(gas)
                high[at, i] = number(law.get("capacity", 1e40))
                if "coverage" in law or law["model"] == "cryosorption":
                    low[at, i] = high[at, i] = number(law.get("coverage", 1e-30))
        for _ in range(64):
            middle = np.sqrt(low * high)
            fills = self._local(before, conditions, n, middle)[1] > 0
            low, high = np.where(fills, middle, low), np.where(fills, high, middle)
        return np.r_[(self.gather @ (self.volume[:, None] * n)).ravel(), low[self.held].ravel()]

    def _reader(self, positions, ranges):
        """The matrix from points to positions, and then to means over the line and the ranges."""
        size = self.basis[0].size
        inverse = np.linalg.inv(legendre.legvander(self.basis[0], size - 1))
        rows = np.zeros((len(positions) + 1 + len(ranges), self.node.size))
        for row, x in zip(rows, positions, strict=False):
            at = self._element(x)
            local = np.interp(x, self.edges[at : at + 2], [-1, 1])
            row[at * size : (at + 1) * size] = legendre.legval(local, inverse)
        integral = legendre.legint(inverse)
        for row, span in zip(rows[len(positions) :], [self.joints[[0, -1]], *ranges], strict=True):
            for at, ends in enumerate(pairwise(self.edges)):
                part = np.diff(legendre.legval(np.interp(span, ends, [-1, 1]), integral))[:, 0]
                row[at * size : (at + 1) * size] = part * np.diff(ends) / (2 * np.diff(span))
        return rows

    def solve(self, times, positions, ranges=(), rtol=1e-5, steps=10):
        """Densities (time, positions and means, gas) at positive times; at a jump, before it."""
        y, found, reader = self._start(), [], self._reader(positions, ranges)
        floor = np.r_[self.gather @ self.volume * FLOOR, np.full(self.held.size, 1e-2 * FLOOR)]
        atol = rtol * np.repeat(floor, len(self.gases))
        breaks = np.unique(np.clip([0, *knots(self.scenario), times[-1]], 0, times[-1]))
        for start, end in pairwise(breaks):
            options = {"args": (start,), "jac": self.jacobian, "rtol": rtol, "atol": atol}
            options["max_step"] = (end - start) / steps  # or Radau interpolates a slow drive badly
            run = solve_ivp(self.rates, (0, end - start), y, "Radau", dense_output=True, **options)
            assert run.success, run.message
            for time in times[(times > start) & (times <= end)]:
                conditions, _, u, _ = self._unpack((start, time - start), run.sol(time - start))
                found.append(reader @ (u * conditions[1]))
            y = run.y[:, -1]
        return np.array(found)
