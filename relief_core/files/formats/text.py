"""Bytes to text. A file that marks its encoding is believed; an old code page is taken only where it alone fits."""

import codecs
import re

from relief_core.scenario.errors import InputError, quoted

MAX_BYTES = 100 * 2**20
ENCODINGS = {
    "utf-8": "UTF-8", "cp1252": "Western (Windows-1252)", "gbk": "Chinese (GBK)", "big5": "Chinese (Big5)",
    "cp1250": "Central European", "cp1251": "Cyrillic", "cp1256": "Arabic", "cp932": "Japanese", "cp949": "Korean",
    "cp1254": "Turkish", "cp1253": "Greek",
}  # fmt: skip
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF32_BE, "utf-32"), (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16"),
]  # fmt: skip
_HIGH = re.compile(rb"[\x80-\xff]+")


def check_bytes(size: int, source: str) -> None:
    if size > MAX_BYTES:
        raise InputError(f"{source}: {size / 2**20:,.1f} MB is more than the limit of {MAX_BYTES // 2**20} MB a file")
    if not size:
        raise InputError(f"{source}: the file is empty")


def decode(data: bytes, source: str, notes: list[str], encoding: str | None = None) -> str:
    """The file's text. `encoding` is for files that are not Unicode; a guessed code page is told in `notes`."""
    check_bytes(len(data), source)
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if not marked and data[:400].count(0) > len(data[:400]) / 4:
        marked = "utf-16-le" if data[1:400:2].count(0) > data[:400:2].count(0) else "utf-16-be"
    try:
        return _unfenced(data.decode(marked or "utf-8"))
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
    if marked or b"\0" in data:
        raise InputError(f"{source}: the file is damaged, or is not text (line {line})")
    if encoding:
        try:
            return _unfenced(data.decode(encoding))
        except (UnicodeError, LookupError):
            raise InputError(f"{source}: the file cannot be read in the encoding {quoted(encoding)}") from None
    fitting = [name for name, fits in [("cp1252", _western), ("gbk", _chinese)] if fits(data)]
    if len(fitting) != 1:
        raise InputError(
            f"{source}: line {line} is not UTF-8, and its encoding cannot be told for sure. "
            "Save the file as UTF-8, or name its encoding (--encoding, or Text encoding in the dashboard)."
        )
    text = data.decode(fitting[0])
    example = re.findall(r"[^\n\r,;\t\"]{0,20}[^\x00-\x7f][^\n\r,;\t\"]{0,20}", text[:100_000] + "é")[0]
    notes.append(f"{source} was read as {ENCODINGS[fitting[0]]}. If {quoted(example)} is misspelt, save it as UTF-8.")
    return _unfenced(text)


def _unfenced(text: str) -> str:
    """Without the code fence that comes with a copy from a web page. Line numbers stay as they are."""
    if text.lstrip().startswith("```"):
        return re.sub(r"(?m)^```\w*[ \t]*(?=\r?$)", "", text)
    return text


def _decoded(data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        return ""


def _western(data: bytes) -> bool:
    """Accented letters come singly or in pairs inside Latin words, and none is really a UTF-8 sequence."""
    text = _decoded(data, "cp1252")
    for run in _HIGH.finditer(data if text else b""):
        chars, before, after = (
            text[run.start() : run.end()],
            text[run.start() - 1 : run.start()],
            text[run.end() : run.end() + 1],
        )
        letters = re.sub("[\xa0–—‘’“”«»…€£°µ²³·×ºª]", "", chars)
        if _decoded(run[0], "utf-8") or len(letters) > 3 or not re.fullmatch("[À-ÿŒœŠšŽž]*", letters):
            return False
        word = (before + chars + after).strip()
        if len(chars) > 1 and letters and not ((before + after).lower() != (before + after).upper() and _cased(word)):
            return False
    return bool(text)


def _cased(word: str) -> bool:
    return word[1:] == word[1:].lower() or word == word.upper()


def _chinese(data: bytes) -> bool:
    """Mostly everyday characters, in bytes that do not look more like Korean or Russian."""
    wide = [char for char in _decoded(data, "gbk") if not char.isascii()]
    everyday = {char for char in set(wide) if char.encode("gb2312", "ignore")}
    if not wide or len(everyday) < 0.75 * len(set(wide)):
        return False
    runs = set(_HIGH.findall(data))
    korean = all(re.fullmatch("[가-힣]+", _decoded(run, "euc_kr")) for run in runs)
    spaced = re.search(rb"[\x80-\xff] [\x80-\xff]", data) is not None
    russian = all(re.fullmatch("[А-Яа-я][а-яё]+", _decoded(run, "cp1251")) for run in runs)
    return not (korean and (spaced or len(everyday) >= 10)) and not (russian and (spaced or len(everyday) >= 3))
