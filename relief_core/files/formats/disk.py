"""Paths, and reading and writing whole files."""

import contextlib
import os
import re
import shutil
import uuid
from collections.abc import Iterator, Mapping
from pathlib import Path

from relief_core.files.formats.text import MAX_BYTES, check_bytes
from relief_core.scenario.errors import InputError

_PACKAGE = Path(__file__).parents[2]
# A wheel carries app.py, pages and sample_data inside the package; a checkout has its own, beside it.
APP_ROOT = _PACKAGE / "_bundle" if (_PACKAGE / "_bundle").is_dir() else _PACKAGE.parent
SAMPLE_DATA = APP_ROOT / "sample_data"


def read_file(path: Path) -> bytes:
    try:
        if path.is_file():
            check_bytes(path.stat().st_size, path.name)
        with path.open("rb") as file:
            return file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror})") from None


@contextlib.contextmanager
def _temporary_file(path: Path, data: bytes) -> Iterator[Path]:
    """A temporary file with the data, beside `path` and with its permissions. It is removed unless it was moved."""
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = path.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        with temporary.open("wb") as file:
            with contextlib.suppress(OSError):  # the file is new, or its file system keeps no permissions
                shutil.copymode(path, temporary)  # before the data, so that a private file is never open to others
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        yield temporary
    finally:
        temporary.unlink(missing_ok=True)


def write_atomically(path: Path, data: bytes) -> None:
    """The file is either as it was, or whole. One that is replaced keeps its permissions."""
    with _temporary_file(path, data) as temporary:
        temporary.replace(path)


def write_file(path: Path, data: bytes) -> None:
    """Write a file that the user asked for."""
    write_files({path: data})


def write_files(files: Mapping[Path, bytes]) -> None:
    """Write files that belong together. None is replaced until all are on the disk, so a full disk changes none."""
    try:
        with contextlib.ExitStack() as on_leaving:
            temporaries = {}
            for path, data in files.items():
                if path.exists() and not path.is_file():  # a pipe or a device is written to, never replaced
                    path.write_bytes(data)
                else:
                    temporaries[path] = on_leaving.enter_context(_temporary_file(path.resolve(), data))
            for path, temporary in temporaries.items():
                temporary.replace(path.resolve())
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror})") from None


def check_suffix(path: Path, *suffixes: str) -> None:
    """Refuse a name that would mislead, before any work is done."""
    if path.suffix.lower() not in suffixes:
        raise InputError(f"{path}: the name must end in {' or '.join(suffixes)}")


def file_name(title: str, ending: str) -> str:
    """A name for a download, made only of the title's letters and digits."""
    stem = "-".join(re.findall(r"[^\W_]+", title.lower()))[:60].strip("-")
    return f"{stem or 'scenario'}{ending}"
