"""Reads logs of any layout into named variables, each with its times in seconds.

Start at `log`, which defines what a reader returns, and then at `files.read_log`. A file with a
known signature goes to its module in `formats/`. Any other goes to `tabular`, which takes these
steps:

1. `days` fills in missing dates, and `preamble` skips what stands above the table.
2. `channels` finds the blocks of columns that share a time, and `damage` drops broken rows.
3. `time_column` chooses each block's time column, and `time_axis` reads and checks it, with the
   help of `dates`, `times` and `zones`.
4. `series` finds the tags of a long table, and `cells` turns each column into a `Variable`.

Python objects are read by `memory`, which passes DataFrames on to `frames`.

These terms are used throughout:

- A *wide* table has a column for each variable. A *long* table has a row for each sample, and
  its *tag* columns say which variable the row belongs to.
- A *block* is a time column with the value columns that it applies to. Most tables have one.
- A *label* names the file in messages. A *note* is a remark that the user sees as a warning.

The shares and counts by which a layout is guessed are rules of thumb.
"""

from vasco_td.inputs.logs.files import read_log
from vasco_td.inputs.logs.log import Clock, Log, ReadOptions, Variable
from vasco_td.inputs.logs.memory import read_data

__all__ = ["Clock", "Log", "ReadOptions", "Variable", "read_data", "read_log"]
