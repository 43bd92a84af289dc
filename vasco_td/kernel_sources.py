"""Digests of the kernels' source files. They tell whether a cached kernel is still current."""

import functools
import hashlib
from pathlib import Path

from vasco_td import files

_SHARED = ("jit/*.py", "physics/**/*.py", "solvers/linear/*.py", "solvers/*/kernels/*.py")
"""A kernel contains the code of all that it calls, so a change to any of these outdates it."""


@functools.cache
def shared_digest() -> str:
    """The digest of the files that any kernel may call into, as they were at the first call."""
    package = Path(__file__).parent
    sources = sorted(path for pattern in _SHARED for path in package.glob(pattern))
    return digest(*map(files.checksum, sources))


def digest_with(own_file: Path) -> str | None:
    """The digest of those files and a kernel's own file.

    It is None if that file cannot be read, as for a kernel defined in a notebook.
    """
    own = files.checksum(own_file)
    return digest(shared_digest(), own) if own else None


def digest(*parts: object) -> str:
    """Sixteen hexadecimal digits that change with the `repr` of any part."""
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]
