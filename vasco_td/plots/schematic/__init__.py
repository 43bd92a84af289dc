"""Lays out the schematic of a network as shapes and labels, independently of any plotting library.

Start at `sheet.schematic`, which works in these stages:

- `topology` reads from the result which parts are joined, and which hardware each has.
- `rows` strings the parts into chains, and assigns each chain to a row.
- `blocks` draws each pipe and vessel, with the hardware of `fittings` and `symbols`.
- `layout` places the blocks, and `routing` draws the links between the rows.
- `sheet` adds the colour bar and the key.

Lengths are in points, and y points up. The spacings are matters of appearance only.
"""
