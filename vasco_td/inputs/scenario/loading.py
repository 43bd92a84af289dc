"""The steps of loading a scenario: read, override, expand, check and build."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from vasco_td.errors import InputError, collected_warnings, silenced_warnings
from vasco_td.inputs.scenario import expansion
from vasco_td.inputs.scenario.building import build
from vasco_td.inputs.scenario.context import Context
from vasco_td.inputs.scenario.documents import copied, read_document
from vasco_td.inputs.scenario.gases import gas_names
from vasco_td.inputs.scenario.keys import Document, value_at
from vasco_td.inputs.scenario.overrides import apply_overrides
from vasco_td.inputs.scenario.unused_materials import warn_of_unused_materials
from vasco_td.inputs.scenario.writing import resolved_text
from vasco_td.inputs.schema import document as schema
from vasco_td.inputs.schema.faults import BadKey, KeyPath, validate
from vasco_td.inputs.schema.navigation import table_at
from vasco_td.model import Origin, Scenario

Source = Scenario | Origin | Mapping[str, Any] | str | os.PathLike[str]


def load(source: Source, overrides: Mapping[str, Any] | None = None) -> Scenario:
    """Load a scenario, with `overrides` by dotted key.

    A scenario that is already loaded is built again from its document, so changes to the files that
    it names take effect.
    """
    context = _new_context(source)
    with collected_warnings() as messages, _naming_faults(context):
        document = _overridden(source, overrides, context)
        written_out = expansion.expand(document, context)
        checked = validate(schema.CheckedDocument, written_out, gas_names(document))
        scenario = build(checked, context)
        warn_of_unused_materials(document, written_out, context)
        text = resolved_text(document, written_out, checked)
    origin = Origin(
        context.label, context.folder, document, text, context.checksums, tuple(messages)
    )
    return replace(scenario, origin=replace(origin, notes=tuple(context.notes)))


def read_origin(source: Source, overrides: Mapping[str, Any] | None = None) -> Origin:
    """Read and override a scenario's keys without building it.

    This serves a scenario that is incomplete until more keys are set, as in a campaign.
    """
    context = _new_context(source)
    with _naming_faults(context):
        document = _overridden(source, None, context)
        # The later load gives the warnings about the files that the scenario names.
        with silenced_warnings():
            document = apply_overrides(document, overrides, context) if overrides else document
    return Origin(context.label, context.folder, document, checksums=context.checksums)


def expanded(scenario: Scenario) -> Document:
    """Return the document with imports, tables and library entries written out. Do not modify it.

    A pipe's `lattice.assign` stays beside the segments that it gave, so that a fit can vary its
    values.
    """
    context = _new_context(scenario).look_ahead()
    try:
        document = expansion.expand(dict(scenario.origin.document), context)
    except BadKey as fault:
        raise context.error(fault) from None
    for path in expansion.pipe_paths(document):
        if (assign := value_at(scenario.origin.document, (*path, "lattice", "assign"))) is not None:
            value_at(document, path)["lattice"] = {"assign": assign}
    return document


def stated(document: Document, path: KeyPath) -> Any:
    """Return a key's value in an expanded document, or else its default, or else None."""
    owner = path
    while len(owner) > 2 and owner[-1] in gas_names(document) and value_at(document, owner) is None:
        owner = owner[:-1]
    value = value_at(document, owner)
    table = table_at(owner[:-1])
    if value is None and table and (len(owner) < 3 or value_at(document, owner[:2]) is not None):
        field = table.model_fields.get(str(owner[-1]))
        value = None if field is None or field.is_required() else field.default
    # A single value applies to each gas, but a table by gas has no value for a gas left out.
    return None if owner != path and isinstance(value, dict) else value


@contextmanager
def _naming_faults(context: Context) -> Iterator[None]:
    """Turn a `BadKey` into an error for the user, which names the scenario and the key."""
    try:
        yield
    except BadKey as fault:
        raise context.error(fault) from None
    except RecursionError:
        raise context.error(BadKey("tables are nested too deeply; flatten them")) from None


def _overridden(source: Source, overrides: Mapping[str, Any] | None, context: Context) -> Document:
    document = _document(source, context)
    _check_format(document)
    if overrides:
        document = apply_overrides(document, overrides, context)
        _check_format(document)
    return document


def _new_context(source: Source) -> Context:
    if isinstance(source, Scenario | Origin):
        origin = source.origin if isinstance(source, Scenario) else source
        # Keep only the scenario file's checksum: all other files are read and recorded again.
        own = origin.folder / Path(origin.label).name
        checksums = {own: origin.checksums[own]} if own in origin.checksums else {}
        return Context(origin.label, origin.folder, checksums=checksums)
    if isinstance(source, str | os.PathLike):
        return Context(os.fspath(source), Path(source).absolute().parent)
    if isinstance(source, Mapping) and not hasattr(source, "data_vars"):
        return Context("scenario", Path.cwd())
    raise InputError(
        f"A scenario is a file, a mapping or a loaded scenario, not a {type(source).__name__}."
    )


def _document(source: Source, context: Context) -> Document:
    if isinstance(source, Scenario):
        return dict(source.origin.document)
    if isinstance(source, Origin):
        return dict(source.document)
    return copied(source) if isinstance(source, Mapping) else read_document(Path(source), context)


def _check_format(document: Document) -> None:
    """Check the format's version first, or a newer file's keys would be reported as misspelt."""
    version = document.get("format", schema.FORMAT)
    if type(version) is not int or version < 1:
        raise BadKey(f"expected the whole number {schema.FORMAT}, with no quotes", "format")
    if version > schema.FORMAT:
        raise BadKey(
            f"format {version} is newer than this vasco-td reads (up to {schema.FORMAT}); "
            "upgrade vasco-td",
            "format",
        )
