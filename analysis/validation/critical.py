"""The critical currents of Rossi, LHC Project Note 341 (2004), built from their description."""

from typing import Any

import numpy as np

from analysis.validation.lines import Array

GASES = ("H2", "CH4", "CO", "CO2")

CURRENTS = {
    1: (432.8, 434.08),
    2: (44.8, 45.03),
    3: (89.7, 90.05),
    4: (21.4, 21.47),
    5: (42.8, 42.93),
    6: (17.3, 17.40),
    7: (17.2, 17.30),
    8: (17.1, 17.14),
    9: (15.2, 15.27),
    10: (65.4, 66.11),
    15: (75.8, 75.81),
}
"""Two currents in A for each case: the published one, and the separately computed pole.

The published one is slightly lower, because it comes from a scan that stops short of the pole.
"""

ATLAS_CURRENTS = (22.7, 22.716)
"""The same for VASCO's model of ATLAS."""

_MEASURED_YIELDS = {
    10: [
        [0.54, 0.54, 0.54, 0.54],
        [0.04, 0.05, 0.07, 0.11],
        [0.25, 0.29, 0.29, 0.33],
        [0.14, 0.14, 0.14, 0.14],
    ],
    15: [
        [0.053, 0.191, 0.318, 0.44],
        [0.007, 0.019, 0.027, 0.04],
        [0.007, 0.106, 0.245, 0.291],
        [0.003, 0.046, 0.105, 0.224],
    ],
}


def ion_yields(case: int) -> Array:
    """The matrix of yields, with a row for each gas released and a column for each ion."""
    if case in _MEASURED_YIELDS:
        return np.array(_MEASURED_YIELDS[case])
    yields = (0.27 if case in (3, 5) else 0.54) * (np.eye(4) if case <= 3 else np.ones((4, 4)))
    # The rows and columns of the yields that each of these cases raises to 1.
    raised = {6: ([3], [3]), 7: ([3, 0], [3, 3]), 8: ([3, 0, 3], [3, 3, 0]), 9: (slice(None), 3)}
    if case in raised:
        yields[raised[case]] = 1.0
    return yields


def rossi_case(case: int) -> dict[str, Any]:
    rows = [dict(zip(GASES, row, strict=True)) for row in ion_yields(case).tolist()]
    segment = {"length": "3 m", "diameter": "91.63 mm", "temperature": "300 K", "material": "wall"}
    like_hydrogen = {gas: {"ionisation_cross_section": "4.45e-23 m^2"} for gas in GASES}
    return {
        "species": like_hydrogen if case == 1 else {},
        "materials": {
            "wall": {
                "ion_yield": dict(zip(GASES, rows, strict=True)),
                "outgassing": "1e-14 mbar l/s/cm^2",
            }
        },
        "line": {"ends": "mirror", "segments": [segment, segment]},
        "pumps": {
            "ends": {"positions": ["0 m", "6 m"], "speed": "1147.73 l/s"},
            "middle": {"position": "3 m", "speed": "548.35 l/s"},
        },
        "beams": {"b1": {"current": "1 A"}},
    }
