"""Gives a result its 90 % bands, by solving samples of the scenario's [uncertainty].

Start at `bands.py`. It takes factors from `draws.py` and keeps them physical with `limits.py`.
`sampler.py` solves the scenario for them, in the processes that `workers.py` chooses, and
`store.py` keeps the solutions and takes their quantiles.
"""

from typing import Any

from vasco_td.model import Scenario
from vasco_td.results.bands import Sampling


def requested(
    scenario: Scenario,
    samples: int | None,
    workers: int | None,
    scheduler: str | None,
    if_long: bool = False,
    **more: Any,
) -> Sampling | None:
    """`bands.sampling` for a user's arguments, or None if they ask for no samples.

    The imports are inside, so that a run without samples does not wait for them.
    """
    if (samples, workers, scheduler) == (None, None, None):
        return None
    from vasco_td.studies.uncertainty.bands import sampling
    from vasco_td.studies.uncertainty.workers import Workers

    return sampling(scenario, samples, Workers(workers, scheduler, if_long), **more)
