import copy
import hashlib
import pickle
import tomllib

import numpy as np
import pytest
import tomli_w

from vasco_td.errors import InputError, VascoWarning
from vasco_td.inputs.scenario import expanded, load, to_toml
from vasco_td.inputs.scenario.keys import split_key
from vasco_td.inputs.scenario.loading import stated

pytestmark = pytest.mark.filterwarnings("ignore::vasco_td.errors.VascoWarning")


@pytest.mark.parametrize("key", ['gauges."VGI.220.X".factor', "gauges.VGI.220.X.factor"])
def test_names_with_dots(varied, key):
    assert [gauge.factor for gauge in varied({key: 2}).gauges] == [2]


@pytest.mark.parametrize(
    "key", ["line.segments.1.length", "line.segments[1].length", "line.segments.-1.length"]
)
def test_list_indices(varied, key):
    assert varied({key: "1 m"}).line.end == 8


def test_one_gas_of_a_value_for_all(varied):
    assert varied({"pumps.left.speed.CO": "1 l/s"}).pumps[0].speed == pytest.approx(
        [0.1, 0.1, 1e-3, 0.1]
    )


def test_one_figure_of_a_library_material(varied):
    scenario = load(varied({"line.segments.0.material": "neg"}), {"materials.neg.sticking.H2": 0.1})
    assert scenario.line.segments[0].material.sticking.tolist() == [0.1, 0, 0.5, 0.5]


def test_one_knot_of_a_signal(varied):
    scenario = varied({"sources.leak.scale": {"seconds": [0, 100], "values": np.array([1, 1])}})
    assert load(scenario, {"sources.leak.scale.values.1": 2.5}).sources[0].scale.at(100) == 2.5


def test_neither_the_mapping_nor_the_first_scenario_changes(document):
    original = copy.deepcopy(document)
    scenario = load(document)
    load(scenario, {"line.segments.0.length": "8 m", "pumps.left.speed.H2": "1 l/s"})
    assert document == original
    document["pumps"]["left"]["speed"] = "1 l/s"
    assert scenario.origin.document == original


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("pumps.left.speed.CO", "100 l/s"),
        ("materials.coated.sticking.CO", 0.5),
        ("materials.coated.sticking.CH4", None),
        ("gauges.VGI.220.X.factor", 1),
        ("gauges.other.factor", None),
        ("line.segments.1.diameter", "40 mm"),
        ("solver.tolerance", 5e-3),
    ],
)
def test_stated_value(varied, key, value):
    document = expanded(varied({}))
    assert stated(document, split_key(key, document)) == value


def test_origin_and_writing_into_another_folder(tmp_path, document, monkeypatch):
    (tmp_path / "in").mkdir()
    (tmp_path / "in/line.csv").write_text("length [m],diameter [mm]\n12,80\n")
    (tmp_path / "in/beam.csv").write_text("time [s],current [A]\n0,0.1\n50,0.2\n100,0.3\n")
    document["line"] = {"file": "line.csv"}
    document["beams"]["b1"] = {"current": {"file": "beam.csv"}, "reference": {"current": "1 A"}}
    (tmp_path / "in/a.toml").write_text(tomli_w.dumps(document))
    monkeypatch.chdir(tmp_path)
    scenario = load(load("in/a.toml"), {"line.segments.0.diameter": "1 cm"})
    files = list((tmp_path / "in").iterdir())
    assert scenario.origin.checksums == {
        f: hashlib.sha256(f.read_bytes()).hexdigest() for f in files
    }
    assert tomllib.loads(scenario.origin.text)["solver"] == {"method": "bdf", "tolerance": 5e-3}

    (tmp_path / "out").mkdir()
    monkeypatch.chdir(tmp_path / "out")
    (tmp_path / "out/b.toml").write_text(
        to_toml(pickle.loads(pickle.dumps(scenario)), tmp_path / "out")
    )
    again = load("b.toml")
    assert again.origin.document["line"]["file"] == "../in/line.csv"
    assert again.line.segments[0].cross_section.diameter == pytest.approx(0.01)
    assert again.beams[0].current.at(50) == pytest.approx(0.2)


class TestAnImportedModel:
    @pytest.fixture
    def cms(self, shared):
        return load(shared / "data/pyvasco/CMS_Paper.csv")

    def test_alone_it_has_the_old_programs_settings(self, cms, shared):
        used = load({"line": {"file": shared / "data/pyvasco/CMS_Paper.csv"}})
        assert (cms.physics.thermal_transpiration, cms.beams[0].current.initial()) == (False, 0.5)
        assert (used.physics.thermal_transpiration, used.beams) == (True, ())
        assert len(used.line.segments) == 464
        assert len(cms.origin.warnings) == 1
        with pytest.warns(VascoWarning) as warned:
            load(shared / "data/pyvasco/CMS_Paper.csv", {"title": "CMS"})
        assert tuple(str(warning.message) for warning in warned) == cms.origin.warnings

    def test_its_pumps_move_and_repeat_with_it(self, cms):
        ring = load(cms, {"line.start": "100 m", "line.repeat": 97})
        once = np.array([pump.position for pump in cms.pumps])
        expected = np.sort(100 + np.add.outer(cms.line.end * np.arange(97), once), axis=None)
        assert np.sort([pump.position for pump in ring.pumps]) == pytest.approx(expected, abs=1e-8)
        assert len(ring.line.segments) == 45008
        assert len(set(ring.line.segments)) <= 464

    def test_one_figure_changes_and_the_rest_stay(self, cms):
        changed = load(cms, {"materials.NEG.sticking.H2": 0.01, "gases": ["H2", "CO"]})
        sticking = {
            tuple(s.material.sticking) for s in changed.line.segments if s.material.name == "NEG"
        }
        assert sticking == {(0.01, 0.1)}

    def test_its_segments_change_but_not_in_length(self, cms):
        assert (
            load(cms, {"line.segments.3.photon_flux": "5 1/m/s"}).line.segments[3].photon_flux == 5
        )
        with pytest.raises(InputError, match="convert"):
            load(cms, {"line.segments.3.length": "5 m"})


def test_a_duration_takes_the_place_of_an_end(varied):
    scenario = varied({"run": {"start": "10 s", "end": "60 s"}})
    assert (scenario.run.duration, load(scenario, {"run.duration": "5 s"}).run.duration) == (50, 5)
