"""The README and the summary of the validation quote the figures of the generated tables."""

import re

import pytest

from analysis import headlines
from analysis.common import ROOT, rewrite_block

README = ROOT / "README.md"


@pytest.mark.parametrize("page", headlines.PHRASES, ids=lambda page: page.name)
def test_the_quoted_figures_are_current(page):
    text = page.read_text(encoding="utf-8")
    current = headlines.with_figures(text, headlines.PHRASES[page], headlines.figures())
    assert text == current, "run python -m analysis.headlines"


def test_the_readme_quotes_no_result_that_is_typed_by_hand():
    """With every copied figure blanked, only numbers that describe the cases are left."""
    blanks = dict.fromkeys(headlines.figures(), "#")
    text = README.read_text(encoding="utf-8")
    text = headlines.with_figures(text, headlines.PHRASES[README], blanks)
    figures_and_limits = text[text.index("## Headline figures") : text.index("## Manual")]
    assert re.findall(headlines.NUMBER, figures_and_limits) == ["1", "0.5", "17.5", "2016"]


def test_a_new_measurement_reaches_the_readme(tmp_path, monkeypatch):
    page = tmp_path / "performance.md"
    page.write_bytes(headlines.PERFORMANCE.read_bytes())
    monkeypatch.setattr(headlines, "PERFORMANCE", page)
    table = "| Work | Cost |\n|---|---|\n| The first run after installing | 7654 s more |"
    rewrite_block("start-up", table, page)
    text = README.read_text(encoding="utf-8")
    assert "about 7700 s" in headlines.with_figures(
        text, headlines.PHRASES[README], headlines.figures()
    )


def test_a_phrase_may_be_wrapped_but_not_reworded():
    phrases, values = ("takes {a} s or {b} s",), {"a": "12", "b": "1e-7"}
    assert headlines.with_figures("It takes\n1 s or 2.5 s.", phrases, values) == (
        "It takes\n12 s or 1e-7 s."
    )
    with pytest.raises(LookupError, match="stands 0 times"):
        headlines.with_figures("It needs 1 s or 2.5 s.", phrases, values)
