"""Replay fills 5211 and 5005, and rewrite their figures and numbers in docs/validation.md."""

import sys

from analysis.common import MissingDataError, rewrite_block
from analysis.replays import fill5005, fill5211

if __name__ == "__main__":
    try:
        for block in (fill5211, fill5005):
            rewrite_block(block.__name__, block())
            print(f"Rewrote {block.__name__}", flush=True)
    except MissingDataError as error:
        sys.exit(f"This {error}.")
