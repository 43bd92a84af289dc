"""Builds the model's pumps and sources from [pumps] and [sources]."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from vasco_td import model
from vasco_td.inputs import legacy, units
from vasco_td.inputs.scenario.context import Context
from vasco_td.inputs.scenario.ducts import Ducts
from vasco_td.inputs.scenario.line import Edges
from vasco_td.inputs.scenario.places import Places
from vasco_td.inputs.scenario.signal_set import SignalSet
from vasco_td.inputs.schema import hardware as schema
from vasco_td.inputs.schema.document import CheckedDocument
from vasco_td.inputs.schema.faults import BadKey, within
from vasco_td.physics.constants import Array


@dataclass
class HardwareBuilder:
    """Makes the model's pumps and sources from their tables."""

    document: CheckedDocument
    places: Places
    ducts: Ducts
    edges: Edges
    """The positions at which segments place pumps and sources, on the network's axis."""
    signals: SignalSet
    context: Context

    def pumps(self) -> tuple[model.Pump, ...]:
        pumps = []
        for name, table in self.document.pumps.items():
            with within("pumps", name):
                speed, curve = self._speed(table)
                ultimate = self._ultimate_pressure(table.ultimate_pressure)
                scale = self.signals.get("pumps", name, "scale") or model.ONE
                positions = self._positions("pumps", name, table)
            pumps += [
                model.Pump(name, x, share * speed, scale, curve, ultimate) for x, share in positions
            ]
        return tuple(pumps)

    def sources(self) -> tuple[model.Source, ...]:
        sources = []
        for name, table in self.document.sources.items():
            with within("sources", name):
                positions = self._positions("sources", name, table)
            scale = self.signals.get("sources", name, "scale") or model.ONE
            sources += [model.Source(name, x, share * table.rate, scale) for x, share in positions]
        return tuple(sources)

    def _positions(
        self, section: str, name: str, table: schema.Pump | schema.Source
    ) -> list[tuple[float, float]]:
        """Return the position of each copy, and the factor on its speed or rate."""
        hosts, places = list(self.edges.get((section, name), [])), self.places
        if table.on in self.document.reservoirs and not (table.duct or table.conductance):
            raise BadKey(
                "a reservoir holds its pressure whatever is on it; name another place", "on"
            )
        if table.positions is not None:
            hosts += [places.position(table.on, x, "positions") for x in table.positions.tolist()]
        elif table.position is not None or not hosts or (table.on and not places.pipe(table.on)):
            hosts.append(places.position(table.on, table.position))
        return self.ducts.behind((section, name), table, hosts)

    def _speed(self, table: schema.Pump) -> tuple[Array, model.SpeedCurve | None]:
        """Return the speed for each gas in m^3/s, and the curve of factors on it, if any."""
        gases = self.document.gases
        speed = np.zeros(len(gases)) if table.speed is None else table.speed
        if not isinstance(table.curve, str):
            with within("curve"):
                return speed, _inline_curve(table.curve) if table.curve else None
        with within("curve"):
            curve = self.context.parse(legacy.read_pump_curve, self.context.locate(table.curve))
        nominal = np.array([curve.nominal.get(gas, 0.0) for gas in gases])
        speeds = np.column_stack([curve.speeds.get(gas, 0 * curve.pressures) for gas in gases])
        factors = np.divide(speeds, nominal, out=np.ones_like(speeds), where=nominal > 0)
        return nominal if table.speed is None else speed, model.SpeedCurve(curve.pressures, factors)

    def _ultimate_pressure(self, given: float | Array | None) -> Array | None:
        """Return partial pressures. A total is split in proportion to the initial ones."""
        if given is None or isinstance(given, np.ndarray):
            return given
        document, gases = self.document, self.document.gases
        parts: list[Any] = [document.line, *document.branches.values(), *document.volumes.values()]
        stated = [part.initial_pressure for part in parts if part.initial_pressure is not None]
        initial = document.initial.pressure
        if initial is None and stated:
            initial = np.sum(stated, axis=0)
        if len(gases) == 1 or given == 0:
            return np.full(len(gases), given)
        if initial is None or not initial.any():
            raise BadKey(
                "one value is the total, which needs initial.pressure to be shared among the "
                f'gases; or give it by gas, as in {{ {gases[0]} = "1e-9 mbar" }}',
                "ultimate_pressure",
            )
        return given * initial / initial.sum()


def _inline_curve(table: schema.SpeedCurve) -> model.SpeedCurve:
    with within("unit"):
        pressures = units.to_si(table.pressures, table.unit, units.PRESSURE)
    if (pressures <= 0).any() or np.unique(pressures).size < pressures.size:
        raise BadKey("must be positive and all different", "pressures")
    columns = [np.ones(pressures.size) if column is None else column for column in table.factors]
    if any(column.size != pressures.size for column in columns):
        raise BadKey(f"give one for each of the {pressures.size} pressures", "factors")
    order = np.argsort(pressures)
    return model.SpeedCurve(pressures[order], np.column_stack(columns)[order])
