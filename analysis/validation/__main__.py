"""Rewrite the blocks of docs/validation-exact.md and docs/validation-monte-carlo.md."""

import argparse
import sys
import warnings

import vasco_td
from analysis.common import EXACT, MONTE_CARLO, MissingDataError, rewrite_block
from analysis.validation import diffusion_limits, exact_answers, paper

EXACT_BLOCKS = {
    "references": exact_answers.stationary_references,
    "rise": exact_answers.rise,
    "saturation": exact_answers.saturation,
    "original-vasco": exact_answers.original_vasco,
    "critical-currents": exact_answers.critical_currents,
    "random-lines": exact_answers.random_lines,
    "extreme-lines": exact_answers.extreme_lines,
}
MONTE_CARLO_BLOCKS = {
    "clausing": diffusion_limits.clausing,
    "examples": paper.examples,
    "transient": paper.transient,
    "ion-desorption": paper.ion_desorption,
    "short-tubes": diffusion_limits.short_tubes,
    "beaming": diffusion_limits.beaming,
}
BLOCKS = EXACT_BLOCKS | MONTE_CARLO_BLOCKS


def main() -> None:
    parser = argparse.ArgumentParser("python -m analysis.validation", description=__doc__)
    parser.add_argument("blocks", nargs="*", metavar="BLOCK", help=", ".join(BLOCKS))
    names = parser.parse_args().blocks or list(BLOCKS)
    if unknown := set(names) - set(BLOCKS):
        parser.error(f"no block {min(unknown)!r}; choose from {', '.join(BLOCKS)}")
    # Some of the real models have inconsistent gas labels, and every load warns of them.
    warnings.filterwarnings("ignore", ".*gas labels", vasco_td.VascoWarning)
    for name in names:
        try:
            rewrite_block(name, BLOCKS[name](), EXACT if name in EXACT_BLOCKS else MONTE_CARLO)
            print(f"Rewrote {name}", flush=True)
        except MissingDataError as error:
            print(f"Kept {name} as it was: it {error}", file=sys.stderr)


if __name__ == "__main__":
    main()
