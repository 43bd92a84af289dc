"""Rewrite the figures and numbers of the measured pump-downs in docs/validation.md."""

from analysis.common import rewrite_blocks
from analysis.validation.pumpdown import dortmund, kit

if __name__ == "__main__":
    rewrite_blocks(dortmund, kit)
