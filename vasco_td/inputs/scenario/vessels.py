"""Builds the model's vessels from [volumes] and [reservoirs]."""

import math

import numpy as np

from vasco_td import model
from vasco_td.inputs.scenario.context import Context
from vasco_td.inputs.scenario.materials import find_material
from vasco_td.inputs.scenario.places import Places
from vasco_td.inputs.scenario.signal_set import SignalSet
from vasco_td.inputs.schema.document import CheckedDocument
from vasco_td.inputs.schema.faults import BadKey, within
from vasco_td.physics.constants import MBAR, ROOM_TEMPERATURE
from vasco_td.wording import listed

_MOLECULAR_FLOW_ENDS = 1e-3 * MBAR
"""Above this total pressure the mean free path, about 7 cm in air, is shorter than a vessel of a
few litres is wide. Volumes at different temperatures then no longer share their gas as in molecular
flow."""


def build_vessels(
    document: CheckedDocument,
    places: Places,
    materials: dict[str, model.Material],
    signals: SignalSet,
    context: Context,
) -> list[model.Vessel]:
    """Build the volumes and the reservoirs, and enter their positions in `places`."""
    vessels = []
    for name, table in document.volumes.items():
        is_free = table.position is None and not places.is_lone_vessel
        with within("volumes", name):
            if is_free and table.on is not None:
                raise BadKey("missing; it goes with `on`. Give both or neither", "position")
            position = places.new_point() if is_free else places.position(table.on, table.position)
            wall = None if table.material is None else find_material(table.material, materials)
        places.vessels[name] = position
        vessels.append(
            model.Vessel(
                name,
                position,
                table.volume,
                table.area or 0.0,
                wall,
                signals.get("volumes", name, "temperature"),
                is_free=is_free or places.is_lone_vessel,
                initial_pressure=table.initial_pressure,
            )
        )
    if places.is_lone_vessel and len(vessels) > 1:
        _check_one_vessel(document, vessels, context)
    for name in document.reservoirs:
        places.vessels[name] = position = places.new_point()
        held = tuple(signals["reservoirs", name, "pressure", gas] for gas in document.gases)
        temperature = signals.get("reservoirs", name, "temperature")
        vessels.append(
            model.Vessel(
                name, position, math.inf, temperature=temperature, is_free=True, held_pressure=held
            )
        )
    return vessels


def _check_one_vessel(
    document: CheckedDocument, vessels: list[model.Vessel], context: Context
) -> None:
    """Check unjoined volumes, which form one vessel, for keys that treat them as separate."""
    cause = f"nothing joins {listed(document.volumes)}, so they are one vessel"
    remedy = "to keep them apart, join them by a valve, which may be shut"
    first = next(iter(document.volumes.values())).initial_pressure
    for name, table in document.volumes.items():
        if not np.array_equal(table.initial_pressure, first):  # type: ignore[arg-type]
            message = f"{cause} with one pressure; {remedy}"
            raise BadKey(message, "volumes", name, "initial_pressure")
    parts = *document.pumps.values(), *document.sources.values(), *document.gauges.values()
    if any(part.on in document.volumes for part in parts):
        context.warn(f"{cause}; {remedy}", "volumes")
    start = document.initial.pressure if first is None else first
    room = model.Signal.constant(ROOM_TEMPERATURE)
    temperatures = {tuple((vessel.temperature or room).values) for vessel in vessels}
    if len(temperatures) > 1 and start is not None and start.sum() > _MOLECULAR_FLOW_ENDS:
        context.warn(
            f"{cause}, which shares its gas between their temperatures as in molecular flow. In "
            "dense gas that gives a wrong pressure; join them by a valve, which may stay open",
            "volumes",
        )
