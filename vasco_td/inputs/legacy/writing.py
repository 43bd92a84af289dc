"""Writes a converted model as a commented scenario, with a table of segments if it is long."""

import csv
import io
import re
from dataclasses import dataclass
from functools import cached_property

from vasco_td.inputs.legacy.document import Imported, Keys
from vasco_td.inputs.legacy.editable import editable, leaves, with_repeats
from vasco_td.inputs.legacy.sheet import GAS_ORDER
from vasco_td.inputs.tables.inline_toml import (
    WIDTH,
    comment,
    digits,
    printable,
    toml_key,
    toml_value,
)
from vasco_td.wording import counted, spreadsheet_text

_MOST_INLINE = 30
"""More segments than this are easier to edit in a spreadsheet, unless most are repeats."""

# The name comes last: it is long, and a row that began with "#" would pass for a comment.
_COLUMNS = {
    "length": "m",
    "diameter": "mm",
    "temperature": "K",
    "material": "",
    "photon_flux": "1/m/s",
    "electron_flux": "1/m/s",
    "outgassing_factor": "",
    "pump": "",
    "source": "",
    "name": "",
}
_SHARED_KEYS = ("diameter", "temperature", "material", "photon_flux", "electron_flux")
"""These go into [line.defaults] if all segments have the same value."""
_SAFE_IN_A_CELL = re.compile(r"[A-Za-z][\w.+-]*")


@dataclass(frozen=True)
class Draft:
    """An imported model, from which the text of its scenario and table is made."""

    imported: Imported
    is_one_file: bool = False
    """Whether to write the segments into the scenario even if there is a `table`."""

    @cached_property
    def _document(self) -> Keys:
        return editable(self.imported.document)

    @cached_property
    def _items(self) -> list[Keys]:
        return with_repeats(self._document["line"]["segments"])

    @cached_property
    def table(self) -> str | None:
        """The CSV text, with a row for each segment; None if the segments go into the scenario."""
        segments = self._document["line"]["segments"]
        names = (name for key in ("materials", "pumps", "sources") for name in self._document[key])
        is_short = len(leaves(self._items)) <= max(_MOST_INLINE, len(segments) / 3)
        if is_short or not all(map(_SAFE_IN_A_CELL.fullmatch, names)):
            return None
        keys = [key for key in _COLUMNS if any(key in segment for segment in segments)]
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(f"{key} [{_COLUMNS[key]}]" if _COLUMNS[key] else key for key in keys)
        writer.writerows([_cell(segment, key) for key in keys] for segment in segments)
        return text.getvalue()

    def scenario(self, table_name: str) -> str:
        """Return the TOML text. `table_name` is the name of the file that holds `table`, if any."""
        has_table = self.table and not self.is_one_file
        sections = [
            self._preamble(),
            self._physics_and_beam(),
            self._line_from_table(table_name) if has_table else self._inline_line(),
            *self._fittings("pumps", "pump"),
            *self._fittings("sources", "source"),
            *self._materials(),
        ]
        return "\n\n".join("\n".join(lines) for lines in sections) + "\n"

    def _preamble(self) -> list[str]:
        model = self.imported.files[0]
        return [
            *comment(f"Converted from the {self.imported.program} model {model.name}. Applied:"),
            *(line for note in self.imported.notes for line in comment(note, bullet=True)),
            "",
            *_pairs({"format": 1, "title": printable(model.stem), "gases": list(GAS_ORDER)}),
        ]

    def _physics_and_beam(self) -> list[str]:
        ((name, beam),) = self.imported.defaults["beams"].items()
        return [
            *comment(
                f"{self.imported.program} keeps the density continuous where the temperature "
                "changes. Setting this to true is more accurate."
            ),
            "[physics]",
            *_pairs(self.imported.defaults["physics"]),
            "",
            *comment(
                "The model states no beam, so its fluxes hold at whatever current stands here. To "
                "follow a log, or to let the fluxes scale with the current, add the reference."
            ),
            f"[beams.{name}]",
            *_pairs(beam),
            f"# reference = {toml_value(beam)}",
            "",
            "# To follow the pressure in time with a constant beam:",
            "# [run]",
            '# duration = "10 min"',
        ]

    def _line_header(self) -> list[str]:
        line = self._document["line"]
        at_end = {key: line[key] for key in ("end_pump", "end_source") if key in line}
        return ["[line]", *_pairs({"ends": line["ends"], "start": "0 m", **at_end})]

    def _line_from_table(self, table_name: str) -> list[str]:
        return [
            *self._line_header(),
            "# A row for each segment, from left to right. Its pump or source is at its left edge.",
            *_pairs({"file": table_name}),
        ]

    def _inline_line(self) -> list[str]:
        items = self._document["line"]["segments"] if self.table else self._items
        first, *others = leaves(items)
        shared = {
            key: first[key]
            for key in _SHARED_KEYS
            if others and key in first and all(other.get(key) == first[key] for other in others)
        }
        lines = [
            *self._line_header(),
            "# From left to right. A segment's pump or source is at its left edge.",
            "segments = [",
            *_segment_lines(items, shared, "  "),
            "]",
        ]
        return [*lines, "", "[line.defaults]", *_pairs(shared)] if shared else lines

    def _fittings(self, group: str, key: str) -> list[list[str]]:
        segments = self._document["line"]["segments"]
        sections = []
        for name, table in self._document[group].items():
            count = sum(segment.get(key) == name for segment in segments)
            remark = _used_by(count) if count else ""
            if self._document["line"].get(f"end_{key}") == name:
                remark = f"{remark}, and the right end" if count else "  # the right end"
            if remark and table.keys() & {"position", "positions"}:
                remark += ", and the position below"
            sections.append([f"[{group}.{toml_key(name)}]{remark}", *_pairs(table)])
        return sections

    def _materials(self) -> list[list[str]]:
        used = [segment["material"] for segment in self._document["line"]["segments"]]
        sections = [
            [f"[materials.{toml_key(name)}]{_used_by(used.count(name))}", *_pairs(material)]
            for name, material in self._document["materials"].items()
        ]
        legend = "A gas that is left out is zero. Ion yields name the gas released, then the ion."
        sections[0][:0] = comment(legend)
        return sections


def _used_by(count: int) -> str:
    return f"  # {counted(count, 'segment')}"


def _cell(segment: Keys, key: str) -> str:
    value = segment.get(key, "")
    if _COLUMNS[key]:
        return value.removesuffix(f" {_COLUMNS[key]}") or "0"
    return spreadsheet_text(printable(value) if isinstance(value, str) else digits(value))


def _segment_lines(items: list[Keys], shared: Keys, indent: str) -> list[str]:
    lines = []
    for item in items:
        if "segments" in item:
            lines += [
                f"{indent}{{ repeat = {item['repeat']}, segments = [",
                *_segment_lines(item["segments"], shared, indent + "  "),
                f"{indent}] }},",
            ]
        else:
            own = {key: value for key, value in item.items() if key not in shared}
            lines.append(f"{indent}{toml_value(own)},")
    return lines


def _pairs(table: Keys, prefix: str = "") -> list[str]:
    """Return a line of TOML for each key. An inner table too wide for one line gets dotted keys."""
    lines = []
    for key, value in table.items():
        line = f"{prefix}{toml_key(key)} = {toml_value(value)}"
        if isinstance(value, dict) and len(line) > WIDTH:
            lines += _pairs(value, f"{prefix}{toml_key(key)}.")
        else:
            lines.append(line)
    return lines
