"""Writes out what a document refers to: model files, lattices, tables and library entries."""

import math
from typing import Any

from vasco_td.inputs import lattice, legacy, units
from vasco_td.inputs.scenario import library, rows
from vasco_td.inputs.scenario.context import Context
from vasco_td.inputs.scenario.gases import built_in_names, gas_names
from vasco_td.inputs.scenario.keys import Document, index_of, value_at
from vasco_td.inputs.scenario.lattice_pipe import from_lattice
from vasco_td.inputs.scenario.merging import only_gases, overlay
from vasco_td.inputs.scenario.part_count import check_segments
from vasco_td.inputs.schema.faults import BadKey, KeyPath, validate, within
from vasco_td.inputs.schema.gauges import GaugeTable
from vasco_td.inputs.schema.line import Line
from vasco_td.wording import suggest


def expand(document: Document, context: Context) -> Document:
    """Return an equivalent document with all segments, materials, pumps and gauges written out.

    Malformed keys are passed on unchanged, for the schema to refuse.
    """
    gases = gas_names(document)
    imported: Document = {}
    segments = 0
    for path in pipe_paths(document):
        if is_imported(document, path):
            document, segments = _with_pipe_file(document, path, imported, segments, context)
    document = {**document, **{name: laid_over(imported, document, name) for name in imported}}
    if "gauge_table" in document:
        document = _with_gauge_table(document, gases, context)
    for section in ("materials", "pumps"):
        document = _with_library(document, section, gases, context)
    return document


def pipe_paths(document: Document) -> list[KeyPath]:
    """Return the paths of the line and of each branch."""
    branches = document.get("branches")
    return [
        ("line",),
        *(("branches", name) for name in (branches if isinstance(branches, dict) else ())),
    ]


def is_imported(document: Document, path: KeyPath) -> bool:
    """Whether the segments of this pipe come from a file or a lattice."""
    return any(value_at(document, (*path, key)) is not None for key in ("file", "lattice"))


def laid_over(base: Document, document: Document, section: str) -> Any:
    """Return a section of `base`, such as an import, updated key by key from `document`."""
    return overlay(base.get(section), document.get(section, {}), (section,), gas_names(document))


def materials_named(document: Document) -> set[str]:
    """Return the names of the materials that any segment, duct or volume uses."""
    waiting = [value_at(document, path) for path in pipe_paths(document)]
    for section in ("volumes", "pumps", "sources", "gauges"):
        waiting += tables.values() if isinstance(tables := document.get(section), dict) else ()
    names, seen = set(), set()
    while waiting:
        table = waiting.pop()
        if isinstance(table, dict) and id(table) not in seen:
            seen.add(id(table))
            if isinstance(table.get("material"), str | int):
                names.add(str(table["material"]))
            if isinstance(table.get("segments"), list | tuple):
                waiting += table["segments"]
            waiting += table.get("defaults"), table.get("duct")
    return names


def _with_pipe_file(
    document: Document, path: KeyPath, imported: Document, count: int, context: Context
) -> tuple[Document, int]:
    """Replace the `file` or `lattice` of the pipe at `path` by its segments.

    An old model's materials, pumps and sources, or a lattice's gauges, are added to `imported`.
    Returns the new document, and `count`, the number of imported segments so far, with this pipe's
    added.
    """
    gases = gas_names(document)
    with within(*path):
        pipe = validate(Line, value_at(document, path), gases)
    own = _without(value_at(document, path), "file", "lattice", "changes")
    content: Any = None
    with within(*path, "file"):
        file = None if pipe.file is None else context.locate(pipe.file)
        if file and context.parse(legacy.is_model, file) and pipe.lattice is None:
            content = context.parse(legacy.read_model, file)
        elif file and pipe.lattice is None and not context.parse(lattice.is_lattice, file):
            content = context.parse(rows.read_segments, file)
    if content is None:
        content, further, gauges = from_lattice(file, pipe, path, document, context)
        own |= further
        if gauges:
            imported.setdefault("gauges", {}).update(gauges)
    is_model = isinstance(content, legacy.Imported)
    count += pipe.repeat * len(content.document["line"]["segments"] if is_model else content)
    check_segments(count, len(gases), *path, "repeat" if pipe.repeat > 1 else "file")
    if isinstance(content, legacy.Imported):
        segments = _from_model(content.document, pipe, path, imported, gases)
        table = {**content.document["line"], **own, "segments": segments}
    else:
        for index, (place, _) in enumerate(content):
            if str(index) not in pipe.changes:
                context.rows[*path, "segments", index] = place
        table = {**own, "segments": _changed([row for _, row in content], pipe, path, gases)}
    if path == ("line",):
        return {**document, "line": table}, count
    return {**document, "branches": {**document["branches"], path[1]: table}}, count


def _changed(
    segments: list[Document], pipe: Line, path: KeyPath, gases: list[str]
) -> list[Document]:
    """Return the segments with the pipe's `changes` applied."""
    segments = list(segments)
    for number, keys in pipe.changes.items():
        with within(*path, "changes"):
            index = index_of(number, len(segments))
        segments[index] = overlay(segments[index], keys, (*path, "segments", index), gases)
    return segments


