import re
from pathlib import Path

ROOT = Path(__file__).parents[1]
PACKAGE = ROOT / "vasco_td"
FOLDERS = (ROOT, PACKAGE, PACKAGE / "inputs", PACKAGE / "solvers")


def test_every_file_on_the_map_of_the_code_exists():
    text = (ROOT / "docs/code.md").read_text(encoding="utf-8")
    named = re.findall(r"`([\w/]+(?:\.py|/))`", text)
    assert "physics/gases.py" in named
    assert [name for name in named if not any((f / name).exists() for f in FOLDERS)] == []
