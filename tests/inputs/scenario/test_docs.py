"""The manual's key reference is made from the schema. Run this module to rewrite it."""

import json
import re
import tomllib
from pathlib import Path
from typing import Literal, get_args, get_origin

from vasco_td.inputs.scenario import library, load
from vasco_td.inputs.schema.document import CheckedDocument
from vasco_td.inputs.schema.navigation import nested

PAGE = Path(__file__).parents[3] / "docs" / "scenario.md"
MARK = "<!-- Generated from here on: python -m tests.inputs.scenario.test_docs -->\n"


def headings_by_table(table=CheckedDocument, path=(), found=None):
    found = {} if found is None else found
    is_new = table not in found
    found.setdefault(table, []).append(f"`{'.'.join(path)}`" if path else "Top level")
    for name in table.model_fields if is_new else ():
        inner, named = nested(table, name)
        if inner and name not in ("changes", "defaults"):
            index = {"segments": "N", "sorption": "GAS", "outgassing": "GAS"}.get(name, "NAME")
            headings_by_table(inner, (*path, name, *[index] * named), found)
    return found


def key_row(name, field):
    assert field.description, f"{name} has no description"
    default = "" if field.default in (None, {}, "") or field.is_required() else field.default
    shown = "required" if field.is_required() else f"`{json.dumps(default)}`" * (default != "")
    literals = [
        a for a in (field.annotation, *get_args(field.annotation)) if get_origin(a) is Literal
    ]
    choices = "".join(f": {', '.join(f'`{c}`' for c in get_args(a))}" for a in literals)
    return f"| `{name}` | {shown} | {field.description}{choices} |"


def generated():
    lines = ["", "| Name | Kind | Source of the figures |", "|---|---|---|"]
    for section in ("materials", "pumps"):
        entries = library.entries(section).items()
        lines += [f"| `{name}` | {section[:-1]} | {entry['note']} |" for name, entry in entries]
    lines += ["", "## Keys"]
    listed = {}
    for table, headings in headings_by_table().items():
        lines += ["", f"### {', '.join(headings)}", ""]
        keys = dict(table.model_fields)
        if headings == ["`gauge_table`"]:
            lines += [
                "It also takes any gauge key but position, duct and readings, for all its gauges.",
                "",
            ]
            keys = {name: field for name, field in keys.items() if name not in listed}
        lines += ["| Key | Default | Meaning |", "|---|---|---|"]
        lines += [key_row(name, field) for name, field in keys.items()]
        listed = keys
    return "\n".join(lines) + "\n"


def test_reference_matches_the_schema():
    assert PAGE.read_text(encoding="utf-8").partition(MARK)[2] == generated()


def test_examples_load(tmp_path):
    blocks = dict(re.findall(r"```(\w+)\n(.*?)```", PAGE.read_text(encoding="utf-8"), re.DOTALL))
    scenario = load(tomllib.loads(blocks["toml"]))
    assert len(scenario.pumps) == 5
    (tmp_path / "line.csv").write_text(blocks["csv"])
    tabled = load(scenario, {"line.file": tmp_path / "line.csv", "gauges": None})
    assert [pump.position for pump in tabled.pumps] == [0, 7.3]


if __name__ == "__main__":
    prose = PAGE.read_text(encoding="utf-8").partition(MARK)[0]
    PAGE.write_text(prose + MARK + generated(), encoding="utf-8")
