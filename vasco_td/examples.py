"""The example scenarios that ship with the package."""

import tomllib
from pathlib import Path

_PACKAGE = Path(__file__).parent
_PLACES = (_PACKAGE / "scenarios", _PACKAGE.parent / "scenarios")
"""Where the examples are in an installed wheel, and where they are in a checkout."""


def shipped() -> dict[str, Path]:
    """The path of each example, NAME/NAME.toml, by name. Its data files are in the same folder."""
    place = next((place for place in _PLACES if place.is_dir()), _PLACES[0])
    return {
        path.stem: path for path in sorted(place.glob("*/*.toml")) if path.stem == path.parent.name
    }


def title(scenario: Path) -> str:
    return str(tomllib.loads(scenario.read_text(encoding="utf-8")).get("title", ""))
