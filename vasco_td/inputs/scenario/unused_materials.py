"""Finds the materials that a scenario defines or changes, but does not use."""

from vasco_td.inputs.scenario.context import Context
from vasco_td.inputs.scenario.expansion import materials_named
from vasco_td.inputs.scenario.keys import Document, value_at
from vasco_td.wording import listed, nearest


def unused_materials(own: Document, expanded: Document) -> list[str]:
    """Return the unused materials of `own`, the document before expansion.

    A material counts as used if a used one is `like` it.
    """
    used = materials_named(expanded)
    waiting = list(used)
    while waiting:
        base = value_at(own, ("materials", waiting.pop(), "like"))
        if isinstance(base, str) and base not in used:
            used.add(base)
            waiting.append(base)
    defined = own.get("materials")
    return [name for name in defined if name not in used] if isinstance(defined, dict) else []


def warn_of_unused_materials(own: Document, expanded: Document, context: Context) -> None:
    """Warn of unused materials. They are no error, as `--set` or a grid may choose among them.

    A material that is `like` one which the scenario defines and uses is taken for such an
    alternative. It gets a warning only if its name looks misspelt.
    """
    unused, in_use = unused_materials(own, expanded), sorted(materials_named(expanded))
    families = own["materials"].keys() - set(unused) if unused else set()
    doubtful = []
    for name in unused:
        alike = [other for other in in_use if other.casefold() == name.casefold()]
        # Do not suggest a material that the scenario defines itself, unless only the case differs.
        if near := nearest(name, alike or [other for other in in_use if other not in families]):
            message = f"changes nothing, as nothing is made of it. Did you mean {near!r}?"
            context.warn(message, "materials", name)
        elif value_at(own, ("materials", name, "like")) not in families:
            doubtful.append(name)
    if doubtful:
        context.warn(
            f"no segment, duct or volume is made of {listed(doubtful)}, so those figures change "
            "nothing. " + (f"In use: {listed(in_use)}" if in_use else "Name one as a `material`"),
            "materials",
        )
