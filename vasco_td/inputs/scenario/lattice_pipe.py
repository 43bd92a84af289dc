"""Writes out a pipe that a lattice describes as segments, with the gauges that it places."""

from pathlib import Path

from vasco_td.inputs import lattice
from vasco_td.inputs.scenario.context import Context
from vasco_td.inputs.scenario.gases import gas_names
from vasco_td.inputs.scenario.keys import Document, value_at
from vasco_td.inputs.schema.faults import BadKey, KeyPath, validate, within
from vasco_td.inputs.schema.lattice import Lattice
from vasco_td.inputs.schema.line import Line


def from_lattice(
    file: Path | None, pipe: Line, path: KeyPath, document: Document, context: Context
) -> tuple[list[tuple[str, Document]], Document, Document]:
    """Read the lattice of the pipe at `path`.

    Returns the segments, each with its place in the table for messages; the keys to add to the pipe
    (`start`, `end_pump`, `end_source`); and the gauges by name.
    """
    gases, own = gas_names(document), value_at(document, path)
    table = pipe.lattice or validate(Lattice, {}, gases)
    around = lattice.Surroundings(
        path=path,
        gases=gases,
        defaults=pipe.defaults,
        has_beams=bool(document.get("beams")),
        traces_light=pipe.light == "traced",
        is_ring=pipe.ends == "periodic",
    )
    with within(*path):
        if "start" in own and table.origin is not None:
            raise BadKey("give either start or lattice.origin, not both")
        for number, keys in pipe.changes.items():
            if not isinstance(keys, dict) or keys.keys() & {"length", "repeat", "segments"}:
                raise BadKey(
                    "the lattice sets the lengths; change them there, or run `vasco-td convert` "
                    "and edit the table that it writes",
                    *("changes", number),
                )
        made = lattice.make_pipe(_columns(file, table, context), table, around)
    for message, keys in made.report.warnings:
        context.warn(message, *path, *keys)
    context.notes += [(str(path[-1]), note) for note in made.report.notes]

    start = pipe.start if "start" in own else made.start
    further: Document = {"start": f"{start!r} m"}
    for key, names in made.at_end.items():
        further[f"end_{key}"] = [*names, *(getattr(pipe, f"end_{key}") or ())]
    prefix, on = (f"{path[1]}_", {"on": path[1]}) if path[0] == "branches" else ("", {})
    gauges = {
        prefix + name: {**keys, **on, "position": f"{round(start + distance, 10)!r} m"}
        for name, (distance, keys) in made.gauges.items()
    }
    return list(zip(made.places, made.segments, strict=True)), further, gauges


def _columns(file: Path | None, table: Lattice, context: Context) -> lattice.Columns:
    if (file is None) == (table.data is None):
        raise BadKey("a lattice needs either `file` or lattice.data; give one of them")
    if file is None:
        with within("lattice", "data"):
            return lattice.from_data(table.data)
    with within("file"):
        return context.parse(lattice.read_columns, file)
