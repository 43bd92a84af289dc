import hashlib
import json
import math
import re
import tomllib
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import vasco_td
from tests.results.cases import BOLTZMANN, leaky, leaky_pressure, sealed, segment, vessel, written
from vasco_td.results import variables
from vasco_td.results.traces import measured_trace


def test_the_names_that_scripts_rely_on():
    result = vasco_td.simulate(leaky(beams={"b1": {"current": "0.5 A", "energy": "6.5 TeV"}}))
    expected = {
        "time": (("time",), "s"),
        "x": (("x",), "m"),
        "density": (("time", "x", "gas"), "1/m^3"),
        "pressure": (("time", "x"), "mbar"),
        "gauge_pressure": (("time", "gauge"), "mbar"),
        "beam_current": (("time", "beam"), "A"),
        "beam_energy": (("time", "beam"), "GeV"),
        "balance_error": (("gas",), "1"),
    }
    assert {name: (result[name].dims, result[name].units) for name in expected} == expected
    assert all(v.attrs["units"] and v.attrs["long_name"] for v in result.variables.values())
    assert_allclose(result.beam_current, 0.5)
    assert_allclose(result.beam_energy, 6500)
    assert result.status == "complete"


def test_the_manual_lists_every_variable():
    manual = (Path(__file__).parents[2] / "docs" / "results.md").read_text(encoding="utf-8")
    assert set(variables._VARIABLES) <= set(re.findall(r"`(\w+)`", manual))


def test_a_stationary_result_is_the_same_without_time():
    profile, run = vasco_td.steady(leaky()), vasco_td.simulate(leaky())
    assert "time" not in profile.variables
    assert all(
        re.match("state_|phase|time", name) for name in {*run.variables} - {*profile.variables}
    )
    assert_allclose(profile.pressure, leaky_pressure(profile.x), rtol=1e-8)
    assert float(profile.peak_position) == 2
    assert profile.balance_in.units == "1/s"
    assert_allclose(profile.balance_in, 1e-9 / (BOLTZMANN * 293.15), rtol=1e-8)


def test_a_gauge_reads_nitrogen_equivalent_with_its_factor_background_and_floor():
    gauges = {
        "plain": {"position": "1 m"},
        "hot": {"position": "1 m", "temperature": "1200 K"},
        "calibrated": {"position": "1 m", "factor": 2, "background": "1e-8 mbar"},
        "blind": {"position": "1 m", "floor": "1e-6 mbar", "response_time": "3 s"},
    }
    result = vasco_td.simulate(sealed({"H2": "2.4e-8 mbar", "CO": "0.9e-8 mbar"}, gauges=gauges))
    plain = 2e-8 * math.sqrt(293.15 / 300)
    assert_allclose(result.gauge_pressure[-1], [plain, 4e-8, 2 * plain + 1e-8, 1e-6], rtol=1e-6)
    assert_allclose(result.gauge_floor, [0, 0, 0, 1e-6])
    assert_array_equal(result.gauge_response_time, [0, 0, 0, 3])


@pytest.mark.filterwarnings("ignore::vasco_td.VascoWarning")
def test_a_cold_segment_has_its_own_pressure_but_the_same_gauge_reading():
    document = leaky(gauges={name: {"position": name} for name in ("0.5 m", "1.5 m")})
    document["line"]["segments"] = [segment("1 m"), segment("1 m", "12 K")]
    document["sources"]["leak"]["position"] = "0 m"  # beside the pump, so that no gas flows
    profile = vasco_td.steady(document)
    assert_array_equal(profile.temperature, [300, 12, 12])  # the joint belongs to the right
    assert_allclose(profile.pressure / profile.pressure[0], [1, 0.2, 0.2], rtol=1e-8)
    assert_allclose(profile.gauge_pressure[1], profile.gauge_pressure[0], rtol=1e-8)
    assert_array_equal(profile.gauge_cold, [0, 1])


def test_heating_a_sealed_pipe_raises_its_pressure():
    ramp = {"seconds": [0, 10], "values": [300, 600], "unit": "K"}
    result = vasco_td.simulate(sealed({"H2": "1e-8 mbar"}, [segment(temperature=ramp)]))
    assert result.temperature.dims == ("time", "x")
    assert_allclose(result.pressure[:, 0], [1e-8, 1.5e-8, 2e-8], rtol=5e-3)


