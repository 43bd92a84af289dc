"""The examples of the README and the manual run, print what they show, and every link resolves.

Each page runs from top to bottom in a folder of its own.

| Block | What is done with it |
|---|---|
| `toml`, `csv` whose first line is `# NAME` | Saved under that name |
| Other `toml` | Loaded; if it has no line, laid over a small scenario |
| `sh` | Its `vasco-td` commands are run; its `make` targets and `python -m` modules must exist |
| `python` | Run, in one namespace for the page |
| `text` | Each line must have been printed by the block before it |

A comment `<!-- Not run: reason -->` above a block exempts it.
"""

import contextlib
import functools
import importlib.util
import io
import re
import shlex
import shutil
import tomllib
from pathlib import Path

import pytest
import typer

import vasco_td
from tests.inputs.legacy.files import pyvasco_model
from tests.results.cases import command
from vasco_td.cli import app

ROOT = Path(__file__).parents[1]
PAGES = {page.stem: page for page in sorted(ROOT.glob("docs/*.md"))}
PAGES |= {"contents": ROOT / "docs/README.md", "README": ROOT / "README.md"}
BLOCK = re.compile(r"^(<!-- Not run: .*\n)?```(\w*)\n((?s:.*?))^```\n", re.MULTILINE)
NUMBER = re.compile(r"(?<![\w.])[-+]?\d+(?:\.\d+)?(?:e[-+]?\d+)?")
SHOWN_TO = 0.02
"""Shown numbers may drift by a few times the solver's tolerance."""

FILL = """
[line]
segments = [{ length = "20 m", diameter = "80 mm", material = "NEG", photon_flux = "1e16 1/m/s" }]
[materials.NEG]
like = "neg"
[pumps.ion]
position = "0 m"
speed = "50 l/s"
[beams.b1]
current = { file = "fill.csv", variable = "LHC.BCTDC.A6R4.B1:BEAM_INTENSITY" }
reference = { current = "0.5 A" }
[solver]
method = "compiled"
"""
GAUGE = """
[gauges."VGI.220.1L5.X.PR"]
position = "3.5 m"
measured = { file = "fill.csv" }
"""


def write_logs(folder):
    """Synthetic fills of four hours, a day apart, in each layout that the manual mentions."""
    starts = {5005: 1465500000, 5211: 1465586400}
    (folder / "logs").mkdir()
    names = "LHC.BCTDC.A6R4.B1:BEAM_INTENSITY,CMS:LUMI_TOT_INST,VGI.220.1L5.X.PR"
    fills, reports = ["fill,time,intensity_b1,energy_eV"], ["fill,start,dump"]
    for fill, start in starts.items():
        beam = {start + 3600 * hour: 2.5e14 - 1e13 * hour for hour in range(5)}
        rows = [f"{time},{charges},7000,{charges * 1e-25}" for time, charges in beam.items()]
        (folder / f"logs/fill{fill}.csv").write_text("\n".join([f"time,{names}", *rows, ""]))
        fills += [f"{fill},{time},{charges},6.5e12" for time, charges in beam.items()]
        reports.append(f"{fill},{start},{start + 15000}")
    shutil.copy(folder / "logs/fill5005.csv", folder / "fill.csv")
    (folder / "fills.csv").write_text("\n".join([*fills, ""]))
    (folder / "fill_reports.csv").write_text("\n".join([*reports, ""]))


@pytest.fixture(scope="module")
def own_files(tmp_path_factory):
    """A folder with the files that the reference pages assume their reader to have."""
    folder = tmp_path_factory.mktemp("manual")
    write_logs(folder)
    pyvasco_model(folder)
    for name in ("fill", "next-fill"):
        (folder / f"{name}.toml").write_text(FILL + GAUGE)
    year = '"fills.csv", variable = "intensity_b1", unit = "charges" }'
    (folder / "year.toml").write_text(re.sub(r'"fill\.csv".*', year, FILL))
    vasco_td.simulate(folder / "fill.toml", output=folder / "fill.nc").close()
    for name in ("fitted", "first-guess", "fill.partial"):
        shutil.copy(folder / "fill.nc", folder / f"{name}.nc")
    return folder


def blocks(page):
    found = BLOCK.findall(page.read_text(encoding="utf-8"))
    return [(language, text) for exempt, language, text in found if not exempt]


