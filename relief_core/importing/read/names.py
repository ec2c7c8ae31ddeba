"""Telling when different spellings name the same place or item."""

import re
from collections.abc import Iterable, Mapping

from rapidfuzz import fuzz, process

from relief_core.importing.account import NearMatch
from relief_core.importing.read.vocabulary import plain

NEAR = 78  # A likeness, of 100, that lets one letter in five be wrong but keeps Northgate and Southgate apart.


def key_of(name: str) -> str:
    """What is left of a name without capitals, accents, spaces, punctuation and leading zeros."""
    words = plain(name)
    if words.isdecimal():
        return words.lstrip("0") or "0"
    return re.sub(r"(?<!\d) | (?!\d)", "", words) or name


class NameIndex:
    """The sites, the depots or the items, each under the first spelling that was seen.

    `same` gives the misspellings that the user has accepted, each with the name that it stands for.
    """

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


def find_near_matches(unknown: Iterable[str], wanted: Iterable[str]) -> list[NearMatch]:
    """For each wanted name, the closest unknown one, if it is close. Names with different numbers are different."""
    left, matches = list(unknown), []
    for name in wanted:
        alike = [other for other in left if re.findall(r"\d+", other) == re.findall(r"\d+", name)]
        best = process.extractOne(name, alike, scorer=fuzz.token_set_ratio, processor=plain, score_cutoff=NEAR)
        if best:
            matches.append(NearMatch(best[0], name))
            left.remove(best[0])
    return matches
