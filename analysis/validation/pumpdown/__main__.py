"""Rewrite the figures and numbers of the measured pump-downs in docs/validation.md."""

import sys

from analysis.common import MissingDataError, rewrite_block
from analysis.validation.pumpdown import dortmund, kit

if __name__ == "__main__":
    try:
        for block in (dortmund, kit):
            rewrite_block(block.__name__, block())
            print(f"Rewrote {block.__name__}", flush=True)
    except MissingDataError as error:
        sys.exit(f"This {error}.")
