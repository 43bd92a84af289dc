"""Keeps the warnings of a varied scenario from the user, who did not choose its values."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from vasco_td.errors import silenced_warnings


@contextmanager
def quietly() -> Iterator[None]:
    """Silence our warnings and numpy's, for a trial of a fit or a sample of a band."""
    with silenced_warnings(), np.errstate(all="ignore"):
        yield
