"""Block Gaussian elimination on a network of nodes and edges.

Start at `elimination`, which states the equations. `plan` chooses the order of the nodes, and
`blocks` has the arithmetic on (gas, gas) blocks. `four_gases` repeats the most used loops for
exactly four gases, which fit into one vector register.
"""