def run_shell(script):
    printed = ""
    for line in script.replace("\\\n", " ").splitlines():
        match shlex.split(line, comments=True):
            case ["vasco-td", *words]:
                expanded = [[*map(str, sorted(Path().glob(w)))] if "/" in w else [] for w in words]
                pairs = zip(words, expanded, strict=True)
                done = command(*(name for word, names in pairs for name in names or [word]))
                assert done.exit_code == 0, f"{line}\n{done.stderr}"
                printed += done.stdout
            case ["make", target]:
                assert f"\n{target}:" in (ROOT / "Makefile").read_text()
            case ["python", "-m", module, *_]:
                assert importlib.util.find_spec(module), line
            case words:
                assert words[:1] in ([], ["pip"]), f"no way to check: {line}"
    return printed


def run_python(code, namespace):
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        exec(code, namespace)
    return printed.getvalue()


def load_fragment(text):
    fragment = tomllib.loads(text)
    base = {} if "line" in fragment else tomllib.loads(FILL)
    materials = base.get("materials", {}) | fragment.get("materials", {})
    vasco_td.load(base | fragment | {"materials": materials})


def assert_printed(shown, printed):
    def parts(line):
        return NUMBER.sub("#", line).split(), [float(number) for number in NUMBER.findall(line)]

    for line in shown.splitlines():
        words, numbers = parts(line)
        expected = (words, pytest.approx(numbers, rel=SHOWN_TO, abs=0))
        assert any(parts(found) == expected for found in printed.splitlines()), (line, printed)


@pytest.mark.filterwarnings("ignore::vasco_td.VascoWarning")
@pytest.mark.parametrize("name", [name for name, page in PAGES.items() if blocks(page)])
def test_the_examples_run(name, own_files, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(own_files, tmp_path / "work"))
    if name == "campaigns":  # threads start at once; the campaign's own tests have processes
        distributed = pytest.importorskip("distributed")
        threads = functools.partial(distributed.LocalCluster, processes=False, protocol="tcp")
        monkeypatch.setattr(distributed, "LocalCluster", threads)
    namespace, printed = {"__name__": "__main__"}, ""
    for language, text in blocks(PAGES[name]):
        if language in ("toml", "csv") and (file := re.match(rf"# (\S+\.{language})", text)):
            Path(file[1]).write_text(text, encoding="utf-8")
        elif language == "toml":
            load_fragment(text)
        elif language == "sh":
            printed = run_shell(text)
        elif language == "python":
            printed = run_python(text, namespace)
        elif language == "text":
            assert_printed(text, printed)
        else:  # scenario.md's table of segments is loaded where that page's keys are tested
            assert (name, language) == ("scenario", "csv"), "say what language this block is in"


def prose(page):
    return BLOCK.sub("", page.read_text(encoding="utf-8"))


def links(page):
    """The page's links within the project, each as a path and an anchor."""
    targets = re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page))
    return [((page.parent / path).resolve() if path else page, anchor) for path, anchor in targets]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("name", PAGES)
def test_links_and_images_resolve(name):
    for path, anchor in links(PAGES[name]):
        assert path.exists()
        assert not anchor or anchor in anchors(path), f"{path.name}#{anchor}"


def linked_from(*names):
    return {path for name in names for path, _ in links(PAGES[name])}


def test_the_contents_list_every_page():
    """The pages of evidence, validation-*.md, are listed by the summary of the validation."""
    assert PAGES["contents"].resolve() in linked_from("README")
    for name in PAGES.keys() - {"README", "contents"}:
        index = "validation" if name.startswith("validation-") else "contents"
        assert PAGES[name].resolve() in linked_from(index), f"link {name}.md from {PAGES[index]}"


def test_every_image_is_shown():
    assert {image.resolve() for image in ROOT.glob("docs/images/*")} <= linked_from(*PAGES)


def test_every_command_option_and_public_name_is_in_the_manual():
    manual = "".join(page.read_text(encoding="utf-8") for page in PAGES.values())
    commands = typer.main.get_command(app).commands
    del commands["log"]  # its options are the keys of a log, and are listed as such
    options = [p.opts for c in commands.values() for p in c.params if p.opts[0].startswith("-")]
    assert [names for names in options if not any(name in manual for name in names)] == []
    reference = PAGES["commands"].read_text(encoding="utf-8")
    assert [name for name in (*commands, *vasco_td.__all__) if name not in reference] == []
