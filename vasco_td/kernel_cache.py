"""Compiled kernels on disk, in a folder that many processes and different computers may share.

numba's own cache numbers its files and lists them in an index, and writes both without a lock. Two
processes can then leave an index that points to the other's machine code. Here there is no index:
each entry is one file, which is named by a digest of all that it depends on, carries its own
checksum, and is put in place by an atomic rename. An entry that cannot be read or written only
costs a compilation.
"""

import functools
import hashlib
import os
import pickle
import shutil
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
import platformdirs
from numba.core import serialize
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys

from vasco_td import background, files
from vasco_td.errors import ComputationError
from vasco_td.kernel_sources import digest, shared_digest

_DAY = 86_400.0
_DAYS_KEPT = 30
"""The folder of another version is removed after this many days without use."""
_FOLDERS_KEPT = 10
"""Only this many of the most recently used folders are kept that long, and the rest for one day. A
full folder takes about 20 MB."""

_CHECKSUM_BYTES = hashlib.sha256().digest_size


class KernelCache(NullCache):
    """Replaces numba's cache for one kernel. It has a file for each set of argument types."""

    def __init__(self, function: Any, source_digest: str | None) -> None:
        self._function, self._own_source = function, source_digest

    @property
    def cache_path(self) -> str:
        return str(folder())

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """The compiled kernel, or None if it has to be compiled."""
        rtsys.initialize(target_context)  # the allocator, which the machine code calls
        with suppress(Exception):  # Reading and unpickling can fail in any way.
            content = self._path(sig).read_bytes()
            checksum, payload = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
            if hashlib.sha256(payload).digest() == checksum:
                signature, parts = pickle.loads(payload)
                if signature == sig:
                    _mark_as_used(folder())
                    return CompileResult._rebuild(target_context, *parts)
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        # Such code holds addresses or values that are valid in this process only.
        if cres.library.has_dynamic_globals or self._function.__closure__ or not self._own_source:
            return
        payload = serialize.dumps((sig, cres._reduce()))
        with background.writing, suppress(OSError, ComputationError):
            _prune_beside(folder())  # First, since that may free the quota that is needed.
            folder().mkdir(parents=True, exist_ok=True)
            with files.replacing(self._path(sig)) as temporary:
                temporary.write_bytes(hashlib.sha256(payload).digest() + payload)

    def _path(self, signature: Any) -> Path:
        function, code = self._function, self._function.__code__
        identity = (function.__module__, code.co_firstlineno, code.co_code, self._own_source)
        return folder() / f"{function.__name__.strip('<>')}-{digest(identity, signature)}.kernel"


@functools.cache
def folder() -> Path:
    """The cache folder for these kernel sources, these library versions and this processor.

    It lies in the user's cache directory, so that a read-only installation can cache too.
    """
    processor = cpu_target.target_context.codegen().magic_tuple()
    versions = (numba.__version__, llvmlite.__version__, np.__version__, sys.version_info[:2])
    root = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("vasco-td")
    return Path(root).absolute() / f"kernels-{digest(shared_digest(), versions, processor)}"


@functools.cache
def _mark_as_used(own: Path) -> None:
    """Touch the folder, since many file systems record no time of access."""
    with suppress(OSError):
        os.utime(own)


@functools.cache
def _prune_beside(own: Path) -> None:
    """Remove long unused folders beside `own`. This runs once in each process that compiles."""
    idle_days = {}
    for other in own.parent.glob("kernels-" + "[0-9a-f]" * 16):
        with suppress(OSError):  # Another process may be pruning too.
            idle_days[other] = (time.time() - other.stat().st_mtime) / _DAY
    idle_days.pop(own, None)
    for rank, other in enumerate(sorted(idle_days, key=idle_days.__getitem__), start=1):
        if idle_days[other] > (_DAYS_KEPT if rank < _FOLDERS_KEPT else 1):
            shutil.rmtree(other, ignore_errors=True)
