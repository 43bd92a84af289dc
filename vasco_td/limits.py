"""The largest inputs that are accepted. Each limit lies well above any real use."""

FILE_BYTES = 2_000_000_000
"""Bytes in one input file, after decompression."""

SCENARIO_BYTES = 100_000_000
"""One TOML scenario, once decompressed. A million segments written out take about this much."""

TABLE_ROWS = 40_000_000
"""Lines of a text file, or rows of a Parquet file. A year at 1 Hz has 32 million."""

TABLE_CELLS = 200_000_000
"""Rows times columns of one table."""

SHEET_CELLS = 50_000_000
"""Cells in one Excel sheet, counted in each row up to the last that is filled or formatted."""

LINE_CHARACTERS = 1_000_000
"""Characters in one line of a table. The intensities of the LHC's 3564 bunch slots take 80,000."""

GASES = 32
"""Gases in one scenario."""

SEGMENTS = 1_000_000
"""Segments in one scenario, after repeats, cones and tables along x have been expanded."""

MESH_NODES = 2_000_000
"""Nodes in a solver's mesh."""

ELIMINATION_STEPS = 50_000_000
"""Block products in one elimination of a network's matrix. It takes hundreds of crossing loops to
need so many.
"""

OUTPUT_TIMES = 5_000_000
"""Output times in one run."""

OUTPUT_VALUES = 5_000_000_000
"""Times x positions x gases of a result that streams to disk (40 GB)."""

OUTPUT_VALUES_IN_MEMORY = 500_000_000
"""Times x positions x gases of a result that is held in memory (4 GB)."""

CASES = 100_000
"""Cases in one campaign."""

UNIT_CHARACTERS = 100
"""Characters in the text of one unit or quantity."""

UNIT_EXPONENT = 6
"""The largest power, positive or negative, to which a unit may be raised."""
