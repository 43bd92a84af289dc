"""Traced light cuts a segment into many pieces, which an explanation shows as one source."""

import pytest

import vasco_td


def test_a_segment_under_traced_light_is_one_source():
    """With one pump and no other sink, a gauge at the pump reads each source by its gas load."""
    outgassing = {"H2": "1e-12 mbar l/s/cm^2"}
    cell = {
        "gases": ["H2"],
        "materials": {"wall": {"photon_yield": 1e-6, "outgassing": outgassing}},
        "line": {
            "light": "traced",
            "ends": "periodic",
            "defaults": {"diameter": "40 mm", "material": "wall"},
            "segments": [
                {"length": "1 m", "bending_radius": "7 m", "bend_towards": "right"},
                {"length": "3 m"},
            ],
        },
        "pumps": {"ion": {"position": "2 m", "speed": "100 l/s"}},
        "gauges": {"pump": {"position": "2 m"}},
        "beams": {"ring": {"particle": "electron", "energy": "3 GeV", "current": "1 mA"}},
    }
    shares = vasco_td.explain(cell)["gauges"]["pump"]["shares"]
    for kind in ("photons", "thermal"):
        stretches = sorted((row["start"], row["end"]) for row in shares if row["kind"] == kind)
        assert stretches == [(0, 1), (1, 4)]
    straight, bend = (row["share"] for row in shares if row["kind"] == "thermal")
    assert straight / bend == pytest.approx(3)
