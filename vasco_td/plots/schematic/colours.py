"""Maps pressures to the colours of the schematic."""

from dataclasses import dataclass

import numpy as np

from vasco_td.plots import style
from vasco_td.plots.panels import PRESSURE, significant
from vasco_td.plots.schematic.shapes import WHITE
from vasco_td.plots.schematic.topology import Topology

_DARK_BELOW = 0.62
"""Below this fraction of the colour scale, white text is easier to read than black."""


@dataclass(frozen=True)
class Scale:
    """A logarithmic colour scale from 10^lowest to 10^highest mbar."""

    lowest: int
    highest: int

    @classmethod
    def of(cls, network: Topology) -> "Scale":
        """The scale that spans the network's pressures.

        Reservoirs are left out, since one at atmosphere would leave few colours for the vacuum.
        """
        values = [0.0]
        for node in network.nodes.values():
            own = [] if node.part.kind == "reservoir" else [node.part]
            behind = [fitting.behind for fitting in node.fittings if fitting.behind]
            values += [part.highest[network.step] for part in (*own, *behind)]
            values += node.profile[1].tolist()
        shown = significant(np.array(values), PRESSURE)
        decades = np.log10(shown) if shown.size else np.array([-12.0])
        highest = int(np.ceil(decades.max()))
        return cls(min(int(np.floor(decades.min())), highest - 1), highest)

    def share(self, pressure: float) -> float:
        decade = np.log10(max(pressure, 10.0**self.lowest))
        return min(float(decade - self.lowest) / (self.highest - self.lowest), 1.0)

    def colour(self, pressure: float) -> str:
        return style.scale_colour(self.share(pressure))

    def text_on(self, pressure: float) -> str:
        return WHITE if self.share(pressure) < _DARK_BELOW else style.INK
