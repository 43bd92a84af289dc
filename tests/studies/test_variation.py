"""A variation must give what loading the scenario with the same values gives."""

import numpy as np
import pytest

from tests.studies.networks import loaded, multiplied, network, steady
from vasco_td import fit, load
from vasco_td.errors import ComputationError, InputError, silenced_warnings
from vasco_td.studies.variation import StationaryStates, Variation

OBSERVED = ("gauge_pressure", "density", "pressure", "mean_density", "beam_lifetime")
DIRECT = [
    *(f"materials.steel.{key}" for key in ("sticking", "outgassing", "photon_yield", "ion_yield")),
    "materials.steel.sticking.CO",
    "materials.steel.electron_yield",
    "materials.steel.loss_yield.H2",
    "materials.steel.ion_yield.CO",
    "materials.coating.ion_yield.H2.CO",
    "materials.baked.outgassing",
    "materials.baked.photon_yield",
    "materials.screen.distributed_pumping",
    "materials.*.outgassing.H2",
    "materials.steel.photon_yield + materials.c*.electron_yield",
    "pumps.ion.speed",
    "pumps.*.speed.CO",
    "pumps.ion.scale",
    "pumps.ion.ultimate_pressure",
    "sources.leak.rate.CH4",
    "sources.leak.scale",
    "line.segments.0.outgassing_factor",
    "line.segments.3.outgassing_factor",
    "line.segments.1.segments.0.electron_flux",
    "line.segments.*.photon_flux",
    "line.segments.4.photon_flux",
    "line.segments.2.outgassing.CO",
    "line.segments.0.loss_rate",
    "line.defaults.loss_rate",
    "beams.b1.current",
    "beams.*.current",
    "gauges.*.factor",
    "gauges.near.background",
    "gauges.far.sensitivity.H2",
]
OF_NETWORKS = ["reservoirs.supply.pressure.CO", "pumps.turbo.speed", "branches.arm.*.*.photon_flux"]
LOADED = [
    "line.segments.0.diameter",
    "line.segments.3.temperature",
    "valves.hole.diameter",
    "volumes.box.area",
    "beams.b1.energy",
    "beams.b1.electrons.exponent",
]


def assert_as_loaded(scenario, keys, factors, current=None, capped=False):
    variation = Variation(scenario, keys, capped)
    expected = steady(loaded(scenario, variation.overrides(factors)), current)
    observed = StationaryStates(variation, current).observe(factors)
    for found in (observed, steady(variation.scaled(factors), current)):
        for name in set(OBSERVED) & set(expected):
            np.testing.assert_allclose(found[name], expected[name], rtol=1e-9, err_msg=name)
    return variation, expected


@pytest.fixture(scope="module")
def line():
    return loaded(network(0, mouths=False))


@pytest.mark.parametrize("key", DIRECT + LOADED)
def test_each_kind_of_key(line, key):
    variation, varied = assert_as_loaded(line, [key], [0.6])
    assert variation.needs_loading == (key in LOADED)
    assert not np.array_equal(varied["gauge_pressure"], steady(line)["gauge_pressure"])


@pytest.mark.parametrize("seed", range(6))
def test_many_keys_at_once_on_a_network(seed):
    random = np.random.default_rng(seed)
    keys = [*random.choice(DIRECT, 12, replace=False), *OF_NETWORKS[: seed % 4]]
    factors = np.exp(random.uniform(-0.4, 0.4, len(keys)))
    assert_as_loaded(loaded(network(seed)), keys, factors, current=0.3 if seed > 3 else None)


@pytest.mark.parametrize("key", ["pumps.ion.speed", "materials.steel.outgassing.CO"])
def test_the_overrides_are_the_values_times_the_factor(line, key):
    expected = steady(loaded(multiplied(network(0, mouths=False), key, 1.7)))
    found = assert_as_loaded(line, [key], [1.7])[1]
    np.testing.assert_allclose(found["density"], expected["density"], rtol=1e-12)


def test_a_number_under_two_keys_takes_both_factors(line):
    keys = ["materials.steel.electron_yield.CO", "materials.steel.electron_yield"]
    values = assert_as_loaded(line, keys, [2, 3])[0].overrides([2, 3])
    assert values[keys[0]] == pytest.approx(2 * values[keys[1]])


CONDITIONED = {"first_dose": "1e14 1/cm^2", "exponent": 0.5, "exposure": "1 h"}
CURVE = {"pressures": [1e-12, 1e-6], "unit": "mbar", "factors": [0.3, 1.0]}
PROFILE = {"positions": ["0.5 m", "1 m", "3 m"], "values": [1e15, 3e15], "unit": "1/m/s"}
ICE = {"model": "cryosorption", "sticking": 0.1, "capacity": "1e15 1/cm^2", "energy": "400 K"}
ICE |= {"coverage": "1e12 1/cm^2", "photon_recycling": 0.1}


