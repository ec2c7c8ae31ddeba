"""Zip files: zipped folders and workbooks. Only the members that are asked for are unpacked."""

import contextlib
import io
import zipfile
from collections.abc import Iterator, Mapping

from relief_core.files.formats.text import check_bytes
from relief_core.scenario.errors import InputError

ZIP_SIGNATURE = b"PK\x03\x04"  # the first bytes of a zip, and so of an .xlsx workbook
XLS_SIGNATURE = b"\xd0\xcf\x11\xe0"  # the first bytes of an .xls workbook, and of an .xlsx that has a password
MAX_UNPACKED = 300 * 2**20  # A small zip can unpack to far more than the memory holds, so its bytes are capped.
_CHUNK = 2**16  # Members are unpacked in pieces of this many bytes, so that a reader can stop early.
_UTF8_NAME = 0x800  # the flag by which a zip says that a member's name is in UTF-8


class ZipArchive:
    """A zip file's members, by their paths with forward slashes."""

    def __init__(self, data: bytes, source: str) -> None:
        check_bytes(len(data), source)
        if data.startswith(XLS_SIGNATURE):
            raise InputError(f"{source}: this is an old .xls workbook, or has a password; save it as a plain .xlsx")
        try:
            self._zip = zipfile.ZipFile(io.BytesIO(data))
        except Exception:  # zipfile raises whatever the damaged field happens to cause
            raise InputError(f"{source}: the file is damaged, or is not what its name says") from None
        self.source = source
        self.members = {_path_of(member): member for member in self._zip.infolist()}
        self._unpacked = 0

    def chunks(self, path: str) -> Iterator[bytes]:
        """A member, piece by piece. Refused before it is unpacked if the members read would pass the limit."""
        member = self.members[path]
        self._unpacked += member.file_size
        if self._unpacked > MAX_UNPACKED:
            raise InputError(f"{self.source}: it unpacks to more than the limit of {MAX_UNPACKED // 2**20} MB")
        try:
            with self._zip.open(member) as file:
                while chunk := file.read(_CHUNK):
                    yield chunk
        except NotImplementedError:
            cause = "is damaged, or is packed in a way that cannot be read; unzip it first"
            raise InputError(f"{self.source}: {path} {cause}") from None
        except Exception:  # each kind of compression has errors of its own
            raise InputError(f"{self.source}: {path} is damaged, or has a password") from None

    def read(self, path: str) -> bytes:
        check_bytes(self.members[path].file_size, path)
        return b"".join(self.chunks(path))


def _path_of(member: zipfile.ZipInfo) -> str:
    """macOS writes names in UTF-8 and Chinese Windows in GBK, and neither says so. Some programs use backslashes."""
    name = member.filename
    for encoding in () if member.flag_bits & _UTF8_NAME else ("utf-8", "gbk"):
        with contextlib.suppress(UnicodeError):
            name = member.filename.encode("cp437").decode(encoding)
            break
    return name.replace("\\", "/").lstrip("/")


def zip_bytes(files: Mapping[str, bytes]) -> bytes:
    """A zip with no time of day in it, so that the same files always give the same bytes."""
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        for name, data in files.items():
            member = zipfile.ZipInfo(name)
            member.external_attr = 0o644 << 16
            archive.writestr(member, data, zipfile.ZIP_DEFLATED)
    return out.getvalue()
