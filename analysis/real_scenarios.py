"""Load a scenario whose paths lead into ../shared, from wherever the real data really is."""

import tomllib
from pathlib import Path

import vasco_td
from analysis.common import real_data


def load(path: Path, overrides: dict | None = None) -> vasco_td.Scenario:
    document = tomllib.loads(path.read_text(encoding="utf-8"))
    return vasco_td.load(_relocated(document, real_data().resolve()), overrides)


def _relocated(table: dict, data: Path) -> dict:
    def moved(key, value):
        if key == "file":
            return str(data / value.partition("/shared/")[2])
        return _relocated(value, data) if isinstance(value, dict) else value

    return {key: moved(key, value) for key, value in table.items()}
