import pytest

from vasco_td.inputs.scenario import load


@pytest.fixture
def document():
    """Ten metres of pipe with a pump, a leak, a beam and a gauge."""
    return {
        "materials": {"coated": {"sticking": {"H2": 5e-3, "CO": 0.5}, "photon_yield": 1e-6}},
        "line": {
            "segments": [
                {"length": "7 m", "diameter": "80 mm", "material": "coated"},
                {"length": "3 m", "diameter": "40 mm", "temperature": "300 K"},
            ]
        },
        "pumps": {"left": {"position": "0 m", "speed": "100 l/s"}},
        "sources": {"leak": {"position": "3 m", "rate": {"H2": "1e-8 mbar l/s"}}},
        "beams": {"b1": {"current": "0.5 A"}},
        "gauges": {"VGI.220.X": {"position": "5 m"}},
        "run": {"duration": "100 s"},
    }


@pytest.fixture
def varied(document):
    """Loads that document with overrides."""
    return lambda overrides: load(document, overrides)
