"""How kernels are compiled, and where the machine code is kept.

numba's cache watches only a function's own file, so a kernel that calls one in another file goes stale when that file
changes. Here the cache folder is named after a digest of *every* file that holds a kernel: a change to any of them
starts a new folder. Constants that kernels read must therefore live in such a file too. Another Python, numba or
processor has a folder of its own as well, so a folder that is complete can always be used.
"""

import contextlib
import hashlib
import os
import platform
import re
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterable
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar, cast

import numba
import numpy as np
import platformdirs
from llvmlite.binding import get_host_cpu_name
from numba.core.caching import CompileResultCacheImpl, FunctionCache, _CacheLocator
from numba.core.codegen import get_host_cpu_features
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


def _setup_digest() -> str:
    """A digest of all that machine code depends on besides its source: Python, the compiler and the processor."""
    processor = _config.CPU_NAME or get_host_cpu_name(), _config.CPU_FEATURES or get_host_cpu_features()
    versions = sys.platform, platform.machine(), sys.version, numba.__version__, np.__version__
    return _text_digest(repr((versions, processor, bool(_config.BOUNDSCHECK))))


def _text_digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:10]


@cache
def cache_folder() -> Path | None:
    """The first writable home for this version of the kernels, or None if they must be compiled in each process."""
    sources = [path for path in PACKAGE.rglob("*.py") if _IMPORTS_JIT.search(path.read_bytes())]
    prefix = f"kernels-{source_digest([*sources, Path(__file__)])[:10]}-"
    in_package = PACKAGE / "__pycache__"
    for parent in filter(None, [os.environ.get("NUMBA_CACHE_DIR"), in_package, platformdirs.user_cache_dir("relief")]):
        folder = Path(parent, prefix + _setup_digest())
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        for old in in_package.glob("kernels-*"):
            if not old.name.startswith(prefix):
                shutil.rmtree(old, ignore_errors=True)
        return folder
    return None


class _Locator(_CacheLocator):
    """Keeps every kernel directly in the cache folder, so that the cache stays good when the package is moved."""

    def __init__(self, source_file: str) -> None:
        self._py_file = source_file  # numba reads this name

    @classmethod
    def from_function(cls, py_func: object, py_file: str) -> "_Locator":
        return cls(py_file)

    def get_cache_path(self) -> str:
        return str(cache_folder())

    def get_source_stamp(self) -> str:
        return source_digest([Path(self._py_file)])

    def get_disambiguator(self) -> str:
        return ""


class _ShortNames(CompileResultCacheImpl):
    """Names a kernel's files by a short digest, since Windows allows a whole path only 260 characters."""

    _locator_classes = cast(list[Any], [_Locator])

    def __init__(self, py_func: FunctionType) -> None:
        self._kernel_name = f"{py_func.__module__}.{py_func.__qualname__}:{py_func.__code__.co_firstlineno}"
        super().__init__(py_func)

    def get_filename_base(self, fullname: str, abiflags: str) -> str:
        return _text_digest(self._kernel_name)


class _ForgivingCache(FunctionCache):
    """numba's cache, except that a damaged file means compiling again, and a full disk means not saving."""

    _impl_class = _ShortNames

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
    if cache_folder() and compiled is not function:  # with NUMBA_DISABLE_JIT, it stays as it is
        compiled._cache = _ForgivingCache(function)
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
