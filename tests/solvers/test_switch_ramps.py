"""A part that is switched back while it is still running up."""

import pytest

import vasco_td
from tests.solvers.lines import TOLERANCE, both_methods
from tests.solvers.test_switching import vessel, when

pytestmark = pytest.mark.filterwarnings("error::vasco_td.VascoWarning")


@both_methods
def test_a_part_that_is_half_on_runs_down_in_half_the_time(method):
    """The leak adds 0.01 mbar/s, and the inlet 0.1 mbar/s when it is fully on.

    The inlet starts at 10 s. By 20 s it is half on and has added 0.25 mbar. It then runs down in
    4 of its 8 s, and adds another 0.1 mbar.
    """
    inlet = {
        "rate": "5 mbar l/s",
        "start_when": when(above="1 mbar", run_up="20 s"),
        "stop_when": when(above="1.35 mbar", run_up="8 s"),
    }
    sources = {"leak": {"rate": "0.5 mbar l/s"}, "inlet": inlet}
    document = vessel(method, "40 s", sources=sources, initial={"pressure": "0.9 mbar"})
    result = vasco_td.simulate(document | {"output": {"seconds": [40]}})
    assert result.event_time.values == pytest.approx([10, 20], rel=TOLERANCE)
    assert result.gauge_pressure.item() == pytest.approx(0.9 + 0.4 + 0.25 + 0.1, rel=TOLERANCE)
