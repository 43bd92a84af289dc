"""Every spelling of an energy per nucleon or per charge, and counts of ions or of charges."""

import pytest
from scipy.constants import e

import vasco_td
from tests.beams.pipes import LEAD, pipe, strict

pytestmark = strict


def stored(name, **keys):
    return vasco_td.steady(pipe({}, LEAD | keys))[name].item()


@pytest.mark.parametrize(
    ("per", "count"),
    [(per, 208) for per in ("u", "n", "A", "amu", "nucleon")]
    + [(per, 82) for per in ("Z", "q", "charge")],
)
def test_an_energy_per_nucleon_or_per_charge_of_lead(per, count):
    assert stored("beam_energy", energy=f"450 GeV/{per}") == pytest.approx(450 * count)


@pytest.mark.parametrize(("unit", "charges"), [("1e9 charges", 1e9), ("1e9 ions", 82e9)])
def test_a_count_in_units_of_a_power_of_ten(unit, charges):
    count = {"seconds": [0, 1], "values": [5, 5], "unit": unit}
    keys = {"revolution_frequency": "10 kHz", "reference": {"current": "1 mA"}}
    assert stored("beam_current", current=count, **keys) == pytest.approx(5 * charges * e * 1e4)
