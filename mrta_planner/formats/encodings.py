"""Bytes to text, in whatever encoding they were saved."""

import codecs
import re
from pathlib import Path

from ..model.errors import InputError, quoted

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Windows reads the five bytes that its code page leaves undefined as Latin-1.
_WESTERN = {byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)}
_ESCAPED = {0xDC00 + byte: letter for byte, letter in _WESTERN.items()}
_ASIAN = "cp932", "gb18030", "cp950", "cp949"
_SAMPLE_BYTES = 1_000_000


def decode(
    path: Path, content: bytes, warnings: list[str], stated: str = "", kind: str = ""
) -> str:
    """A byte-order mark wins over the `stated` encoding, since re-saving a file adds one.

    `kind` is `tasks` or `targets` for a list whose encoding can be stated.
    """
    is_marked_utf8 = content.startswith(codecs.BOM_UTF8)
    encoding = _wide_encoding(content) or ("" if is_marked_utf8 else stated)
    try:
        return content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        if encoding:
            raise InputError(f"{path}:{line}: byte {error.start} is not valid {encoding}") from None
    except (LookupError, ValueError):
        cause = f"{quoted(stated)} is no known encoding; try one like cp1250, shift_jis or gbk"
        raise InputError(f"{path}: {cause}") from None
    sample, place = content[:_SAMPLE_BYTES], f"{path.name}:{line}"
    if is_marked_utf8 or _is_mostly_utf8(content):
        warnings.append(f"{place}: a stray byte that is not UTF-8 was read as Windows-1252")
        return content.decode("utf-8", "surrogateescape").translate(_ESCAPED)
    advice = "save the file as UTF-8" + (f", or set {kind}_encoding" if kind else "")
    warnings.append(
        f"{place}: not UTF-8, but probably an Asian code page such as Shift-JIS or GBK; {advice}"
        if _seems_asian(sample)
        else f"{place}: not UTF-8, so read as Windows-1252; if names look wrong, {advice}"
    )
    return content.decode("latin-1").translate(_WESTERN)


def _wide_encoding(content: bytes) -> str:
    marked, head = next((n for mark, n in _MARKS if content.startswith(mark)), ""), content[:200]
    if marked or head.count(0) <= len(head) // 4:
        return marked
    return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"


def _is_mostly_utf8(content: bytes) -> bool:
    """Other encodings spell a valid sequence now and then, but hardly ever a Western accent."""
    text = content.decode("utf-8", "surrogateescape")
    strays = len(text) - len(content.decode("utf-8", "ignore"))
    valid = len(text) - len(text.encode("ascii", "ignore")) - strays
    has_accents = re.search("[\xa0-\u017f\u2010-\u20ac]", text)
    return valid > 2 * strays or bool(has_accents and not _seems_asian(content[:_SAMPLE_BYTES]))


def _seems_asian(content: bytes) -> bool:
    """Western accents stand alone among plain letters, where Asian letters come in runs."""
    high = len(content) - len(content.decode("ascii", "ignore"))
    in_runs = sum(map(len, re.findall(rb"(?:[\x81-\xfe][\x40-\xfe]){2,}", content)))
    is_one_of_them = any(content.decode(each, "replace").count("\ufffd") == 0 for each in _ASIAN)
    return in_runs >= high and is_one_of_them