def test_the_lhc_design_density_gives_100_hours():
    mbar = 9.75e14 * BOLTZMANN * 300 / 100
    result = vasco_td.simulate(sealed({"H2": f"{mbar} mbar"}))
    assert_allclose(result.h2_equivalent_density, 9.75e14, rtol=1e-6)
    assert_allclose(result.beam_lifetime, 100, rtol=1e-3)


def test_a_heavy_gas_counts_by_its_nuclear_cross_section():
    result = vasco_td.simulate(sealed({"CO": "1e-9 mbar"}))
    assert_allclose(result.h2_equivalent_density, 1e-7 / (BOLTZMANN * 300) * 854 / 95, rtol=1e-6)


def test_means_over_the_line_and_its_ranges():
    ranged = vasco_td.steady(vasco_td.load(leaky(), {"output.ranges": {"far": ["1 m", "2 m"]}}))
    assert ranged["range"].values.tolist() == ["line", "far"]
    expected = 100 * leaky_pressure(np.array([1, 1.5])) / (BOLTZMANN * 293.15)
    assert_allclose(ranged.mean_density.sel(gas="H2"), expected, rtol=1e-6)
    assert_allclose(ranged.range_start, [0, 1])


def test_the_balance_counts_molecules():
    result = vasco_td.simulate(vessel()).sel(gas="H2")
    pumped = 1e-2 * 0.1 / (BOLTZMANN * 300) * (1 - math.exp(-6))
    assert_allclose([result.balance_out, -result.balance_stored], pumped, rtol=5e-3)
    assert abs(result.balance_error) < 5e-3


def test_a_dated_run_keeps_its_phases_and_each_trace_on_its_own_times(tmp_path):
    start = datetime(2016, 8, 20, 12, tzinfo=UTC)
    gauges = {"bare": {"position": "0 m"}}
    for name, seconds in {"a": [0, 4, 10], "b": [1, 2, 3, 9]}.items():
        log = tmp_path / f"{name}.csv"
        rows = [f"2016-08-20T12:00:{second:02}Z,{second + 1}e-9" for second in seconds]
        log.write_text("\n".join(["time,p", *rows, ""]))
        measured = {"file": str(log), "variable": "p", "unit": "mbar"}
        gauges[name] = {"position": "1 m", "measured": measured}
    run = {"start": start, "duration": "10 s", "phases": {"injection": "0 s", "ramp": "4 s"}}
    result = vasco_td.simulate(leaky(gauges=gauges, run=run), tmp_path / "dated.nc")
    assert result.timestamp[3] == np.datetime64("2016-08-20T12:00:03")
    assert result.phase_start.sel(phase="ramp") == 4
    assert_allclose(measured_trace(result, "b"), [[1, 2, 3, 9], [2e-9, 3e-9, 4e-9, 1e-8]])
    assert measured_trace(result, "bare")[0].size == 0


@pytest.mark.filterwarnings("ignore::vasco_td.VascoWarning")
def test_a_result_says_what_made_it_even_when_warnings_are_hidden(tmp_path):
    document = leaky(gases=["Kr"], species={"Kr": {"mass": "83.8 u"}})
    path = written(document | {"beams": {"b1": {"current": "1 A"}}}, tmp_path / "leaky.toml")
    result = vasco_td.simulate(vasco_td.load(path, {"pumps.left.speed": "50 l/s"}))
    assert tomllib.loads(result.scenario)["pumps"]["left"]["speed"] == "50 l/s"
    assert json.loads(result.input_checksums) == {
        str(path): hashlib.sha256(path.read_bytes()).hexdigest()
    }
    assert any("lifetime leaves out Kr" in text for text in json.loads(result.warnings))
    assert (result.title, result.solver_method) == ("A leaky pipe", "bdf")
    assert result.vasco_td_version == vasco_td.__version__
    assert_allclose(result.pump_speed, 0.05)
    assert_allclose(result.segment_diameter, 0.08)


def test_editing_a_result_leaves_the_scenario_alone():
    scenario = vasco_td.load(leaky())
    vasco_td.steady(scenario).joint_position.values[:] = 7
    vasco_td.simulate(scenario).joint_position.values[:] = 7
    assert_array_equal(vasco_td.steady(scenario).joint_position, [0, 2])
