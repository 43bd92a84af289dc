"""Derives a table's columns from the scenario schema, and converts values to and from cell text."""

import re
import typing
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import product
from typing import Any, NamedTuple

from pydantic.fields import FieldInfo

from vasco_td.errors import InputError
from vasco_td.inputs import units
from vasco_td.inputs.scenario.documents import parse_toml
from vasco_td.inputs.schema import fields, line
from vasco_td.inputs.schema.navigation import nested
from vasco_td.inputs.tables.inline_toml import digits, toml_value
from vasco_td.key_syntax import join_key
from vasco_td.physics.constants import ROOM_TEMPERATURE
from vasco_td.wording import counted

NO_NAMES = "none"
"""The text for an empty list of names. CSV tables of segments use the same word."""

_MOST_INNER_KEYS = 5
"""A nested table with more keys than this is shown in one column, as TOML text."""
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?")


@dataclass(frozen=True)
class Column:
    """A column for one scenario key, or for one gas of a key that has a value per gas.

    `path` is relative to the row, as in ("speed", "H2"). It is empty for the column of row names.
    """

    path: tuple[str, ...]
    help: str
    unit: str = ""
    """A bare number in a cell has this unit. A cell may also carry a unit of its own."""
    holds: typing.Literal["value", "text", "names"] = "value"
    choices: tuple[str, ...] = ()
    default: Any = None
    is_gas: bool = False
    """Whether the later steps of `path` are gases, rather than keys of a nested table."""

    @property
    def id(self) -> str:
        return join_key(self.path) or "name"

    def text(self, value: Any) -> str:
        """The cell text for a scenario value. The unit is left out if it is the column's."""
        if value is None:
            return ""
        if self.holds == "names" and isinstance(value, list):
            return ", ".join(map(str, value)) or NO_NAMES
        if isinstance(value, str):
            number = value.removesuffix(self.unit).strip()
            return number if self.unit and _NUMBER.fullmatch(number) else value
        if isinstance(value, list) and self.unit:
            texts = map(self.text, value)
            return f"[{', '.join(t if _NUMBER.fullmatch(t) else toml_value(t) for t in texts)}]"
        return digits(value) if isinstance(value, float) else toml_value(value, exact=True)

    def value(self, text: str) -> Any:
        """The scenario value for a cell's text, or None for an empty cell.

        Text that cannot be parsed is returned unchanged, so that loading the scenario reports it.
        """
        text = text.replace("\xa0", " ").strip()
        if not text or self.holds == "text":
            return text or None
        if self.holds == "names":
            names = [text] if text in self.choices else re.split(r"\s*,\s*", text)
            return [] if text == NO_NAMES else names if len(names) > 1 else names[0]
        if self.unit and _NUMBER.fullmatch(text):
            return f"{text} {self.unit}"
        if text.lower() in ("true", "false"):
            return text.lower() == "true"
        with suppress(ValueError, RecursionError):
            value = parse_toml(f"value = {text}")["value"]
            if isinstance(value, list) and self.unit:
                return [f"{v} {self.unit}" if isinstance(v, int | float) else v for v in value]
            return value
        return text


class Leaf(NamedTuple):
    """A key that gets a column (or one per gas), with its field in the schema."""

    path: tuple[str, ...]
    field: FieldInfo

    @property
    def parts(self) -> list[Any]:
        """The field's type annotation, every type nested in it, and the field's metadata."""

        def within(annotation: Any) -> Iterator[Any]:
            yield annotation
            for argument in typing.get_args(annotation):
                yield from within(argument)

        return [*within(self.field.annotation), *self.field.metadata]

    @property
    def held(self) -> fields.Holds | None:
        """The kind of quantity that the key holds, or None if it is not a quantity."""
        stated = [getattr(part, "holds", part) for part in self.parts]
        return next((held for held in reversed(stated) if isinstance(held, fields.Holds)), None)


def leaves(table: type[fields.SchemaTable], key: str) -> list[Leaf]:
    """The keys that get columns in place of `key`.

    A small nested table, such as a beam's `reference`, gives each of its keys. Any other key gives
    itself.
    """
    inner, is_named = nested(table, key)
    if inner is not None and not is_named and len(inner.model_fields) <= _MOST_INNER_KEYS:
        found = [Leaf((key, name), field) for name, field in inner.model_fields.items()]
        has_gases = any(leaf.held and leaf.held.gas_levels for leaf in found)
        is_plain = not any(nested(inner, name)[0] for name in inner.model_fields)
        if is_plain and not has_gases and key != "curve":  # A curve may also be a folder.
            return found
    return [Leaf((key,), table.model_fields[key])]


def columns_of(leaf: Leaf, gases: Sequence[str], unit: str, names: Iterable[str]) -> list[Column]:
    """The columns of one key: one, one per gas, or one per pair of gases for an ion yield.

    `names` are the materials, pumps or other parts that the key may refer to.
    """
    field, levels = leaf.field, leaf.held.gas_levels if leaf.held else 0
    literals = (part for part in leaf.parts if typing.get_origin(part) is typing.Literal)
    choices = [str(choice) for part in literals for choice in typing.get_args(part)]
    is_text = bool(choices) or field.annotation in (fields.Text | None, str)
    is_names = field.annotation == line.Names | None
    choices += ["true", "false"] if field.annotation is bool else names
    default = None if field.is_required() or field.default == {} else field.default
    if field is line.Segment.model_fields["temperature"]:
        default = f"{ROOM_TEMPERATURE} K"  # The loader supplies this default, not the schema.
    return [
        Column(
            (*leaf.path, *of_gases),
            field.description or "",
            unit,
            "text" if is_text else "names" if is_names else "value",
            tuple(choices),
            default,
            is_gas=levels > 0,
        )
        for of_gases in product(gases, repeat=levels)
    ]


def unit_in_use(leaf: Leaf, values: Iterable[Any]) -> str:
    """The commonest unit among `values`, or else the key's usual unit. Empty for a plain number."""
    if (held := leaf.held) is None or held.kind is units.NUMBER:
        return ""
    counts: Counter[str] = Counter()
    for text in [*_texts(values)] or _texts([leaf.field.default]):
        with suppress(InputError):
            counts[units.split(text)[1]] += 1
    fitting = (unit for unit, _ in counts.most_common() if unit and units.fits(unit, held.kind))
    return next(fitting, held.unit or held.kind.usual)


def summary(value: Any) -> str:
    """A short description of a time-dependent signal, or "" for any other value."""
    if isinstance(value, dict) and isinstance(value.get("seconds"), list):
        return f"table of {counted(len(value['seconds']), 'point')}"
    if isinstance(value, dict) and "file" in value:
        return f"log: {value.get('variable', value['file'])}"
    return ""


def _texts(values: Iterable[Any]) -> Iterator[str]:
    for value in values:
        if isinstance(value, str):
            yield value
        elif isinstance(value, list) or (isinstance(value, dict) and "unit" not in value):
            yield from _texts(value.values() if isinstance(value, dict) else value)
