"""Changes the text of a TOML file, and keeps its comments, its order and its layout.

tomlkit does most of this. The rest of the module keeps comments with the right table or list item
where tomlkit would not. A *part* is a named table in a section, such as [pumps.ion].
"""

import re
import tomllib
from collections.abc import Mapping, MutableMapping
from contextlib import suppress
from difflib import SequenceMatcher
from typing import Any

import tomli_w

from vasco_td.errors import warn
from vasco_td.inputs.tables.inline_toml import toml_value

_INTRODUCED = re.compile(r"(?m)^(\n*+(?:[ \t]*+#.*\n)*+)([ \t]*+\[.*)")
"""Matches the blank lines and comments directly above a [heading], and then the heading."""
_MARKED = re.compile(r"(?m)^(.*) #\ue000(\d+)$")
"""Matches a heading that `_without_introductions` has numbered, after a private-use character."""
_REMARKED_ITEM = re.compile(r"(?m)^([ \t]*+(\{.*?\}),?)([ \t]*+#[^\ue000\n]*)?$")
"""Matches a list item on a line of its own, and the comment after it."""
_UNBOUNDED_ALIGNMENT = 2000
"""In longer lists, difflib ignores very frequent items when it aligns old and new, to save time."""


def edited(text: str, document: Mapping[str, Any], label: str) -> str:
    """Return `text`, changed only where it differs from `document`, which must hold TOML's types.

    The result is parsed again to check that it equals `document`. If the layout cannot be kept, the
    keys are written afresh below all the comments, with a warning that names `label`.
    """
    import tomlkit

    for follows_order in (True, False):
        with suppress(tomlkit.exceptions.TOMLKitError, ValueError, LookupError):
            outcome = _rewritten(text, document, follows_order)
            if _is_same(tomllib.loads(outcome), document):
                return outcome
    warn(f"{label}: its layout could not be kept, so the copy has its comments at the top.")
    comments = re.finditer(r"""(?m)^(?:[^#"'\n]|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')*+(#.*)""", text)
    heading = ("".join(filter(str.isprintable, comment[1])) + "\n" for comment in comments)
    return "".join(heading) + tomli_w.dumps(document)


def _rewritten(text: str, document: Mapping[str, Any], follows_order: bool) -> str:
    """Apply the changes with tomlkit. With `follows_order`, also rename and reorder the parts."""
    import tomlkit

    marked, introductions = _without_introductions(text.removesuffix("\n") + "\n")
    tree, old = tomlkit.parse(marked), tomllib.loads(text)
    sections = [n for n in document if follows_order and _are_parts(old.get(n), document[n])]
    for name in sections:
        old[name] = _rename_parts(tree[name], old[name], document[name])
    _update_table(tree, old, document)
    for name in sections:
        _order_parts(tree[name], list(old[name]), list(document[name]))
    outcome = _MARKED.sub(lambda m: introductions.pop(m[2], "") + m[1], tree.as_string())
    return _with_remarks_of_moved_items(text, outcome)


def _are_parts(*sections: Any) -> bool:
    """Whether every one of these sections is a table of named tables, as [pumps] is."""
    return all(
        isinstance(section, dict) and section and all(isinstance(v, dict) for v in section.values())
        for section in sections
    )


def _rename_parts(table: Any, old: Mapping[str, Any], new: Mapping[str, Any]) -> dict[str, Any]:
    """Rename the parts that are otherwise unchanged, so that they keep their text.

    Returns the new content of `table` in plain types.
    """
    held = dict(old)
    for before, after in zip(old, new, strict=False):
        if before not in new and after not in old and _is_same(old[before], new[after]):
            _put_last(table, before, after)
            held[after] = held.pop(before)
    return held


def _order_parts(table: Any, old: list[str], new: list[str]) -> None:
    """Put the parts in the order of `new`: from the first misplaced one, move each to the end."""
    now = [name for name in dict.fromkeys(old + new) if name in new]
    first = next((k for k, name in enumerate(new) if name != now[k]), len(new))
    for name in new[first:]:
        _put_last(table, name, name)


def _put_last(table: Any, name: str, new_name: str) -> None:
    part = table.pop(name)
    indent = getattr(part, "trivia", None) and part.trivia.indent
    table[new_name] = part
    if indent is not None:
        part.trivia.indent = indent  # tomlkit has put a blank line before it.


def _with_remarks_of_moved_items(text: str, outcome: str) -> str:
    """Restore the end-of-line comments of list items, which tomlkit drops when an item moves."""

    def identity(item: re.Match[str]) -> str:
        with suppress(ValueError):
            return repr(tomllib.loads(f"item = {item[2]}"))
        return item[2]

    kept = {item[0].strip() for item in _REMARKED_ITEM.finditer(outcome)}
    items = _REMARKED_ITEM.finditer(text)
    lost = {identity(item): item[3] for item in items if item[3] and item[0].strip() not in kept}
    if not lost:
        return outcome
    return _REMARKED_ITEM.sub(lambda m: m[1] + (m[3] or lost.pop(identity(m), "")), outcome)


