"""Reads and fills in the HTML templates of this folder."""

from importlib.resources import files
from typing import Any


def resource(name: str) -> str:
    return (files(__package__) / name).read_text("utf-8")


def render(name: str, **values: Any) -> str:
    """Fill in the template `name`. Values are escaped unless the template marks them as safe."""
    import jinja2

    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    return environment.from_string(resource(name)).render(**values)
