"""Rewrite the figures and numbers of the measured pump-downs in docs/validation-measured.md."""

from analysis.common import MEASURED, rewrite_blocks
from analysis.validation.pumpdown import dortmund, kit

if __name__ == "__main__":
    rewrite_blocks(MEASURED, dortmund, kit)
