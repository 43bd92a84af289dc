"""Interprets the heading of a column: whether it names a time, a variable or a fill, and its
unit.
"""

import re

from vasco_td.inputs import units
from vasco_td.inputs.tables.columns import fold, split_heading
from vasco_td.inputs.units import beam
from vasco_td.inputs.units.syntax import USUAL_SPELLINGS

TIME_NAME = re.compile(
    r"(?i:(?<!life)(?<!life[-_ ])time(?!out)|zeit|temps\b|tiempo|tempo\b|heure|unix|epoch|elapsed"
    r"|(?<![a-z])(?:dat[eu]|utc)|^(?:ts|secs?|seconds?|minutes?|hours?|days?|millis)$)"
    r"|^t(?:[_ ]\w+)?$"
)
"""Is found in the heading of a time, in several languages. A capital T alone is a temperature."""
NAME_COLUMN = re.compile(r"(nxcals)?(variable|channel|gauge|sensor|signal|tag|pv|)(name|id|)")
"""Matches the folded heading of a long table's column of variable names."""
VALUE_COLUMN = re.compile(r"(nxcals)?(values?|reading)")
"""Matches the folded heading of a long table's column of values."""

_DOUBTFUL_TIME = re.compile(
    r"^t[_ ]\w+$|(?i:(?<![a-z])(?:up|run|running|on|dead|dwell|live|step|cycle|integration|exposure"
    r"|acquisition|operating|remaining|delta|settling|response)[-_ ]?time|time[-_ ]?(?:left|const)"
    r"|(?<![a-z])(?:end|stop|dump|duration|finish|until)|(?-i:End|Stop|Dump))"
)
_FILL_COLUMN = re.compile(r"(run:|lhc|hx:)?fill(n|no|nr|number|id)?")
_POWER_OF_TEN = re.compile(r"[x×*]? ?(?:1[eE]|10\^)[-+]?\d\d? ?")
_OTHER_UNITS = re.compile(
    r"(?i)[mk]?V(?:olts?)?|[°º]C|a\.? ?u\.?|arb.*|counts?(?:/s)?|cps|pp[mb]|rpm|deg|dBm?|microns?"
    r"|(?:micro|milli|[mµu])? ?rad|(?:hz)?/[mµunpf]b"
    r"|(?:charge|proton|particle)s?|(?-i:p\+?|Mbar|Mtorr)|%.*"
)
"""Units that occur in headings, and that `units` may not know."""
_LABEL = re.compile(r"1|(?=.*\d)(?:[A-Z][a-z]?\d*)+")
"""Matches "N2" or "P1". These name a gas and a gauge, though they would parse as newton^2 or
poise.
"""


def names_a_time(name: str) -> bool:
    """Whether a heading may name a time.

    Unlike `TIME_NAME`, this accepts `t1`, which is often a temperature and needs further evidence.
    """
    return bool(TIME_NAME.search(name) or re.fullmatch(r"t\d+", name))


def is_doubtful_time(name: str) -> bool:
    """Whether a heading that looks like a time more likely names a duration, an end or a
    temperature.

    Examples are `run time`, `end time` and `t_wall`.
    """
    return bool(_DOUBTFUL_TIME.search(name))


def names_a_fill(name: str) -> bool:
    return bool(_FILL_COLUMN.fullmatch(fold(name)))


def name_and_unit(heading: str, stated: str | None = None) -> tuple[str, str | None]:
    """Split a heading into a name and a unit. A bracket with no unit, as in `He (4.1)`, is kept.

    `stated` is a unit from elsewhere, such as a row of units. It is used if the heading has none.
    """
    name, unit = split_heading(heading, _is_unit)
    return name, usual_spelling(unit or (stated if stated and _is_unit(stated) else None))


def usual_spelling(unit: str | None) -> str | None:
    """Our spelling of a unit of pressure or current: "MBAR" gives "mbar". Others are unchanged."""
    return USUAL_SPELLINGS.get(unit, unit) if unit else None


def _is_unit(text: str) -> bool:
    if power := _POWER_OF_TEN.match(text):
        text = text[power.end() :]
    if text in ("", "-") or _OTHER_UNITS.fullmatch(text):
        return True
    if _LABEL.fullmatch(text):
        return False
    return units.is_known(text) or any(beam.is_unit(text, k) for k in (units.CURRENT, units.ENERGY))
