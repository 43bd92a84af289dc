"""Formats an explanation as text and short ranked tables, for the terminal, plots and reports."""

import math
from collections.abc import Iterator
from typing import Any

Account = dict[str, Any]
"""The part of an explanation that is about one reading."""
Row = tuple[str, ...]

RANKED = 6
"""How many sources, sinks and keys a table lists."""
_WORTH_NAMING = 5e-4
"""A smaller share or sensitivity would be printed as zero."""
_SAME_READING = 5e-3
"""The run's reading is shown separately if it differs by more than a run's default tolerance."""
_TITLES = {"gauges": "Gauge {}", "places": "Pressure at {}", "ranges": "Mean density of {}"}


def accounts(explanation: dict[str, Any]) -> Iterator[tuple[str, str, Account]]:
    """The name, the title and the account of each reading."""
    for section, title in _TITLES.items():
        for name, account in explanation.get(section, {}).items():
            is_a_vessel = section == "places" and account["start"] is None
            yield name, f"Pressure in {name}" if is_a_vessel else title.format(name), account


def reading(account: Account) -> str:
    """The reading as text. For a moment that has not settled, the run's own reading comes first."""
    unit, then = account["unit"], account.get("reading_of_the_run")
    if account["reading"] is None:
        return "not in molecular flow" if then is None else f"{then:.3g} {unit}"
    text = f"{account['reading']:.3g} {unit}"
    is_there = then is None or math.isclose(then, account["reading"], rel_tol=_SAME_READING)
    return text if is_there else f"{then:.3g} {unit}, heading for {text}"


def facts(account: Account) -> Iterator[Row]:
    """(label, text) for each summary line that applies."""
    if account["kinds"]:
        yield "By kind", shares_in_a_line(account["kinds"])
    if len(account["gases"]) > 1:
        yield "By gas", shares_in_a_line(account["gases"])
    if gain := ion_gain(account):
        yield "Gain from ions", f"{gain} times the reading without ion-induced desorption"
    if abs(account["current_exponent"] or 0) > _WORTH_NAMING:
        yield "Beam current", f"reading ~ current^{account['current_exponent']:.2f}"


def ion_gain(account: Account) -> str:
    """The gain from ions as text; empty if it is negligible."""
    return f"{account['ion_gain']:.4g}" if (account["ion_gain"] or 1) > 1 + _WORTH_NAMING else ""


def rankings(account: Account) -> Iterator[tuple[Row, list[Row]]]:
    """The heading and the rows of each table that has any."""
    for heading, name, rows in (("Source", "source", "shares"), ("Pumped by", "sink", "pumped")):
        ranked = leading(account[rows])
        found: list[Row] = [(row[name], row["kind"], percent(row["share"])) for row in ranked]
        if (rest := 1 - sum(row["share"] for row in ranked)) > _WORTH_NAMING:
            found.append(("all others", "", percent(rest)))
        if ranked:
            yield (heading, "Kind", "Share"), found
    if keys := leading_keys(account):
        yield ("Key", "", "Sensitivity"), [(key, "", f"{value:+.3f}") for key, value in keys]


def leading(rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """The largest shares that are worth listing, and at least one if there is any."""
    return [row for row in rows[:RANKED] if row["share"] > _WORTH_NAMING] or rows[:1]


def leading_keys(account: Account) -> list[tuple[str, float]]:
    """The keys of the largest sensitivities, and all keys that were asked for."""
    return [
        (key, value)
        for rank, (key, value) in enumerate(account["sensitivities"].items())
        if (rank < RANKED and abs(value) > _WORTH_NAMING) or key in account.get("asked", ())
    ]


def overview(explanation: dict[str, Any]) -> list[Row]:
    """A heading, and one row for each reading."""
    rows: list[Row] = [("", "Reading", "Largest kind", "Key that matters most", "Sensitivity")]
    for name, _, account in accounts(explanation):
        kind = shares_in_a_line(dict(list(account["kinds"].items())[:1])) or "not explained"
        key, value = next(iter(account["sensitivities"].items()), ("", None))
        rows.append((name, reading(account), kind, key, "" if value is None else f"{value:+.3f}"))
    return rows


def shares_in_a_line(shares: dict[str, float]) -> str:
    ranked = sorted(shares.items(), key=lambda item: -item[1])
    return ", ".join(f"{name} {percent(share)}" for name, share in ranked if share > _WORTH_NAMING)


def percent(share: float) -> str:
    return f"{100 * share:.1f} %"
