"""Whatever state the cache of compiled kernels is in, it costs at most a compilation."""

import errno
import importlib.util
import os
import time
from pathlib import Path

import numba
import pytest
from numba.core.registry import cpu_target

from vasco_td import jit, kernel_cache


@pytest.fixture(autouse=True)
def root(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    kernel_cache.folder.cache_clear()
    yield tmp_path / "cache"
    kernel_cache.folder.cache_clear()


@pytest.fixture
def new_kernel(tmp_path):
    """Defines one as a new process would."""

    def define(formula="1 / x"):
        source = tmp_path / "sample.py"
        source.write_text(f"def sample(x):\n    return {formula}\n")
        spec = importlib.util.spec_from_file_location("tests", source)
        module = importlib.util.module_from_spec(spec)
        exec(compile(source.read_text(), source, "exec"), vars(module))
        kernel_cache.folder.cache_clear()
        return jit.kernel(module.sample)

    return define


def is_found(kernel, argument=4.0, expected=0.25):
    assert kernel(argument) == expected
    return bool(kernel.compiled.stats.cache_hits)


def test_a_kernel_is_compiled_once(new_kernel, root):
    assert not is_found(first := new_kernel())
    assert Path(first.compiled.stats.cache_path).parent == root
    assert is_found(new_kernel())


def test_a_changed_constant_is_compiled_again(new_kernel):
    new_kernel()(4.0)
    assert not is_found(new_kernel("2 / x"), expected=0.5)


def flipped(content):
    middle = len(content) // 2
    return content[:middle] + bytes([content[middle] ^ 1]) + content[middle + 1 :]


@pytest.mark.parametrize(
    "damage",
    [lambda _: b"", lambda whole: whole[:-100], lambda whole: bytes(len(whole)), flipped],
    ids=["empty", "cut short", "zeros", "one bit"],
)
def test_a_damaged_entry_is_a_miss_and_is_mended(new_kernel, root, damage):
    new_kernel()(4.0)
    (entry,) = root.glob("*/*")
    entry.write_bytes(damage(entry.read_bytes()))
    assert not is_found(new_kernel())
    assert is_found(new_kernel())


@pytest.mark.parametrize("failing", ["mkdir", "touch", "write_bytes", "replace"])
def test_over_quota_a_kernel_runs_and_earlier_ones_are_found(
    new_kernel, root, monkeypatch, failing
):
    def over_quota(*_, **__):
        raise OSError(errno.EDQUOT, "Disk quota exceeded")

    new_kernel()(4.0)
    monkeypatch.setattr(Path, failing, over_quota)
    assert not is_found(new_kernel(), 4)
    assert is_found(new_kernel(), 4.0)
    assert len(list(root.glob("*/*"))) == 1


def test_a_kernel_runs_when_no_folder_can_hold_its_code(new_kernel, root):
    root.touch()
    assert not is_found(new_kernel())


def test_an_entry_is_never_taken_for_another_signature(new_kernel, root):
    """That is what a race between two writers of numba's own index leads to."""
    new_kernel("x + x")(1.5)
    new_kernel("x + x")(1)
    one, other = root.glob("*/*")
    contents = one.read_bytes(), other.read_bytes()
    other.write_bytes(contents[0])
    one.write_bytes(contents[1])
    assert not is_found(new_kernel("x + x"), 1.5, 3.0)


@pytest.mark.parametrize("change", ["processor", "numba"])
def test_each_processor_and_compiler_has_its_own_folder(new_kernel, root, monkeypatch, change):
    new_kernel()(4.0)
    with monkeypatch.context() as elsewhere:
        if change == "numba":
            elsewhere.setattr(numba, "__version__", "0.1")
        else:
            codegen = type(cpu_target.target_context.codegen())
            elsewhere.setattr(codegen, "magic_tuple", lambda _: ("x86_64", "other", "-avx2"))
        assert not is_found(new_kernel())
    assert is_found(new_kernel())
    assert len(list(root.iterdir())) == 2


def aged(folder, days):
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "entry").touch()
    os.utime(folder, (time.time() - days * 86400,) * 2)
    return folder


def test_folders_that_are_long_unused_are_pruned_and_nothing_else(new_kernel, root):
    old, recent = aged(root / f"kernels-{1:016x}", 31), aged(root / f"kernels-{2:016x}", 29)
    foreign = aged(root / "kernels-of-another-program", 400)
    new_kernel()(4.0)
    assert [folder.exists() for folder in (old, recent, foreign)] == [False, True, True]


def test_of_many_folders_the_ten_latest_stay(new_kernel, root):
    folders = [aged(root / f"kernels-{days:016x}", days) for days in range(2, 16)]
    new_kernel()(4.0)
    assert [folder.exists() for folder in folders] == [True] * 9 + [False] * 5


def test_reading_a_folder_counts_as_using_it(new_kernel):
    new_kernel()(4.0)
    own = aged(kernel_cache.folder(), 40)
    assert is_found(new_kernel())
    assert own.stat().st_mtime > time.time() - 86400