@pytest.mark.parametrize(
    ("overrides", "keys"),
    [
        ({"materials.steel.conditioning.photons": CONDITIONED}, ["line.segments.*.photon_flux"]),
        (
            {"materials.steel.conditioning.photons": CONDITIONED | {"first_dose": "1 mA h"}},
            ["beams.b2.current"],
        ),
        ({"materials.screen.sorption.CO": ICE}, ["line.segments.3.photon_flux"]),
        ({"materials.coating.getter.capacity": "1e15 1/cm^2"}, ["materials.*.sticking"]),
        ({"physics.single_gas": True}, ["materials.steel.ion_yield.H2.CO", "*.steel.loss_yield"]),
        ({"materials.steel.ion_yield.H2.H2": -0.5}, ["materials.steel.ion_yield"]),
        ({"materials.steel.ion_yield.H2.H2": -0.5}, ["materials.steel.ion_yield.CO"]),
        ({"pumps.ion.curve": CURVE}, ["pumps.ion.speed", "sources.leak.rate"]),
        ({"pumps.twin.start_when": {"gauge": "near", "below": "1 mbar"}}, ["pumps.*.speed"]),
        ({"line.photon_flux": PROFILE}, ["line.segments.0.photon_flux"]),
        ({"line.photon_flux": PROFILE}, ["line.segments.1.segments.0.electron_flux"]),
        ({"line.segments.0.bending_radius": "3 km", "beams.b2": None}, ["beams.b1.current"]),
        ({"beams.b2.electrons.threshold": "0.01 A"}, ["beams.b2.current"]),
        ({"line.repeat": 2}, ["line.segments.2.photon_flux"]),
        ({"pumps.ion.scale": {"seconds": [0, 9], "values": [1, 2]}}, ["pumps.ion.scale"]),
    ],
)
def test_figures_that_act_in_more_ways_than_one(line, overrides, keys):
    assert_as_loaded(loaded(line, overrides), keys, [0.7] * len(keys))


def test_a_setting_of_the_gauge_table_leaves_other_gauges_alone(line, tmp_path):
    (tmp_path / "gauges.csv").write_text("name,position [m]\na,1\nb,2\n")
    table = {"file": str(tmp_path / "gauges.csv"), "background": "1e-9 mbar"}
    scenario = loaded(line, {"gauge_table": table, "gauges.b.background": "3e-9 mbar"})
    keys = ["gauge_table.background", "gauge_table.factor"]
    assert not assert_as_loaded(scenario, keys, [2, 3])[0].needs_loading


def test_a_sample_that_leaves_molecular_flow_is_solved_as_such():
    scenario = loaded(
        {
            "gases": ["N2"],
            "line": {"segments": [{"length": "1 m", "diameter": "40 mm"}]},
            "pumps": {"p": {"position": "0 m", "speed": "10 l/s"}},
            "sources": {"leak": {"position": "1 m", "rate": "1e-7 mbar l/s"}},
            "gauges": {"g": {"position": "1 m"}},
        }
    )
    assert assert_as_loaded(scenario, ["sources.leak.rate"], [1e7])[1].solver_flow != "molecular"


def test_a_longer_pipe_keeps_the_shape_of_its_profile(line):
    states = StationaryStates(Variation(line, ["line.segments.2.length"]))
    assert states.observe([1.5])["density"].shape == states.observe([1.0])["density"].shape


def test_sticking_is_refused_above_one_or_else_capped(line):
    keys = ["materials.coating.sticking"]
    with pytest.raises(InputError, match=r"coating\.sticking\.CO: it must be between 0 and 1"):
        Variation(line, keys).scaled([50])
    values = assert_as_loaded(line, keys, [50], capped=True)[0].overrides([50])
    assert values["materials.coating.sticking.CO"] == pytest.approx(1)


def test_a_runaway_is_an_error(line):
    with pytest.raises(ComputationError, match="critical current"):
        StationaryStates(Variation(line, ["materials.*.ion_yield"])).solve([1e4])


@pytest.mark.parametrize(
    ("key", "message"),
    [("pumps.ino.speed", "Did you mean"), ("materials.screen.sticking", "positive value")],
)
def test_a_key_that_cannot_be_varied(line, key, message):
    with pytest.raises(InputError, match=f"cannot vary {key}.*{message}"):
        Variation(line, [key])


def test_the_model_of_cms(shared):
    scenario = loaded(shared / "data" / "pyvasco" / "CMS_Paper.csv")
    keys = ["materials.NEG*.photon_yield", "pumps.*.speed", "line.segments.*.electron_flux"]
    assert not assert_as_loaded(scenario, keys, [3, 0.5, 2])[0].needs_loading


@pytest.mark.parametrize("steady", [True, False])
def test_a_fit_loads_its_scenario_only_to_begin_and_to_end(monkeypatch, steady):
    scenario = loaded(
        {
            "gases": ["N2"],
            "volumes": {"v": {"volume": "1 l"}},
            "pumps": {"p": {"speed": "10 l/s"}},
            "sources": {"leak": {"rate": "1e-7 mbar l/s"}},
            "gauges": {"g": {"mean": "4e-9 mbar"}},
            "run": {"duration": "1 s"},
        }
    )
    loads = []
    monkeypatch.setattr(
        "vasco_td.studies.fit.cases.load", lambda *given: loads.append(given) or loaded(*given)
    )
    with silenced_warnings():
        found = fit(scenario, "pumps.p.speed", steady=steady)
    assert found.parameters["pumps.p.speed"]["value"] == pytest.approx(25, rel=1e-3)
    assert len(loads) == 2


def test_a_default_that_a_segment_does_not_inherit_is_no_starting_value():
    defaults = {"length": "1 m", "diameter": "40 mm", "conductance": "5 l m/s"}
    scenario = load({"line": {"defaults": defaults, "segments": [{}, {"diameter": "80 mm"}]}})
    key = "line.segments.0.conductance"
    assert Variation(scenario, [key]).overrides([2.0]) == {key: "10 l m/s"}
    with pytest.raises(InputError, match="gives it no value"):
        Variation(scenario, ["line.segments.1.conductance"])
