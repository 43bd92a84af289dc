"""Writes a converted lattice as a commented scenario and a table of segments."""

import csv
import io
from dataclasses import dataclass
from pathlib import Path

from vasco_td.errors import InputError, warn
from vasco_td.inputs.lattice.columns import Columns, read_columns
from vasco_td.inputs.lattice.pipe import LatticePipe, Surroundings, make_pipe
from vasco_td.inputs.schema.faults import BadKey, validate
from vasco_td.inputs.schema.lattice import Lattice
from vasco_td.inputs.tables.inline_toml import comment, digits, printable, toml_value
from vasco_td.wording import spreadsheet_text

# The name comes last: a row that began with "#" would pass for a comment.
_COLUMNS = {
    "length": "m",
    "diameter": "mm",
    "aperture": "",
    "bending_radius": "m",
    "bend_towards": "",
    "temperature": "K",
    "material": "",
    "pump": "",
    "name": "",
}
_LEFT_TO_FILL_IN = ("temperature", "material", "pump")
"""Columns that a lattice cannot fill. They are written empty, for the user."""


@dataclass(frozen=True)
class LatticeDraft:
    """A whole lattice, from which the text of its scenario and table is made."""

    path: Path
    columns: Columns
    pipe: LatticePipe

    @classmethod
    def read(cls, path: Path) -> "LatticeDraft":
        columns = read_columns(path)
        try:
            pipe = make_pipe(columns, validate(Lattice, {}, []), Surroundings())
        except BadKey as fault:
            raise InputError(f"{fault}.") from None
        for message, _ in pipe.report.warnings:
            warn(f"{path}: {message}.")
        return cls(path, columns, pipe)

    @property
    def table(self) -> str:
        """The CSV text, with a row for each segment."""
        segments = self.pipe.segments
        used = {key for segment in segments for key in segment}
        columns = {k: unit for k, unit in _COLUMNS.items() if k in used or k in _LEFT_TO_FILL_IN}
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(f"{key} [{unit}]" if unit else key for key, unit in columns.items())
        for segment in segments:
            cells = (segment.get(key, "").removesuffix(f" {unit}") for key, unit in columns.items())
            writer.writerow(spreadsheet_text(printable(cell)) for cell in cells)
        return text.getvalue()

    def scenario(self, table_name: str) -> str:
        """Return the TOML text. `table_name` is the name of the file that holds `table`."""
        header, name = self.columns.header, self.path.name
        particle = printable(header.get("PARTICLE", "proton").lower())
        lines = [
            *comment(f"Converted from the MAD-X table {name}. Applied:"),
            *(line for note in self.pipe.report.notes for line in comment(note, bullet=True)),
            "",
            "format = 1",
            f"title = {toml_value(printable(name.partition('.')[0]))}",
            "",
            *comment(
                "A lattice says nothing of walls and pumps. Enter them in the table of segments, "
                "where a pump sits at the left edge of its row. To assign them by the names of "
                f"elements instead, or to take only a stretch, set `file` to {name} itself and "
                "add [line.lattice]."
            ),
            "[line]",
            f"file = {toml_value(table_name)}",
            f'start = "{digits(self.pipe.start)} m"',
            '# ends = "periodic"   # for a ring, or one cell of it',
            '# light = "traced"    # by default the light of a bend falls within that bend',
            '# defaults = { material = "baked_steel" }',
            "",
            "# [pumps.ion]",
            '# like = "ion_75"',
            "",
            "# [beams.b1]",
            f"# particle = {toml_value(particle)}",
            f"# energy = {toml_value(printable(header.get('ENERGY', '7000')) + ' GeV')}",
            '# current = "100 mA"',
        ]
        return "\n".join(lines) + "\n"