def _without_introductions(text: str) -> tuple[str, dict[str, str]]:
    """Remove the comments and blank lines above each heading, and number the heading.

    Returns the text, and the removed lines by number. tomlkit treats such lines as the end of the
    table before, and would put that table's new keys below them.
    """
    introductions: dict[str, str] = {}

    def take(match: re.Match[str]) -> str:
        introductions[number := str(len(introductions))] = match[1]
        return f"{match[2]} #\ue000{number}"

    opening = len(text) - len(re.sub(r"\A(?:#.*\n)+", "", text))  # The file's own header stays.
    return text[:opening] + _INTRODUCED.sub(take, text[opening:]), introductions


def _update_table(table: Any, old: Mapping[str, Any], new: Mapping[str, Any]) -> None:
    """Change a tomlkit table from `old`, its present content in plain types, to `new`."""
    for name, value in new.items():
        if name in old:
            _update_item(table, name, old[name], value)
        else:
            _add(table, name, value)
    for name in old.keys() - new.keys():
        del table[name]


def _update_item(parent: Any, key: str | int, old: Any, new: Any) -> None:
    if _is_same(old, new):
        return
    if isinstance(old, dict) and isinstance(new, dict) and new:
        _update_table(parent[key], old, new)
    elif isinstance(old, list) and isinstance(new, list) and new:
        _update_list(parent[key], old, new)
    else:
        parent[key] = _inline(new)


def _update_list(items: Any, old: list[Any], new: list[Any]) -> None:
    """Change a tomlkit list from `old` to `new`. Items that stay keep their comments."""
    from tomlkit.items import AoT

    before, after = list(map(repr, old)), list(map(repr, new))
    is_reordered = sorted(before) == sorted(after)
    if is_reordered and isinstance(items, AoT):
        tables = list(zip(before, items.body, strict=True))
        for index, wanted in enumerate(after):
            found = next(k for k, (text, _) in enumerate(tables) if text == wanted)
            items.body[index] = tables.pop(found)[1]
        return
    if len(old) == len(new) and not is_reordered:
        stretches: list[Any] = [("replace", 0, len(old), 0, len(new))]
    else:
        is_long = len(new) > _UNBOUNDED_ALIGNMENT
        stretches = SequenceMatcher(None, before, after, autojunk=is_long).get_opcodes()
    for _, start, end, new_start, new_end in reversed(stretches):
        shared = min(end - start, new_end - new_start)
        for k in range(shared):
            _update_item(items, start + k, old[start + k], new[new_start + k])
        for index in reversed(range(start + shared, end)):
            del items[index]
        for index, item in enumerate(new[new_start + shared : new_end], start + shared):
            items.insert(index, item if isinstance(items, AoT) else _inline(item))


def _add(table: MutableMapping[str, Any], name: str, value: Any) -> None:
    """Add a key. A table gets a [heading] if its siblings have one, and is inline otherwise."""
    from tomlkit import TOMLDocument
    from tomlkit.items import Table

    among_headings = isinstance(table, TOMLDocument) or (
        isinstance(table, Table)
        and table.is_super_table()
        and all(isinstance(item, Table) and not item.is_super_table() for item in table.values())
    )
    is_table = among_headings and isinstance(value, dict)
    table[name] = (
        _with_heading(value, isinstance(table, TOMLDocument)) if is_table else _inline(value)
    )


def _with_heading(value: Mapping[str, Any], is_section: bool) -> Any:
    """Make a table with a heading. A section such as [pumps] gets one for each part instead."""
    import tomlkit

    has_parts = is_section and bool(value) and all(isinstance(v, dict) for v in value.values())
    table = tomlkit.table(is_super_table=has_parts)
    for name, item in value.items():
        table[name] = _with_heading(item, False) if has_parts else _inline(item)
    return table


def _inline(value: Any) -> Any:
    import tomlkit

    return tomlkit.value(toml_value(value, exact=True))


def _is_same(one: Any, other: Any) -> bool:
    """Compare like `==`, except that true differs from 1, and NaN equals NaN."""
    if isinstance(one, Mapping) and isinstance(other, Mapping):
        return one.keys() == other.keys() and all(_is_same(one[k], other[k]) for k in one)
    if isinstance(one, list) and isinstance(other, list):
        return len(one) == len(other) and all(map(_is_same, one, other))
    return repr(one) == repr(other) or (type(one) is type(other) and one == other)
