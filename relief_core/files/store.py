"""Scenarios, runs and the dashboard's small documents, kept on disk by digest; and records, which can change."""

import contextlib
import gzip
import json
import os
import re
import threading
import zlib
from collections import OrderedDict
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import platformdirs

from relief_core.files.formats.disk import write_atomically
from relief_core.files.runs import run_document, run_from_document
from relief_core.scenario.schema import Scenario, digest_of
from relief_core.scenario.validation import build_scenario, check_version
from relief_core.solver.parameters import Parameters
from relief_core.solver.result import Result, solver_version

T = TypeVar("T")
Record = dict[str, Any]  # any JSON object
DEFAULT_MEGABYTES = 500  # Runs may fill this much of the disk. More room means that fewer must be solved again.
IN_MEMORY = {"scenarios": 200, "documents": 500, "runs": 60}  # The larger a kind is, the fewer are held in memory.
_DAMAGE = (OSError, EOFError, zlib.error, ValueError, LookupError, TypeError, AttributeError)


def run_key(scenario: Scenario, parameters: Parameters, purpose: str = "") -> str:
    """What a run is kept under. `purpose` sets apart a study's runs, and those that start from a given plan."""
    return digest_of([scenario.digest, parameters.model_dump(), solver_version(), purpose])


class Store:
    """The folder that work is kept in. When it is full, the least recently used runs are removed, and nothing else.

    If the disk fails, recent work is still held in memory, and `trouble` says so.
    """

    def __init__(self, home: Path | None = None) -> None:
        self.home = home or Path(os.environ.get("RELIEF_HOME") or platformdirs.user_data_dir("relief")).expanduser()
        megabytes = os.environ.get("RELIEF_CACHE_MB", "")
        self.limit = (int(megabytes) if megabytes.isdecimal() else DEFAULT_MEGABYTES) * 2**20
        self.trouble: str | None = None
        self._recent: dict[str, OrderedDict[str, Any]] = {kind: OrderedDict() for kind in IN_MEMORY}
        self._unsaved_records: dict[str, Record] = {}
        self._lock, self._record_lock = threading.Lock(), threading.Lock()

    def keep_scenario(self, scenario: Scenario) -> str:
        self._write("scenarios", scenario.digest, scenario, scenario.to_dict)
        return scenario.digest

    def scenario(self, digest: str) -> Scenario | None:
        return self._read("scenarios", digest, build_scenario)

    def keep_document(self, content: Any) -> str:
        """Keep any JSON, such as a list of variants. Returns its digest."""
        digest = digest_of(content)
        self._write("documents", digest, content, lambda: {"format_version": 1, "content": content})
        return digest

    def document(self, digest: str) -> Any:
        return self._read("documents", digest, lambda document: document["content"])

    def keep_run(self, key: str, result: Result) -> str:
        """Returns the key to find it by. A stopped run gets one of its own, so it is never served as a whole one."""
        if result.stopped:
            key = digest_of([key, "stopped", result.evaluations, result.seconds])
        self._write("runs", key, result, lambda: run_document(result))
        self._evict()
        return key

    def run(self, key: str) -> Result | None:
        return self._read("runs", key, run_from_document)

    def record(self, key: str) -> Record:
        """What was last kept under a key, such as the latest state of an operation. Empty if nothing was."""
        if key in self._unsaved_records:
            return self._unsaved_records[key]
        return self._load("records", key, lambda document: dict(document["content"])) or {}

    def change_record(self, key: str, change: Callable[[Record], Record]) -> Record:
        """Replaces a record by what `change` makes of it, with no other change in between. Returns the new record."""
        with self._record_lock:
            old = self.record(key)
            new = change(old)
            if new != old:
                self._unsaved_records[key] = new
                if self._save("records", key, {"format_version": 1, "content": new}):
                    del self._unsaved_records[key]
            return new

    def _path(self, kind: str, digest: str) -> Path | None:
        """None unless the digest is well formed: digests come from URLs, and must not lead out of the store."""
        if not isinstance(digest, str) or not re.fullmatch("[0-9a-f]{32}", digest):
            return None
        return self.home / kind / f"{digest}.json{'.gz' if kind == 'runs' else ''}"

    def _remember(self, kind: str, digest: str, value: Any) -> None:
        with self._lock:
            recent = self._recent[kind]
            recent[digest] = value
            recent.move_to_end(digest)
            if len(recent) > IN_MEMORY[kind]:
                recent.popitem(last=False)

    def _write(self, kind: str, digest: str, value: Any, document: Callable[[], Any]) -> None:
        path, seen = self._path(kind, digest), digest in self._recent[kind]
        assert path is not None
        self._remember(kind, digest, value)
        if not (seen and os.access(path, os.F_OK)):
            self._save(kind, digest, document())

    def _save(self, kind: str, digest: str, document: object) -> bool:
        """Returns whether the disk took it."""
        path, data = self._path(kind, digest), json.dumps(document, separators=(",", ":")).encode()
        assert path is not None
        try:
            write_atomically(path, gzip.compress(data, 1) if kind == "runs" else data)
        except OSError as error:
            advice = "The work goes on, but download what you want to keep."
            self.trouble = f"Nothing can be saved in {self.home} ({error.strerror}). {advice}"
            return False
        self.trouble = None
        return True

    def _read(self, kind: str, digest: str, parse: Callable[[Any], T]) -> T | None:
        """From memory if it was used lately, and otherwise from the disk."""
        path = self._path(kind, digest)
        if path is None:
            return None
        value = self._recent[kind].get(digest)
        if value is None and (value := self._load(kind, digest, parse)) is None:
            return None
        with contextlib.suppress(OSError):
            os.utime(path)  # eviction takes the least recently used
        self._remember(kind, digest, value)
        return value

    def _load(self, kind: str, digest: str, parse: Callable[[Any], T]) -> T | None:
        """None if it is absent or damaged."""
        if (path := self._path(kind, digest)) is None:
            return None
        try:
            data = path.read_bytes()
            document = json.loads(gzip.decompress(data) if kind == "runs" else data)
            check_version(document["format_version"])
            return parse(document)
        except _DAMAGE:
            return None

    def _evict(self) -> None:
        with contextlib.suppress(OSError):  # another process may be evicting too
            runs = [(path.stat(), path) for path in (self.home / "runs").glob("*.gz")]
            runs.sort(key=lambda run: -run[0].st_mtime_ns)
            total = 0
            for rank, (status, path) in enumerate(runs):
                total += status.st_size
                if total > self.limit and rank:
                    path.unlink()
