"""Replay fills 5211 and 5005, and rewrite their parts of docs/validation-measured.md."""

from analysis.common import MEASURED, rewrite_blocks
from analysis.replays import fill5005, fill5211

if __name__ == "__main__":
    rewrite_blocks(MEASURED, fill5211, fill5005)
