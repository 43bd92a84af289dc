"""A message about a fault says where it lies and how to mend it."""

import math

import pytest
import tomli_w

from vasco_td.errors import InputError, VascoWarning
from vasco_td.inputs.scenario import load

RAMP = {"seconds": [0, 100], "values": [0, 1]}
SOJOURN = {"model": "sojourn", "sticking": 0.1, "time": "1 s"}
CELL = {"repeat": 2000, "segments": [{"length": "1 m", "diameter": "1 m", "repeat": 2000}]}

FAULTS = [
    # key, value, the key that the message names if another, and part of the remedy
    ("format", 2, "", "upgrade"),
    ("format", "1", "", "whole number"),
    ("pump", {}, "", "Did you mean 'pumps'"),
    ("gases", ["H2", "C02"], "", "Did you mean 'CO2'"),
    ("gases", ["H2", "H2"], "", "once"),
    ("gases", [], "", "list of names"),
    ("gases", [f"g{k}" for k in range(33)], "", "more than 32"),
    ("physics.beam_pumping", "maybe", "", "true or false"),
    ("materials.coated.stickng", 0.1, "", "Did you mean 'sticking'"),
    ("materials.coated.sticking.H2", 1.5, "", "between 0 and 1"),
    ("materials.coated.sticking.Ar", 0.1, "", "add it to `gases`"),
    ("materials.coated.photon_yield", math.nan, "", "finite"),
    ("materials.coated.photon_yield", -1, "", "zero or positive"),
    ("materials.coated.outgassing", "1e-12 mbar l/s", "", "mbar l/s/cm^2"),
    ("materials.coated.ion_yield.H2.N2", 1, "", "add it to `gases`"),
    ("materials.coated.like", "negg", "", "Did you mean 'neg'"),
    ("materials.coatd.sticking", 0.1, "materials.coatd", "Did you mean 'coated'"),
    ("materials.coated.sorption.H2O", SOJOURN, "", "add it to `gases`"),
    ("materials.coated.sorption.CO", {**SOJOURN, "exponent": 0.2}, ".exponent", "it takes time"),
    ("materials.coated.sorption.CO", {**SOJOURN, "model": "langmuir"}, ".capacity", "needs it"),
    ("materials.coated.conditioning.photons", {"exponent": 0.6}, "", "first_dose"),
    ("materials.coated.getter", {"capacity": "1 1/m2", "coverage": "1 1/m2"}, ".coverage", "lower"),
    ("line.ends", "open", "", "'periodic'"),
    ("line.segments.0.length", 7, "", '"7 m"'),
    ("line.segments.0.length", "0 m", "", "between"),
    ("line.segments.0.length", None, "", "add this key"),
    ("line.segments.1.diameter", "inf mm", "", "finite"),
    ("line.segments.1.diameter", None, "line.segments.1", "give `diameter`"),
    ("line.segments.1.temperature", "-300 °C", "", "between 0.1 K"),
    ("line.segments.1.material", "NEG", "", "Did you mean 'neg'"),
    ("line.segments.1.beams", ["b2"], "", "b1"),
    ("line.segments.1.pump", "lefft", "", "Did you mean 'left'"),
    ("line.segments.2.length", "1 m", "line.segments", "from 0 to 1"),
    ("line.segments", [CELL], ".0.repeat", "1,000,000"),
    ("line.repeat", 1.5, "", "whole number"),
    ("line.defaults.temperatur", "1 K", "", "Did you mean 'temperature'"),
    ("line.defaults.photon_flux", "1 K", "", "1/m/s"),
    ("line.file", "absent.csv", "", "no such file"),
    ("line", None, "", "give `segments`"),
    ("pumps.left.position", "10.001 m", "", "from 0 to 10 m"),
    ("pumps.left.position", None, "", "give one"),
    ("pumps.left.speed", None, "", "100 l/s"),
    ("pumps.lefft.speed", "1 l/s", "pumps.lefft", "Did you mean 'left'"),
    ("pumps.left.scale", -1, "", "zero or positive"),
    ("pumps.left.ultimate_pressure", "1e-9 mbar", "", "by gas"),
    ("pumps.left.curve", {"pressures": [1, 2], "unit": "Pa", "factors": [1]}, ".factors", "each"),
    ("pumps.left.curve", {"pressure": [1]}, ".pressure", "Did you mean 'pressures'"),
    ("valves.gate.position", "10 m", "", "both sides"),
    ("valves", {"a": {"position": "1 m"}, "b": {"position": "100 cm"}}, ".b.position", "'a'"),
    ("valves.gate", {"position": "1 m", "open": {**RAMP, "values": [0, 2]}}, ".open", "0 and 1"),
    ("volumes.v", {"position": "0 m", "volume": "1 l", "area": "1 m2"}, ".material", "both"),
    ("beams.b1.current", {**RAMP, "unit": "A"}, "beams.b1.reference", "current varies"),
    ("beams.b1.energy", {**RAMP, "values": [1, 7], "unit": "TeV"}, "beams.b1.reference", "varies"),
    ("beams.b1.energy", "7 eV", "", "0.94 GeV"),
    ("beams.b1.electrons.threshold", "0.6 A", "", "lower it"),
    ('gauges."VGI.220.X".position', "-1 m", "", "off the line"),
    ("initial", {"pressure": "1 mbar", "result": "a.nc"}, "", "not both"),
    ("initial.result", "absent.nc", "", "absent.nc"),
    ("output.seconds", [1, 101], "", "lasts 100 s"),
    ("output.step", "1 ns", "", "wider"),
    ("output.spacing", "1 um", "", "wider"),
    ("output.ranges.line", ["0 m", "1 m"], "", "choose another"),
    ("output.ranges.a", ["2 m", "1 m"], "", "left and a right"),
    ("solver.tolerance", 0, "", "between"),
    ("solver.method", "rk4", "", "'compiled'"),
]


