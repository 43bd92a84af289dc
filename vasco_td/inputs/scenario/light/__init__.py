"""Traces synchrotron light from its bend to the place where it first meets the wall.

Start with `lighting`, which puts the traced flux on the model's segments. `chamber` holds the
geometry, `rays` follows single rays through it, and `fans` chooses enough rays to resolve where the
light of each bend lands. `steps` turns that into a piecewise constant flux.
"""

from vasco_td.inputs.scenario.light.lighting import with_traced_light

__all__ = ["with_traced_light"]
