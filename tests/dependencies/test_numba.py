"""What `vasco_td.jit` and the kernels assume of numba and llvmlite."""

import sys
from typing import NamedTuple

import numba
import numpy as np
import pytest
from numba.core.errors import TypingError

from vasco_td import jit
from vasco_td.jit import compiler  # noqa: F401 (it teaches numba the primitives)
from vasco_td.jit.primitives import flat, load, pick, splat, store


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setattr("vasco_td.kernel_cache.folder", lambda: tmp_path)


def test_infinity_and_nan_keep_their_meaning_in_a_kernel():
    """The integrators reject a step by finding them."""
    is_finite = jit.kernel(lambda a, b: np.isfinite(a / b))
    assert [is_finite(1.0, 2.0), is_finite(1.0, 0.0), is_finite(0.0, 0.0)] == [True, False, False]


def test_flat_is_a_view_of_each_kind_of_slice_that_the_kernels_take():
    """numba's ravel copies whatever it cannot tell from the type to be contiguous."""

    @numba.njit
    def mark(stack):
        flat(stack)[0] = 1
        flat(stack[1])[0] = 2
        flat(stack[2:])[0] = 3
        flat(stack[3, :1])[0] = 4
        flat(stack[4][0:1])[0] = 5

    stack = np.zeros((5, 2, 3))
    mark(stack)
    assert stack[:, 0, 0].tolist() == [1, 2, 3, 4, 5]


@numba.njit
def in_registers(numbers, out):
    a, b = load(numbers, 0), load(numbers, 1)
    store(out, 0, (a + b) * splat(3.0) - a / b)
    store(out, 1, pick(a, b, "0527"))


@pytest.mark.parametrize("offset", range(4))
@pytest.mark.parametrize(
    "function", [in_registers, in_registers.py_func], ids=["compiled", "plain"]
)
def test_quads_do_what_numpy_does_at_any_alignment(function, offset):
    numbers, out = np.arange(1.0, 13)[offset:][:8], np.zeros(12)[offset:][:8]
    function(numbers, out)
    a, b = numbers.reshape(2, 4)
    assert out == pytest.approx([*((a + b) * 3 - a / b), *numbers[[0, 5, 2, 7]]], rel=1e-15)


def test_quads_refuse_an_array_with_gaps():
    with pytest.raises(TypingError):
        in_registers(np.ones(16)[::2], np.zeros(8))


@jit.table
class Inner(NamedTuple):
    numbers: np.ndarray
    scale: float


@jit.table
class Outer(NamedTuple):
    inner: Inner
    pair: tuple
    absent: None


@jit.helper
def scaled_sum(inner):
    return inner.scale * inner.numbers[1:].sum()


@jit.helper
def only_if_present(absent):
    if absent is None:
        return 0.0
    return absent.no_such_field


def test_a_table_is_read_by_name_and_keeps_no_reference_to_its_arrays():
    @jit.kernel
    def total(outer):
        first, second = outer.pair
        first[0] = scaled_sum(outer.inner) + only_if_present(outer.absent)
        return first[0] + second[0]

    numbers, first, second = np.arange(4.0), np.zeros(1), np.ones(1)
    outer = Outer(Inner(numbers, 2.0), (first, second), None)
    assert (total(outer), first[0]) == (13.0, 12.0)
    before = [sys.getrefcount(array) for array in (numbers, first, second)]
    for _ in range(10):
        total(outer)
    assert [sys.getrefcount(array) for array in (numbers, first, second)] == before


def test_a_branch_that_a_missing_field_rules_out_is_not_compiled():
    @jit.kernel
    def choose(outer):
        if outer.inner.numbers is None:
            return 2.0
        return outer.no_such_field

    @jit.kernel
    def choose_by_truth(outer):
        if outer.absent:
            return outer.no_such_field
        return 3.0

    outer = Outer(Inner(None, 1.0), (1, 2), None)
    assert (choose(outer), choose_by_truth(outer)) == (2.0, 3.0)


def test_a_helper_gets_no_machine_code_of_its_own():
    """If numba no longer lets `jit.libraries` see to that, compiling takes twice as long."""
    doubled = jit.helper(lambda x: 2 * x)
    kernel = jit.kernel(lambda x: doubled(x) + 1)
    assert kernel(3.0) == 7.0
    (compiled,) = kernel.compiled.overloads.values()
    (of_helper,) = set(compiled.library._linking_libraries) - {numba.core.runtime.rtsys.library}
    assert compiled.library._get_compiled_object()
    assert of_helper._compiled_object is None


def test_the_functions_of_other_programs_compile_as_before():
    """Ours leave numba as they found it, although both use the same parts of numba's own."""
    assert jit.kernel(lambda n: np.zeros(n, np.int16).size)(3) == 3
    assert numba.njit(lambda n: np.zeros(n, np.int16))(3).tolist() == [0, 0, 0]
    assert numba.cfunc("float64(float64)")(lambda x: 2 * x).ctypes(4.0) == 8.0


def test_tables_of_different_field_types_differ_in_their_symbols():
    """Otherwise two kernels from the disk could have one name, and one would run for the other."""
    kinds = [numba.typeof(Inner(numbers, 1.0)) for numbers in (None, np.ones(1), np.ones((1, 1)))]
    assert len({kind.mangling_args for kind in kinds}) == 3


@pytest.mark.parametrize("at", [(0, 1, 2), (1, 2, 3), (-1, 0, -2), (-2, -3, -4)])
@pytest.mark.parametrize("dtype", [float, np.int16, bool, complex])
def test_a_kernel_indexes_as_numpy_does(at, dtype):
    ours = (np.arange(24) % 7).astype(dtype).reshape(2, 3, 4)
    expected = ours.copy()
    assert exchange_with_a_row(ours, *at) == exchange_with_a_row.function(expected, *at)
    assert ours.tolist() == expected.tolist()


@jit.kernel
def exchange_with_a_row(array, i, j, k):
    row, before = array[0, 0], array[i, j, k]
    array[i, j, k] = row[k]
    row[1] = before
    return before
