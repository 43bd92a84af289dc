"""Reads CSV from InfluxDB: the answer to a Flux query (annotated or not) or to an InfluxQL query.

A file holds one or more tables, each under its own header. InfluxDB identifies a series by its
measurement, its tags and its field. Each series becomes a variable, which is named by only those of
these parts that differ between the series of the file.
"""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from vasco_td.errors import InputError
from vasco_td.inputs.logs import damage, series
from vasco_td.inputs.logs.cells import read_variable
from vasco_td.inputs.logs.formats.contract import Format
from vasco_td.inputs.logs.headings import usual_spelling
from vasco_td.inputs.logs.log import Log, NoSamplesError, ReadOptions, join
from vasco_td.inputs.logs.time_axis import check_guess, read_times
from vasco_td.inputs.tables.columns import TextTable
from vasco_td.inputs.tables.dialect import Head
from vasco_td.inputs.tables.separators import split
from vasco_td.inputs.tables.table import cut_table

_HEADER = re.compile(
    r'(?m)^(?:"?name"?([,;\t|])"?tags"?\1"?time\b'
    r'|(?:"")?[,;\t|]?"?result"?([,;\t|])"?table\b'
    r'|(?=[^\n]{0,999}\b_(?:value|field)\b)[\w",;\t|]{0,999}?\b_time"?([,;\t|]))'
)
"""The three alternatives are InfluxQL, Flux, and Flux without its columns `result` and `table`."""
_ANNOTATION = re.compile(r'"?#(group|datatype|default)\b')
_NO_PART_OF_A_SERIES = ("table", "_start", "_stop", "_time", "time")
_ALWAYS_TAGS = ("result", "_measurement", "_field", "name", "tags")

_Tags = dict[str, str]
"""Maps the heading of a column to a text, such as the value of a tag."""


def _read(text: str, label: str, options: ReadOptions) -> Log:
    found = [
        part
        for table, annotations in _tables(text, label)
        for part in _series(replace(table, decimal=options.decimal), annotations, options)
    ]
    if not found:
        raise NoSamplesError(f"{label}: holds no samples. Query a longer time.")
    names = _names([tags for tags, _ in found])
    logs = []
    for (_, log), (name, whole, aliases) in zip(found, names, strict=True):
        variable = replace(log.variables[0], name=name, series=whole, aliases=(whole, *aliases))
        logs.append(replace(log, variables=[variable]))
    return join(logs, label)


def _tables(text: str, label: str) -> Iterator[tuple[TextTable, dict[str, _Tags]]]:
    """Yield each table with its annotations, which are indexed as `annotations[kind][heading]`."""
    lines = text.split("\n")
    headers = {
        k: match
        for k, line in enumerate(lines)
        if ("time" in line or "table" in line) and (match := _HEADER.match(line))
    }
    for (place, header), end in zip(headers.items(), [*list(headers)[1:], None], strict=True):
        separator = next(filter(None, header.groups()))
        headings = split(lines[place], separator)
        annotations = {}
        for line in filter(str.strip, reversed(lines[max(0, place - 6) : place])):
            if not (kind := _ANNOTATION.match(line)):
                break
            annotations[kind[1]] = dict(zip(headings, split(line, separator), strict=False))
        rows = ["" if _ANNOTATION.match(line) else line for line in lines[place + 1 : end]]
        rows += [""] * (end is not None)
        table = cut_table(rows, separator, Head(0, headings, []), label, place + 2)
        if len(table) or table.overlong:
            yield table, annotations


def _series(
    table: TextTable, annotations: dict[str, _Tags], options: ReadOptions
) -> Iterator[tuple[_Tags, Log]]:
    """Yield the tags of each series in a table, and a log with that series as its one variable."""
    damage.check_usable(table)
    table, notes = damage.repair(table)
    heading = options.time_column or next((h for h in ("_time", "time") if h in table.names), None)
    if heading is None:
        raise InputError(
            f"{table.label}, line {table.lines[0]}: this InfluxDB table has no column _time. Keep "
            "it in the query, or name another time_column (--time-column)."
        )
    times, used = read_times(table, [], replace(options, time_column=heading))
    notes += [*times.notes, *damage.unreadable_times(table, times.seconds, used)]
    columns = [k for k, h in enumerate(table.headings) if h not in _NO_PART_OF_A_SERIES]
    tags = _tag_columns(table, [k for k in columns if k not in used], annotations, times.seconds)
    fields = [k for k in columns if k not in tags and k not in used]
    cells = {k: np.array(table.columns[k], dtype=object) for k in fields}
    readable = np.flatnonzero(np.isfinite(times.seconds))
    defaults, timing = annotations.get("default", {}), f"{heading!r}: {times.description}"
    for labels, rows in series.rows_by_tags([table.columns[k] for k in tags], readable).items():
        headings = (table.headings[k] for k in tags)
        own = {h: text or defaults.get(h, "") for h, text in zip(headings, labels, strict=True)}
        pairs = re.findall(r"((?:\\.|[^,=])+)=((?:\\.|[^,])*)", own.pop("tags", ""))
        own |= {key: re.sub(r"\\(.)", r"\1", value) for key, value in pairs}
        unit = usual_spelling(own.pop("unit", None) or own.pop("units", None))
        seconds = times.of_rows(rows, table.label)
        for k in fields:
            variable = read_variable(table, k, cells[k][rows].tolist(), seconds)
            check_guess([variable], times.clock, repr(heading), table.label)
            variable = replace(variable, unit=unit or variable.unit).in_order()
            field = {} if variable.name == "_value" else {"_field": variable.name}
            if variable.times.size:
                yield own | field, Log(table.label, "", times.clock, timing, [variable], notes)


def _tag_columns(
    table: TextTable, columns: list[int], annotations: dict[str, _Tags], seconds: np.ndarray
) -> list[int]:
    """The columns that identify a series.

    In a table with a `_value` column, these are all the others that are not annotated as numbers.
    In a pivoted table, which has a column for each field, they are found from the annotations and
    from the rows.
    """
    grouped, types = annotations.get("group", {}), annotations.get("datatype", {})
    has_value = "_value" in table.headings
    known = [
        k
        for k in columns
        if (heading := table.headings[k]) in _ALWAYS_TAGS
        or grouped.get(heading, "").lower() == "true"
        or (has_value and heading != "_value" and types.get(heading, "string") == "string")
    ]
    rest = series.possible_tags(table, [k for k in columns if k not in known])
    possible = {k: table.columns[k] for k in rest}
    return sorted(known + series.find_tags([table.columns[k] for k in known], possible, seconds))


def _names(all_tags: list[_Tags]) -> Iterator[tuple[str, str, list[str]]]:
    """Yield for each series its name, all of its tags joined by dots, and its aliases.

    An alias is a tag value that no other series has.
    """
    keys = list(dict.fromkeys(key for tags in all_tags for key in tags))
    keys.sort(key=lambda key: (key not in ("_measurement", "name"), key in ("_field", "result")))
    differing = [key for key in keys if len({tags.get(key, "") for tags in all_tags}) > 1]

    def joined(tags: _Tags, chosen: list[str]) -> str:
        return ".".join(filter(None, map(tags.get, chosen)))

    distinct = {joined(tags, keys): tags for tags in all_tags}
    uses = Counter(value for tags in distinct.values() for value in set(tags.values()))
    for tags in all_tags:
        name = joined(tags, differing) or tags.get("_field") or "_value"
        whole = joined(tags, [key for key in keys if key != "result"])
        yield name, whole, [value for value in tags.values() if value and uses[value] == 1]


FORMAT = Format("InfluxDB CSV", _HEADER, _read)
