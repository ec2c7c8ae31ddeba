"""How kernels are compiled, and where the machine code is kept.

numba's cache watches only a function's own file, so a kernel that calls one in another file goes stale when that file
changes. Here the cache folder is named after a digest of *every* file that holds a kernel: a change to any of them
starts a new folder. Constants that kernels read must therefore live in such a file too.
"""

import contextlib
import hashlib
import os
import re
import shutil
import tempfile
from collections.abc import Callable, Iterable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys
from numba.extending import register_jitable

F = TypeVar("F", bound=Callable[..., Any])
PACKAGE = Path(__file__).parent
_config: Any = numba.config  # its settings are made at import, so a type checker does not see them

# Without numba's runtime a kernel counts no references, which threads would contend for, and cannot allocate.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_INNER: dict[str, Any] = _OPTIONS | {"no_cpython_wrapper": True}
_IMPORTS_JIT = re.compile(rb"^from relief_core.jit import .*\b(kernel|helper|inline|shared|view)\b", re.MULTILINE)


def source_digest(files: Iterable[Path]) -> str:
    """A short digest of the files' contents."""
    return hashlib.sha256(b"".join(path.read_bytes() for path in sorted(files))).hexdigest()[:16]


@cache
def cache_folder() -> Path | None:
    """The first writable home for this version of the kernels, or None if they must be compiled in each process."""
    sources = [path for path in PACKAGE.rglob("*.py") if _IMPORTS_JIT.search(path.read_bytes())]
    name = f"kernels-{source_digest([*sources, Path(__file__)])}{'-checked' if _config.BOUNDSCHECK else ''}"
    own = PACKAGE / "__pycache__"
    for parent in filter(None, [os.environ.get("NUMBA_CACHE_DIR"), own, platformdirs.user_cache_dir("relief")]):
        folder = Path(parent, name)
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        for old in own.glob("kernels-*"):
            if old.name.removesuffix("-checked") != name.removesuffix("-checked"):
                shutil.rmtree(old, ignore_errors=True)
        return folder
    return None


class _ForgivingCache(FunctionCache):
    """numba's cache, except that a damaged file means compiling again, and a full disk means not saving."""

    def load_overload(self, sig: object, target_context: object) -> object:
        # numba's own method first imports all that its compiler could need, which takes a third of a second. To run
        # machine code from the cache, only its runtime must be there.
        try:
            rtsys.initialize(target_context)
            return self._load_overload(sig, target_context)
        except Exception:  # unpickling raises whatever the damage happens to cause
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: object, data: object) -> None:
        with contextlib.suppress(OSError):
            super().save_overload(sig, data)


def kernel(function: F) -> F:
    """Compile a function that Python calls. It releases the GIL, and is cached on disk."""
    compiled = numba.njit(nogil=True, **_OPTIONS)(function)
    if (folder := cache_folder()) and compiled is not function:  # with NUMBA_DISABLE_JIT, it stays as it is
        before, _config.CACHE_DIR = _config.CACHE_DIR, str(folder)  # numba reads this once, as the cache is made
        try:
            compiled._cache = _ForgivingCache(function)
        finally:
            _config.CACHE_DIR = before
    return cast(F, compiled)


def helper(function: F) -> F:
    """Compile a function that only kernels call. A test can call it as `kernel(function.py_func)`."""
    return cast(F, numba.njit(**_INNER)(function))


def inline(function: F) -> F:
    """As `helper`, for a function of an inner loop, which is compiled into its callers."""
    return cast(F, numba.njit(forceinline=True, **_INNER)(function))


def shared(function: F) -> F:
    """A formula that kernels compile in, and that Python calls as it stands."""
    return cast(F, register_jitable(forceinline=True, **_OPTIONS)(function))


def view(function: F) -> F:
    """As `shared`, for a function that returns part of an array. Only its body, put into the caller, may do that."""
    return cast(F, register_jitable(inline="always", _nrt=True)(function))