def _from_model(
    model: Document, pipe: Line, path: KeyPath, imported: Document, gases: list[str]
) -> list[Document]:
    """Return an old model's segments, and add its materials, pumps and sources to `imported`.

    In a branch, the names of the pumps and sources get the prefix BRANCH_. So does the name of a
    material that an earlier model has defined with other values.
    """
    for number, keys in pipe.changes.items():
        if not isinstance(keys, dict) or keys.keys() & {"length", "repeat", "segments"}:
            raise BadKey(
                "the model's pumps would not follow a change of length; run `vasco-td convert` "
                "and edit the scenario that it writes",
                *(*path, "changes", number),
            )
    segments = model["line"]["segments"]
    length = math.fsum(units.quantity(segment["length"], units.LENGTH) for segment in segments)
    shifts = [pipe.start + copy * length for copy in range(pipe.repeat)]
    prefix, place = (f"{path[1]}_", {"on": path[1]}) if path[0] == "branches" else ("", {})
    for section in (name for name in model if name != "line"):
        known = imported.setdefault(section, {})
        for name, entry in model[section].items():
            entry = _shifted(only_gases(entry, gases), shifts)
            if section != "materials":
                known[prefix + name] = entry | place
            elif known.setdefault(name, entry) != entry:
                known[prefix + name], renamed = entry, {"material": prefix + name}
                segments = [s | renamed if s.get("material") == name else s for s in segments]
    return _changed(segments, pipe, path, gases)


def _shifted(entry: Document, shifts: list[float]) -> Document:
    """Move an imported pump or source to the pipe's axis, with a copy for each of `shifts`."""
    given = [entry["position"]] if "position" in entry else entry.get("positions")
    if given is None or shifts == [0.0]:
        return entry
    relative = [units.quantity(position, units.LENGTH) for position in given]
    positions = [f"{round(shift + x, 10)!r} m" for shift in shifts for x in relative]
    rest = _without(entry, "position", "positions")
    return rest | ({"position": positions[0]} if len(positions) == 1 else {"positions": positions})


def _with_gauge_table(document: Document, gases: list[str], context: Context) -> Document:
    """Add the gauges of [gauge_table] to [gauges]. The document's own keys take precedence."""
    with within("gauge_table"):
        table = validate(GaugeTable, document["gauge_table"], gases)
    with within("gauge_table", "file"):
        listed = context.parse(rows.read_gauges, context.locate(table.file), table.fill)
    settings = {
        name: value
        for name, value in document["gauge_table"].items()
        if name not in ("file", "offset", "fill")
    }
    gauges = {}
    for name, (place, row) in listed.items():
        if value_at(document, ("gauges", name)) is None:
            context.rows["gauges", name] = place
        with within("gauges", name, "position"):
            position = units.quantity(row["position"], units.LENGTH) + table.offset
        gauges[name] = {**settings, **row, "position": f"{round(position, 10)!r} m"}
    context.listed_gauges.update(gauges)
    return {**document, "gauges": laid_over({"gauges": gauges}, document, "gauges")}


def _with_library(document: Document, section: str, gases: list[str], context: Context) -> Document:
    """Resolve `like` in [materials] or [pumps], and add the library materials used by name."""
    own = document.get(section, {})
    if not isinstance(own, dict):
        return document
    stock = library.entries(section)
    if section == "materials":
        named = sorted(materials_named(document) & stock.keys() - own.keys())
        own = own | {name: {"like": name} for name in named}

    def resolved(name: str, chain: tuple[str, ...]) -> Any:
        entry = own[name]
        if not isinstance(entry, dict) or not isinstance(like := entry.get("like"), str):
            return entry
        if like in own and like not in (*chain, name):
            # `like` copies a pump's properties, but not its place.
            base = resolved(like, (*chain, name))
            base = _without(base, "on", "position", "positions") if isinstance(base, dict) else None
        elif like in stock:
            base = _from_library(section, like, document, context)
        else:
            others = [other for other in (*stock, *own) if other not in (*chain, name)]
            problem = "goes round in a circle" if like in own else "is not in the library"
            raise BadKey(f"{like!r} {problem}.{suggest(like, others)}", section, name, "like")
        return overlay(base, _without(entry, "like"), (section, name), gases)

    return {**document, section: {name: resolved(name, ()) for name in own}} if own else document


def _from_library(section: str, name: str, document: Document, context: Context) -> Document:
    """Return a library entry for the scenario's gases, and warn of gases that either lacks."""
    gases, built_in = gas_names(document), built_in_names(document)
    entry = library.entries(section)[name]
    if "needs" in entry and entry["needs"] not in gases:
        context.warn(
            f"the library's {name} is mostly about {entry['needs']}; add that to `gases`, or the "
            "result will lack it and may be wrong by decades"
        )
    own = only_gases(_without(entry, "like", "needs"), built_in)
    speeds = own.get("speed", own.get("distributed_pumping", gases))
    if lacking := [gas for gas in gases if gas not in speeds]:
        context.warn(
            f"the library's {name} has no speed for {', '.join(lacking)}; "
            "unless you give one, it is zero"
        )
    base = _from_library(section, entry["like"], document, context) if "like" in entry else None
    return overlay(base, own, (section, name), gases)


def _without(table: Document, *names: str) -> Document:
    return {name: value for name, value in table.items() if name not in names}
