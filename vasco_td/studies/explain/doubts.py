"""Decides when an explanation would be wrong and is withheld, and when it needs a caveat."""

import math

from vasco_td.errors import ComputationError, warn
from vasco_td.physics.constants import MBAR
from vasco_td.studies.explain.state import LinearState
from vasco_td.studies.explain.subjects import GaugeReading, Subject
from vasco_td.studies.explain.tables import Account
from vasco_td.wording import listed

_SETTLED = 1.05
"""Warn if the stationary reading and the run's own differ by more than this factor."""
_UNRELATED = 2.0
"""If they differ by more than this factor, give no shares: they would not describe the run."""
_MATTERS = 0.05
"""A remark is made only if it concerns more than this share of a reading."""

_NOT_MOLECULAR = (
    "The flow is not molecular in a part that is open to this place. Conductances then depend on "
    "the pressure, so the reading is not a sum of shares. Compare solutions with --set instead, or "
    "explain a later moment of a pump-down."
)
_FIXED_FLUXES = (
    "A beam has no reference.current, so its fluxes stay as stated whatever its current is. The "
    "sensitivity to that current therefore shows only the effect of the ions."
)
_HELD_WALLS = (
    "Walls that adsorb or release this gas are held at their coverage. A sensitivity is therefore "
    "the first response to a sudden change. A lasting change also alters the coverage, and may "
    "have a far larger effect."
)


def note(accounts: dict[Subject, Account], state: LinearState) -> list[Subject]:
    """Fill in each account's notes, warn once of each, and return the readings to explain.

    Raises ComputationError if the flow is not molecular at any of the readings.
    """
    regimes = {subject: state.regime(subject.cuts(state.scenario)) for subject in accounts}
    if not any(regime.is_solved_exactly for regime in regimes.values()):
        raise ComputationError(
            f"{state.scenario.origin.label}: cannot explain {listed(s.name for s in accounts)}: "
            f"the Knudsen number falls to {min(r.knudsen for r in regimes.values()):.2g}. "
            + _NOT_MOLECULAR
        )
    explained, concerned = [], dict[str, list[str]]()
    for subject, account in accounts.items():
        if not regimes[subject].is_solved_exactly:
            account["reading"] = None
        if obstacle := _obstacle(account):
            account["notes"] = [obstacle]
        else:
            account["notes"] = _cautions(subject, account, state)
            explained.append(subject)
        for text in account["notes"]:
            concerned.setdefault(text, []).append(subject.name)
    for text, names in concerned.items():
        warn(f"{listed(names)}: {text[0].lower()}{text[1:]}")
    return explained


def remarks(account: Account, state: LinearState) -> list[str]:
    """Notes on how to read the sensitivities of a finished account. They raise no warning."""
    kinds, found = account["kinds"], []
    by_the_beam = sum(kinds.get(kind, 0.0) for kind in ("photons", "electrons", "losses"))
    if by_the_beam > _MATTERS and any(b.reference_current is None for b in state.scenario.beams):
        found.append(_FIXED_FLUXES)
    has_getters = state.situation.reached is not None and state.equations.walls.is_getter.any()
    filling = ("adsorption", "sticking") if has_getters else ("adsorption",)
    taken = sum(row["share"] for row in account["pumped"] if row["kind"] in filling)
    if max(kinds.get("desorption", 0.0), taken) > _MATTERS:
        found.append(_HELD_WALLS)
    return found


def _obstacle(account: Account) -> str:
    """Why this reading cannot be explained; empty if it can."""
    if account["reading"] is None:
        return _NOT_MOLECULAR
    if _ratio_to_the_run(account) > _UNRELATED:
        return (
            f"The gas is more than a factor of {_UNRELATED:g} from the state that it is heading "
            "for, so the reading depends on its history, and is not explained. Choose a later time."
        )
    return "" if account["reading"] > 0 else "No gas reaches it, so there is nothing to explain."


def _cautions(subject: Subject, account: Account, state: LinearState) -> list[str]:
    cautions = []
    if _ratio_to_the_run(account) > _SETTLED:
        cautions.append(
            f"The gas is more than {100 * (_SETTLED - 1):.0f} % from the state that it is heading "
            "for. The shares and sensitivities are those of that state, not of the run's reading."
        )
    if isinstance(subject, GaugeReading):
        gauge, reading = subject.gauge(state.scenario), account["reading"] * MBAR
        if not gauge.floor <= reading <= gauge.ceiling:
            end = "floor" if reading < gauge.floor else "ceiling"
            cautions.append(
                f"The gauge shows only its {end}. The explanation is of what it would read "
                "without that limit."
            )
    return cautions


def _ratio_to_the_run(account: Account) -> float:
    """The larger of the stationary reading and the run's own, over the smaller."""
    reading: float = account["reading"]
    low, high = sorted((reading, account.get("reading_of_the_run", reading)))
    return high / low if low > 0 else math.inf if high > 0 else 1.0
