"""Builds an explanation: chooses the state, solves it, and fills in each reading's account."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from vasco_td.errors import ComputationError, InputError
from vasco_td.inputs import units
from vasco_td.model import Scenario
from vasco_td.solvers.solution import Progress
from vasco_td.solvers.stationary import profile
from vasco_td.solvers.stationary.exact import NoSinkError
from vasco_td.studies.explain import doubts, shares, subjects
from vasco_td.studies.explain.sensitivities import Build, Sensitivities
from vasco_td.studies.explain.situation import Moment, Situation, Stationary
from vasco_td.studies.explain.state import LinearState
from vasco_td.studies.explain.subjects import Subject
from vasco_td.studies.variation import Variation
from vasco_td.studies.variation.figures import Figures

Explanation = dict[str, Any]


@dataclass(frozen=True)
class Question:
    """The arguments of `vasco_td.explain`, with the time in s and the current in A."""

    gauges: Sequence[str] = ()
    position: float | str | None = None
    on: str | None = None
    means: Sequence[str] = ()
    current: float | None = None
    time: float | None = None
    keys: Sequence[str] = ()

    @classmethod
    def of(
        cls,
        gauges: str | Sequence[str],
        position: float | str | None,
        on: str | None,
        means: str | Sequence[str],
        current: float | None,
        time: float | str | None,
        keys: str | Sequence[str],
    ) -> "Question":
        """Accepts a single name in place of each list, and a time with a unit."""
        gauges, means, keys = (
            [x] if isinstance(x, str) else list(x) for x in (gauges, means, keys)
        )
        try:
            seconds = units.quantity(time, units.TIME) if isinstance(time, str) else time
        except InputError as error:
            raise InputError(f"time: {error}.") from None
        return cls(gauges, position, on, means, current, seconds, keys)


def explain(
    scenario: Scenario, question: Question, progress: Progress | None = None
) -> Explanation:
    """What `vasco-td explain --json` prints."""
    progress = progress or (lambda stage, done: None)
    _check(scenario, question)
    asked = subjects.chosen(
        scenario, question.gauges, question.position, question.on, question.means
    )
    figures, keys = Figures(scenario), list(dict.fromkeys(question.keys))
    variations = [Variation(scenario, [key], figures=figures) for key in keys]
    situation = _situation(scenario, question, asked, progress)

    def build(varied: Scenario) -> LinearState:
        held = situation.held(varied)
        return LinearState(held, situation, np.concatenate([one.cuts(held) for one in asked]))

    state, places = _solved(build, scenario, situation), shares.Places(figures)
    accounts = {subject: _reading(subject, state, places) for subject in asked}
    if explained := doubts.note(accounts, state):
        sensitivities = Sensitivities(state, figures, explained, variations, build, progress)
        for done, exponent in enumerate(sensitivities.to_the_current().tolist()):
            progress("Explaining", done / len(explained))
            account = accounts[subject := explained[done]]
            account |= _causes(subject, state, places)
            account |= {"current_exponent": exponent, "sensitivities": sensitivities.of(subject)}
            account["notes"] += doubts.remarks(account, state)
            account |= {"asked": keys} if keys else {}
    explanation: Explanation = {"gauges": {}}
    for subject, account in accounts.items():
        explanation.setdefault(subject.section, {})[subject.name] = account
    return explanation


def _check(scenario: Scenario, question: Question) -> None:
    current = question.current
    if current is not None and not (isinstance(current, Real) and 0 <= current < math.inf):
        raise InputError(f"current: give a number of amperes, zero or more, not {current!r}.")
    if current is not None and question.time is not None:
        raise InputError("A moment of a run has its own current: give a time or a current.")
    scenario.require_diffusion("an explanation")


def _situation(
    scenario: Scenario, question: Question, asked: Sequence[Subject], progress: Progress
) -> Situation:
    if question.time is None:
        return Stationary.of(scenario, question.current)
    places = [subject.span(scenario)[0] for subject in asked if subject.section == "places"]
    return Moment.of(scenario, question.time, places, progress)


def _solved(build: Build, scenario: Scenario, situation: Situation) -> LinearState:
    """The state to explain. For a moment, an error also says why a stationary state was sought."""
    if isinstance(situation, Stationary):
        profile.solve(situation.held(scenario), situation.current)  # Gives `steady`'s warnings.
        return build(scenario)
    try:
        return build(scenario)
    except (NoSinkError, ComputationError) as error:
        raise ComputationError(
            f"{error} A moment is explained by the stationary state that the gas is heading for, "
            f"and at {situation.time:g} s there is none. Choose another time, or a gauge in "
            "another part."
        ) from None


def _reading(subject: Subject, state: LinearState, places: shares.Places) -> Explanation:
    """A new account with the reading and its place. All other entries are still empty."""
    account = {"reading": subject.reading(state), "unit": subject.unit}
    if isinstance(moment := state.situation, Moment):
        account["reading_of_the_run"] = subject.in_the_run(state.scenario, moment)
    account |= places.locate(*subject.span(state.scenario))
    empty: Explanation = {"shares": [], "kinds": {}, "gases": {}, "pumped": [], "ion_gain": None}
    return account | empty | {"current_exponent": None, "sensitivities": {}, "notes": []}


def _causes(subject: Subject, state: LinearState, places: shares.Places) -> Explanation:
    """The account's shares by source, kind, gas and sink, and its gain from ions."""
    weights, background = subject.weights(state), subject.background(state.scenario)
    by_gas, primary = weights.by_gas(state.solution), weights.by_gas(state.without_ions).sum()
    sources, names = shares.sources(state, places, weights, background), state.scenario.gases
    of_gases = by_gas / (by_gas.sum() + background)
    return {
        "shares": sources,
        "kinds": shares.by_kind(sources),
        "gases": {gas.name: float(share) for gas, share in zip(names, of_gases, strict=True)},
        "pumped": shares.sinks(state, places, weights),
        "ion_gain": float(by_gas.sum() / primary) if primary > 0 else None,
    }
