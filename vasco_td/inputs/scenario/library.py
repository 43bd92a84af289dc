"""Reads the built-in materials, pumps and gauge types from library.toml."""

import functools
import tomllib
from importlib import resources
from typing import Any


@functools.cache
def entries(section: str) -> dict[str, dict[str, Any]]:
    """Return the section "materials", "pumps" or "gauges". It is cached, so do not modify it."""
    text = resources.files(__package__).joinpath("library.toml").read_text(encoding="utf-8")
    return tomllib.loads(text)[section]
