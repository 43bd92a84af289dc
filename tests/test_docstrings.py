"""Every public function documents its arguments and what it returns, and its example runs."""

import doctest
import functools
import inspect
import re

import pytest

import vasco_td

PUBLIC = {name: getattr(vasco_td, name) for name in vasco_td.__all__}
FUNCTIONS = [name for name, value in PUBLIC.items() if inspect.isfunction(value)]
DOCUMENTED = {"vasco_td": vasco_td, **PUBLIC}
NEVER_RETURNS = {"open_workbench"}


def section(name, heading):
    """The text under one heading of a docstring in numpy's style, or "" if there is none."""
    _, *pieces = re.split(r"^(\w+)\n-+\n", inspect.getdoc(PUBLIC[name]), flags=re.MULTILINE)
    return dict(zip(pieces[::2], pieces[1::2], strict=True)).get(heading, "")


def examples(name):
    text = inspect.getdoc(DOCUMENTED[name])
    return doctest.DocTestParser().get_doctest(text, {}, name, None, None)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_parameter_is_described(name):
    entries = re.findall(r"^(\w.*)\n    \S", section(name, "Parameters"), re.MULTILINE)
    described = [parameter for entry in entries for parameter in entry.split(", ")]
    assert described == list(inspect.signature(PUBLIC[name]).parameters)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_the_return_value_is_described_and_an_example_calls_the_function(name):
    assert section(name, "Returns").strip()
    calls = [one for one in examples(name).examples if f"vasco_td.{name}(" in one.source]
    assert calls
    assert name in NEVER_RETURNS or not any(call.options.get(doctest.SKIP) for call in calls)


@pytest.mark.filterwarnings("error::vasco_td.VascoWarning")
@pytest.mark.parametrize("name", [name for name in DOCUMENTED if examples(name).examples])
def test_the_example_runs_in_an_empty_folder(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    if name == "campaign":  # threads start at once; the campaign's own tests have processes
        distributed = pytest.importorskip("distributed")
        threads = functools.partial(distributed.LocalCluster, processes=False, protocol="tcp")
        monkeypatch.setattr(distributed, "LocalCluster", threads)
    failures = []
    doctest.DocTestRunner(verbose=False).run(examples(name), out=failures.append)
    assert not failures, "".join(failures)
