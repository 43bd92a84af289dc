"""Handles tables with several channels side by side, as in `t, p1, t, p2`.

Each channel has its own time column, and its name may stand in the row above the header.
"""

import re
from bisect import bisect_right
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise, repeat

from vasco_td.inputs.logs import time_column
from vasco_td.inputs.logs.forms import form_of_column
from vasco_td.inputs.logs.headings import TIME_NAME, is_doubtful_time, name_and_unit, names_a_fill
from vasco_td.inputs.logs.log import ReadOptions
from vasco_td.inputs.tables.columns import TextTable

_KINDS_OF_TIME = {"elapsed", "total", "relative", "absolute", "local", "utc", "unix", "start"}
"""Words that distinguish two ways of stating the same time, and so do not name a channel."""

Block = Sequence[int]
"""The indices of a time column (or a date and a time) and of the value columns that it applies
to.
"""


def find_blocks(table: TextTable, options: ReadOptions) -> list[Block]:
    """Split the columns into one block for each channel.

    The whole table is one block, unless time columns and value columns alternate across it.
    """
    width = len(table.columns)
    whole: list[Block] = [range(width)]
    chosen = options.time_column
    repeated = any(row.count(str(chosen)) > 1 for row in (table.names, table.headings))
    if (chosen is not None and not repeated) or any(map(names_a_fill, table.names)):
        return whole
    timed = [time_column.looks_like_time(table, k) for k in range(width)]
    # The time column of a channel that was off is nearly empty, so recognise it by its heading.
    headings = {table.headings[k] for k in range(width) if timed[k]}
    timed = [timed[k] or table.headings[k] in headings for k in range(width)]
    starts = [k for k in range(width) if timed[k] and not (k and timed[k - 1])]
    if len(starts) < 2 or not _are_channel_times(table, starts):
        return whole
    if timed[-1] and not timed[0]:  # Each value stands before its time.
        edges = [0, *(k + 1 for k in range(width) if timed[k] and not any(timed[k + 1 : k + 2]))]
    else:
        edges = [0, *starts[1 : -1 if timed[-1] else None], width]
    return [range(start, end) for start, end in pairwise(edges)]


def name_columns(
    table: TextTable, values: Sequence[Block], blocks: Sequence[Block]
) -> dict[int, str]:
    """Give each value column a distinct name. `values[i]` lists the value columns of `blocks[i]`.

    Columns with the same heading are named after the row above the header. If that does not tell
    them apart, the repeats get their column number, as in `p #4`.
    """
    names = {k: name_and_unit(table.headings[k])[0] for some in values for k in some}
    for some, block in zip(values, blocks, strict=True):
        if len(blocks) > 1 and len(some) == 1 and names[some[0]].startswith("column "):
            own = table.names[block[0]]
            if table.has_header and not TIME_NAME.search(own):
                names[some[0]] = own
    counts = Counter(names.values())
    groups = _names_above(table, values, blocks)
    members = Counter(groups.values())
    grouped = {
        k: groups[k] if members[groups[k]] == 1 else f"{groups[k]}.{name}"
        for k, name in names.items()
        if counts[name] > 1 and groups[k]
    }
    if len(set((names | grouped).values())) == len(names):
        return names | grouped
    taken: set[str] = set()
    for k, name in names.items():
        if counts[name] > 1:
            heading = table.headings[k]
            names[k] = f"{heading} #{k + 1}" if heading in taken else heading
        taken.add(names[k])
    return names


def _names_above(
    table: TextTable, values: Sequence[Block], blocks: Sequence[Block]
) -> dict[int, str]:
    """For each value column, its name in the row above the header, or "".

    This is the nearest name in the same block that stands over the column or to its left, or else
    the first one to its right.
    """
    columns = [k for some in values for k in some]
    if table.aligned:
        # With blanks as the separator a name has no definite column, so match the names by count.
        names = list(filter(None, table.above))
        if len(names) == len(blocks):
            return {k: name for some, name in zip(values, names, strict=True) for k in some}
        return dict(zip(columns, names if len(names) == len(columns) else repeat(""), strict=False))
    found = {}
    for some, block in zip(values, blocks, strict=True):
        named = [j for j in block if table.above[j]]
        for k in some if named else ():
            found[k] = table.above[named[max(0, bisect_right(named, k) - 1)]]
    return dict.fromkeys(columns, "") | found


def _are_channel_times(table: TextTable, starts: list[int]) -> bool:
    """Whether the columns `starts` are the times of separate channels.

    The alternative is one time column and some durations, such as `run time`. Channels have
    headings that differ in at most one word, as `Pirani time` and `Penning time` do, or that
    contain the name of the next column, as in `time p1, p1, time p2, p2`.
    """
    if len({table.headings[k] for k in starts}) == 1:
        return True
    forms = {k: form for k in starts if (form := form_of_column(table.columns[k]))}
    if len({(form, time_column.is_unix(table, k)) for k, form in forms.items()}) > 1:
        return False
    words = [re.findall(r"[^\W\d_]+", table.names[k].lower()) for k in starts]
    if all(some == words[0] for some in words):
        return True
    following = [table.names[k + 1 :][:1] for k in starts[1:]]
    if all(
        name and re.search(rf"(?<![^\W_]){re.escape(name[0])}(?![^\W_])", table.names[k])
        for k, name in zip(starts[1:], following, strict=True)
    ):
        return True
    styles = {
        (len(some), bool(TIME_NAME.search(table.names[k])), is_doubtful_time(table.names[k]))
        for k, some in zip(starts, words, strict=True)
    }
    differing = [set(same) for same in zip(*words, strict=False) if len(set(same)) > 1]
    return len(styles) == len(differing) == 1 and not differing[0] & _KINDS_OF_TIME
