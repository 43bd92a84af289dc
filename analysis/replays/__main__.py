"""Replay fills 5211 and 5005, and rewrite their figures and numbers in docs/validation.md."""

from analysis.common import rewrite_blocks
from analysis.replays import fill5005, fill5211

if __name__ == "__main__":
    rewrite_blocks(fill5211, fill5005)
