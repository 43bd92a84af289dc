"""Turns a table into a log. Start at `table_to_log`."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from vasco_td.errors import InputError
from vasco_td.inputs.logs import channels, conventions, damage, days, lhc, preamble, series
from vasco_td.inputs.logs.cells import holds_units, one_unit, read_variable
from vasco_td.inputs.logs.channels import Block
from vasco_td.inputs.logs.forms import form_of_column
from vasco_td.inputs.logs.headings import VALUE_COLUMN, names_a_fill
from vasco_td.inputs.logs.log import Clock, Log, ReadOptions, Variable
from vasco_td.inputs.logs.time_axis import check_guess, read_dates, read_times
from vasco_td.inputs.logs.time_column import looks_like_time
from vasco_td.inputs.logs.times import Times, on_one_clock
from vasco_td.inputs.tables.columns import TextTable, fold
from vasco_td.inputs.tables.table import parse_table
from vasco_td.inputs.tables.text import check_line_length
from vasco_td.physics.constants import Array


def read_lines(lines: list[str], label: str, options: ReadOptions) -> Log:
    """Read the lines of a text file that has none of the known formats."""
    check_line_length(lines, label)
    lines = days.fill_in_lines(lines, label)
    start, notes = preamble.find_start(lines)
    del lines[:start]
    table = parse_table(lines, label, start + 1)
    del lines
    log = table_to_log(table, options)
    return replace(log, notes=[*notes, *log.notes])


def table_to_log(table: TextTable, options: ReadOptions, blocks: Sequence[Block] = ()) -> Log:
    """Repair a table, read its times, and make a variable of each column or series.

    The reader of a known format may pass the `blocks`, and columns in none of them are then
    ignored. Otherwise the blocks are inferred from the table.
    """
    table = replace(table, decimal=options.decimal)
    damage.check_usable(table)
    table, options = conventions.apply(table, options)
    blocks = blocks or channels.find_blocks(table, options)
    table, notes = damage.repair(table, [block[-1] for block in blocks[:-1]])
    if len(blocks) > 1:
        blocks = [b for b in blocks if any(form_of_column(table.columns[k]) for k in b)] or blocks
    found, used = zip(*(read_times(table, block, options) for block in blocks), strict=True)
    axes = on_one_clock(found, table.label)
    values = [_value_columns(table, *pair, len(blocks)) for pair in zip(blocks, used, strict=True)]
    names = channels.name_columns(table, values, blocks)
    variables: list[Variable] = []
    tags = _find_tags(table, values[0], axes[0]) if len(blocks) == 1 else []
    for times, time_columns, columns in zip(axes, used, values, strict=True):
        own = columns if len(blocks) > 1 else None
        notes += [*times.notes, *damage.unreadable_times(table, times.seconds, time_columns, own)]
        if tags:
            read = _long(table, columns, tags, times)
        else:
            read = _wide(table, {k: names[k] for k in columns}, times, options)
        if times.clock is Clock.ELAPSED:
            for variable in read:
                damage.check_one_run(variable, table.label)
        if options.time_column is None:
            check_guess(read, times.clock, repr(table.headings[time_columns[0]]), table.label)
        variables += [variable.in_order() for variable in read]
    if not any(variable.times.size for variable in variables):
        raise InputError(
            f"{table.label}: holds times but no values. A log needs a column of each; check "
            "what separates the columns."
        )
    layout = table.layout + ", a row for each sample" * bool(tags)
    layout += ", a time column for each channel" * (len(blocks) > 1)
    timing = f"{' and '.join(repr(table.headings[k]) for k in used[0])}: {axes[0].description}"
    has_names = table.has_header or bool(tags)
    notes = list(dict.fromkeys(notes))
    return Log(table.label, layout, axes[0].clock, timing, variables, notes, has_names)


def _value_columns(table: TextTable, block: Block, used: list[int], blocks: int) -> list[int]:
    """The columns of a block that hold values. `used` are its time columns.

    If the table has several `blocks`, further time columns are excluded too, since a channel may
    state its time both as a date and as elapsed seconds.
    """
    others = [k for k in block if k not in used and not (k < used[0] and _is_index(table, k))]
    if blocks > 1:
        return [k for k in others if not looks_like_time(table, k)]
    return [k for k in others if table.names[k] != "run:fill"]


def _is_index(table: TextTable, column: int) -> bool:
    """Whether a column holds the row numbers that pandas and R write without a heading."""
    unnamed = table.has_header and re.fullmatch(r"column \d+|Unnamed: 0", table.headings[column])
    return bool(unnamed) and table.columns[column][:3] in (["0", "1", "2"], ["1", "2", "3"])


def _find_tags(table: TextTable, columns: list[int], times: Times) -> list[int]:
    """The tag columns of a long table; empty if the table is wide."""
    named = series.find_name_column(table, columns)
    known = [] if named is None else [named]
    possible = [k for k in series.possible_tags(table, columns) if k != named]
    if len(known) + len(possible) == len(columns):
        return known
    cells = {k: table.columns[k] for k in possible if not holds_units(table, k)}
    more = series.find_tags([table.columns[k] for k in known], cells, times.seconds)
    return sorted(known + more)


def _wide(
    table: TextTable, names: dict[int, str], times: Times, options: ReadOptions
) -> list[Variable]:
    """One variable for each column in `names`. Its unit may stand in the next column."""
    seconds, fills = times.of_all_rows(table.label), _fills(table)
    variables = []
    for k, name in names.items():
        variable = None
        if form_of_column(table.columns[k]) == "datetime":
            variable = _times_variable(table, k, seconds, fills, times.clock, options)
        variable = variable or read_variable(table, k, table.columns[k], seconds, fills)
        unit = variable.unit
        if not unit and k + 1 < len(table.columns) and holds_units(table, k + 1):
            unit = one_unit(table.columns[k + 1], name, table.label)
        heading = table.headings[k]
        bare = [table.names[k]] if table.names.count(table.names[k]) == 1 else []
        aliases = (heading, f"column {k + 1}", f"{heading} #{k + 1}", *bare)
        variables.append(replace(variable, name=name, unit=unit, aliases=aliases))
    return variables


def _times_variable(
    table: TextTable,
    column: int,
    seconds: Array,
    fills: Array | None,
    clock: Clock,
    options: ReadOptions,
) -> Variable | None:
    """A further column of dates as a variable, such as the end of each fill.

    The result is None if the dates cannot be read, or are not on the log's `clock`.
    """
    try:
        other = read_dates(table.columns[column], table.headings[column], table, options)
        values = other.of_rows(np.arange(len(table)), table.label)
    except InputError:
        return None
    variable = Variable("", seconds, values, content="times", fills=fills)
    return variable.take(np.isfinite(seconds)) if other.clock is clock else None


def _long(table: TextTable, columns: list[int], tags: list[int], times: Times) -> list[Variable]:
    """One variable for each combination of tags and column of values, and one for each beam
    mode.
    """
    rest = [k for k in columns if k not in tags]
    values = [k for k in rest if VALUE_COLUMN.fullmatch(fold(table.names[k]))] or [
        k for k in rest if form_of_column(table.columns[k]) == "number"
    ]
    values = [k for k in values if not names_a_fill(table.names[k])] or rest[-1:]
    cells = {k: np.array(table.columns[k], dtype=object) for k in rest}
    units = next((cells[k] for k in rest if holds_units(table, k)), None)
    rows, fills = np.flatnonzero(np.isfinite(times.seconds)), _fills(table)
    seconds = np.full(len(table), np.nan)
    variables = []
    for labels, group in series.rows_by_tags([table.columns[k] for k in tags], rows).items():
        if not any(labels):
            continue
        seconds[group] = times.of_rows(group, table.label)
        for k in values:
            own_fills = None if fills is None else fills[group]
            variable = read_variable(table, k, cells[k][group].tolist(), seconds[group], own_fills)
            name = ".".join([*filter(None, labels), *[variable.name] * (len(values) > 1)])
            unit = None if units is None else one_unit(units[group], name, table.label)
            variables.append(replace(variable, name=name, unit=unit or variable.unit))
    for k in rest:
        if lhc.holds_modes(table.names[k]) and k not in values:
            variables.append(read_variable(table, k, table.columns[k], seconds, fills).changes())
    return variables


def _fills(table: TextTable) -> Array | None:
    """The fill number of each row, or None. brilcalc writes it after a colon, as `run:fill`."""
    for k, name in enumerate(table.names):
        if names_a_fill(name):
            numbers = [cell.rpartition(":")[2] for cell in table.columns[k]]
            return lhc.fills_by_row(name, table.numbers_or_nan(numbers))
    return None
