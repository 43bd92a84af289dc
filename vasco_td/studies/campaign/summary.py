"""The summary table of a campaign, with one row for each case."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from vasco_td.results.export import write_csv
from vasco_td.studies.campaign.cases import Case
from vasco_td.studies.campaign.task import Outcome

if TYPE_CHECKING:
    import pandas as pd


class Summary:
    """The outcome of every case so far."""

    def __init__(self, cases: Sequence[Case], folder: Path, sequential: bool) -> None:
        self._sequential = sequential
        self.path = folder / "summary.csv"
        self.outcomes = dict.fromkeys(cases, Outcome())

    @property
    def complete(self) -> int:
        return sum(outcome.is_complete for outcome in self.outcomes.values())

    def shortfall(self) -> str:
        """A sentence on how many cases did not complete; empty if all did."""
        total = len(self.outcomes)
        if self.complete == total:
            return ""
        return f"{total - self.complete} of {total} cases did not complete; {self.path} says why."

    def write(self) -> None:
        write_csv(self._rows(), self.path)

    def frame(self) -> pd.DataFrame:
        import pandas as pd

        header, *rows = self._rows()
        return pd.DataFrame(rows, columns=header).set_index("case")

    def _rows(self) -> Iterator[list[Any]]:
        headings = list(dict.fromkeys(name for o in self.outcomes.values() for name in o.figures))
        labels = next(iter(self.outcomes)).labels
        in_chain = ["missing before"] if self._sequential else []
        yield ["case", *labels, "status", *in_chain, *headings, "warnings", "error", "result"]
        for case, outcome in self.outcomes.items():
            yield [
                case.name,
                *case.labels.values(),
                outcome.status,
                *(outcome.missing_before for _ in in_chain),
                *(outcome.figures.get(heading) for heading in headings),
                len(outcome.warnings),
                outcome.error,
                outcome.result,
            ]
