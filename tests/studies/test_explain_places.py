"""Traced light or a table along x cuts a segment into pieces, which are shown as one source."""

import numpy as np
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


def test_a_segment_under_a_fine_table_is_one_source_for_each_repeat():
    """The flux rises as x, so each metre releases its mean x: 0.5, 1.5, and 2.5 + 3.5 in all."""
    edges = np.linspace(0, 4, 201)
    flux = {"positions": [f"{x} m" for x in edges], "unit": "1/m/s"}
    pipe = {
        "gases": ["H2"],
        "materials": {"wall": {"photon_yield": 1e-6}},
        "line": {
            "defaults": {"diameter": "40 mm", "material": "wall"},
            "segments": [{"length": "1 m", "repeat": 2}, {"length": "2 m"}],
            "photon_flux": flux | {"values": (1e16 * (edges[1:] + edges[:-1]) / 2).tolist()},
        },
        "pumps": {"ion": {"position": "2 m", "speed": "100 l/s"}},
        "gauges": {"pump": {"position": "2 m"}},
        "beams": {"b1": {"current": "1 mA"}},
    }
    shares = vasco_td.explain(pipe)["gauges"]["pump"]["shares"]
    assert [(row["start"], row["end"]) for row in shares] == [(2, 4), (1, 2), (0, 1)]
    assert [row["share"] for row in shares] == pytest.approx([6 / 8, 1.5 / 8, 0.5 / 8])
