"""The same place or item under several spellings."""

import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from rapidfuzz import fuzz, process

from relief_core.importing.read.vocabulary import plain

NEAR = 78  # out of 100: one wrong letter in five is near, and Northgate and Southgate are not


def key_of(name: str) -> str:
    """What is left of a name without capitals, accents, spaces, punctuation and leading zeros."""
    words = plain(name)
    if words.isdecimal():
        return words.lstrip("0") or "0"
    return re.sub(r"(?<!\d) | (?!\d)", "", words) or name


class NearMatch(NamedTuple):
    """A name that matches nothing, and the name that it may be a misspelling of."""

    found: str
    meant: str


class NameIndex:
    """The sites, the depots or the items, each under the first spelling that was seen."""

    def __init__(self, same: Mapping[str, str]) -> None:
        self._same = {key_of(found): key_of(meant) for found, meant in same.items()}
        self._by_key: dict[str, str] = {}
        self._found: dict[str, str | None] = {}

    def add(self, spelling: str) -> str:
        if (name := self.find(spelling)) is None:
            name = self._by_key[key_of(spelling)] = spelling
            self._found.clear()
        return name

    def add_code(self, code: str, name: str) -> None:
        self._by_key.setdefault(key_of(code), name)
        self._found.clear()

    def find(self, spelling: str) -> str | None:
        if spelling not in self._found:
            key = key_of(spelling)
            self._found[spelling] = self._by_key.get(key) or self._by_key.get(self._same.get(key, key))
        return self._found[spelling]

    def __contains__(self, spelling: str) -> bool:
        return self.find(spelling) is not None

    @property
    def all(self) -> list[str]:
        return list(dict.fromkeys(self._by_key.values()))

    @property
    def respelt(self) -> dict[str, str]:
        """The other spellings that have been looked up, with the name that each was taken for."""
        return {spelling: name for spelling, name in self._found.items() if name and name != spelling}


def find_near_matches(strangers: Iterable[str], wanted: Iterable[str]) -> list[NearMatch]:
    """For each wanted name, the closest stranger, if it is close. Names with different numbers are different."""
    left, offers = list(strangers), []
    for name in wanted:
        alike = [other for other in left if re.findall(r"\d+", other) == re.findall(r"\d+", name)]
        best = process.extractOne(name, alike, scorer=fuzz.token_set_ratio, processor=plain, score_cutoff=NEAR)
        if best:
            offers.append(NearMatch(best[0], name))
            left.remove(best[0])
    return offers
