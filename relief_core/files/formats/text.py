"""Bytes to text. A file that marks its encoding is believed; an old code page is taken only where it alone fits."""

import codecs
import re

from relief_core.scenario.errors import InputError, quoted

MAX_BYTES = 100 * 2**20  # A file is read into memory whole, so its size is capped.
ENCODINGS = {
    "utf-8": "UTF-8", "cp1252": "Western (Windows-1252)", "gbk": "Chinese (GBK)", "big5": "Chinese (Big5)",
    "cp1250": "Central European", "cp1251": "Cyrillic", "cp1256": "Arabic", "cp932": "Japanese", "cp949": "Korean",
    "cp1254": "Turkish", "cp1253": "Greek",
}  # fmt: skip
_BYTE_ORDER_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF32_BE, "utf-32"), (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16"),
]  # fmt: skip
_NOT_ASCII = re.compile(rb"[\x80-\xff]+")


def check_bytes(size: int, source: str) -> None:
    if size > MAX_BYTES:
        raise InputError(f"{source}: {size / 2**20:,.1f} MB is more than the limit of {MAX_BYTES // 2**20} MB a file")
    if not size:
        raise InputError(f"{source}: the file is empty")


def decode(data: bytes, source: str, notes: list[str], encoding: str | None = None) -> str:
    """The file's text. `encoding` is for files that are not Unicode; a guessed code page is told in `notes`."""
    check_bytes(len(data), source)
    marked = next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), None)
    # In UTF-16, every second byte of Latin text is zero.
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
    fitting = [name for name, fits in [("cp1252", _looks_western), ("gbk", _looks_chinese)] if fits(data)]
    if len(fitting) != 1:
        raise InputError(
            f"{source}: line {line} is not UTF-8, and its encoding cannot be told for sure. "
            "Save the file as UTF-8, or name its encoding (--encoding, or Text encoding in the dashboard)."
        )
    text = data.decode(fitting[0])
    example = non_ascii_cells(text[:100_000] + "é")[0]  # The é ensures that there is one to show.
    notes.append(f"{source} was read as {ENCODINGS[fitting[0]]}. If {quoted(example)} is misspelt, save it as UTF-8.")
    return _unfenced(text)


def non_ascii_cells(text: str) -> list[str]:
    """The stretches of a table's text that a wrong code page would misspell, to show to the user."""
    return re.findall(r"[^\n\r,;\t\"]{0,20}[^\x00-\x7f][^\n\r,;\t\"]{0,20}", text)


def _unfenced(text: str) -> str:
    """Without the code fence that comes with a copy from a web page. Line numbers stay as they are."""
    if text.lstrip().startswith("```"):
        return re.sub(r"(?m)^```\w*[ \t]*(?=\r?$)", "", text)
    return text


def decoded_or_empty(data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        return ""


def _looks_western(data: bytes) -> bool:
    """Accented letters come singly or in pairs inside Latin words, and none is really a UTF-8 sequence."""
    text = decoded_or_empty(data, "cp1252")
    for run in _NOT_ASCII.finditer(data if text else b""):
        start, end = run.span()
        chars, before, after = text[start:end], text[start - 1 : start], text[end : end + 1]
        letters = re.sub("[\xa0–—‘’“”«»…€£°µ²³·×ºª]", "", chars)
        if decoded_or_empty(run[0], "utf-8") or len(letters) > 3 or not re.fullmatch("[À-ÿŒœŠšŽž]*", letters):
            return False
        word, touches_letter = (before + chars + after).strip(), (before + after).lower() != (before + after).upper()
        has_usual_case = word[1:] == word[1:].lower() or word == word.upper()
        if len(chars) > 1 and letters and not (touches_letter and has_usual_case):
            return False
    return bool(text)


def _looks_chinese(data: bytes) -> bool:
    """Mostly everyday characters, in bytes that do not look more like Korean or Russian."""
    wide = [char for char in decoded_or_empty(data, "gbk") if not char.isascii()]
    everyday = {char for char in set(wide) if char.encode("gb2312", "ignore")}
    if not wide or len(everyday) < 0.75 * len(set(wide)):
        return False
    runs = set(_NOT_ASCII.findall(data))
    korean = all(re.fullmatch("[가-힣]+", decoded_or_empty(run, "euc_kr")) for run in runs)
    spaced = re.search(rb"[\x80-\xff] [\x80-\xff]", data) is not None
    russian = all(re.fullmatch("[А-Яа-я][а-яё]+", decoded_or_empty(run, "cp1251")) for run in runs)
    return not (korean and (spaced or len(everyday) >= 10)) and not (russian and (spaced or len(everyday) >= 3))
