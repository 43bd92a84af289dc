"""Reads text tables and Excel sheets into named columns. Start at `table.read_table`.

`text` decodes a file, `separators` splits its lines into cells, `dialect` finds the header, and
`numerals` parses the numbers. The outcome is a `columns.TextTable`. `inline_toml` goes the other
way, and writes values for a scenario file.

The shares and counts by which a layout is guessed are rules of thumb.
"""