@pytest.mark.parametrize(("key", "value", "named", "remedy"), FAULTS)
def test_fault(tmp_path, document, key, value, named, remedy):
    path = tmp_path / "fill.toml"
    path.write_text(tomli_w.dumps(document))
    with pytest.raises(InputError) as raised:
        load(path, {key: value})
    message = str(raised.value)
    place = key + named if not named or named.startswith(".") else named
    assert message.startswith(f"{path}: {place}: ")
    assert remedy in message
    assert "\n" not in message


@pytest.mark.parametrize(
    ("line", "remedy"),
    [
        ("start = 80 mm", "in quotes"),
        ("ends = closed", "text in quotes"),
        ("ends = “closed”", "straight quotes"),
        ("repeat = 1,5", "decimal point"),
        ("x = True", "lower case"),
        ('file = "C:\\data\\line.csv"', "single quotes"),
        ("[line]", "once"),
    ],
)
def test_toml_syntax(tmp_path, line, remedy):
    path = tmp_path / "fill.toml"
    path.write_text(f"[line]\n{line}\n", encoding="utf-8")
    with pytest.raises(InputError, match=rf"fill.toml: .*line 2.*{remedy}"):
        load(path)


def test_a_newer_format_is_refused_before_its_new_keys():
    with pytest.raises(InputError, match="format 2 is newer"):
        load({"novelty": 1, "format": 2})


def test_a_fault_in_a_table_names_its_line(tmp_path, varied):
    path = tmp_path / "line.csv"
    path.write_text("length [m],diameter [mm]\n7,80\n\n3,-80\n")
    with pytest.raises(InputError, match=r"line.csv, line 4: diameter: .*out of range"):
        varied({"line.file": path})
    path.write_text("length [m],diameter\n10,80\n")
    with pytest.raises(InputError, match="'diameter' has no unit"):
        varied({"line.file": path})
    path.write_text("length [m],diameter [mm],photon_flx [1/m/s]\n10,80,1\n")
    with pytest.raises(InputError, match="Did you mean 'photon_flux'"):
        varied({"line.file": path})


def test_fluxes_without_a_beam_are_warned_of_and_recorded(varied):
    with pytest.warns(VascoWarning, match=r"no \[beams\]") as warned:
        scenario = varied({"beams": None, "line.segments.0.photon_flux": "1e16 1/m/s"})
    assert scenario.origin.warnings == (str(warned[0].message),)


@pytest.mark.parametrize(
    ("key", "slip", "harmless", "message"),
    [
        ("diameter", "63 m", "9 m", "63 m across"),
        ("photon_flux", "1e16 1/m/s", "0 1/m/s", "no `material`"),
        ("electron_flux", "1e15 1/m/s", "0 1/m/s", "no `material`"),
    ],
)
def test_a_likely_slip_in_a_segment_is_warned_of(varied, key, slip, harmless, message):
    with pytest.warns(VascoWarning, match=rf"line\.segments\.1: .*{message}"):
        varied({f"line.segments.1.{key}": slip})
    assert varied({f"line.segments.1.{key}": harmless}).origin.warnings == ()
