"""From the bytes of a text file to its text."""

import codecs
import re
from collections.abc import Callable, Iterable

from resupply.common.errors import InputError
from resupply.files.limits import cut_off, empty

# UTF-32's mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_WINDOWS_PAGES = (1252, 1250, 1251, 1253, 1254, 1255, 1256, 1257, 1258, 874, 932, 936, 949, 950)
_CODE_PAGES = (*(f"cp{number}" for number in _WINDOWS_PAGES), "cp850", "cp852", "cp866", "mac_roman")
_WORD = re.compile(r"\w+")
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_SAMPLE = 200_000

KnownNames = Callable[[], Iterable[str]]
"""Gives the names that a file is likely to hold. Only a file that is not Unicode needs them."""


def decode(contents: bytes, origin: str, known_names: KnownNames = tuple) -> tuple[str, str | None]:
    """The text, and the code page that was taken if it is not Unicode."""
    encoding, contents = _marked_encoding(contents)
    code_page = None
    try:
        text = contents.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if error.end == len(contents) and (encoding or not contents[: error.start].isascii()):
            raise cut_off(origin, "it ends inside a character") from None
        if encoding:
            raise InputError(f"{origin}: byte {error.start:,} is not {encoding.upper()}; save it again.") from None
        text, code_page = _mended_utf8(contents) or _in_code_page(contents, origin, known_names)
    if "\0" in text:
        raise _not_text(origin)
    if not text or text.isspace():
        raise empty(origin)
    return text, code_page


def _marked_encoding(contents: bytes) -> tuple[str | None, bytes]:
    for mark, encoding in _MARKS:
        if contents.startswith(mark):
            return encoding, contents.removeprefix(mark)
    # Without a mark, UTF-16 shows in the zero byte of each digit and delimiter.
    even = contents[0:2000:2].count(0)
    odd = contents[1:2000:2].count(0)
    if abs(even - odd) > min(len(contents), 2000) / 8:
        return "utf-16-be" if even > odd else "utf-16-le", contents
    return None, contents


def _mended_utf8(contents: bytes) -> tuple[str, None] | None:
    """UTF-8 into which another program has put a few letters of the Western code page."""
    text = contents.decode(errors="surrogateescape")
    strays = len(_STRAY_BYTE.findall(text))
    if len(text) - len(text.encode("ascii", "ignore")) < 3 * strays:
        return None
    return _STRAY_BYTE.sub(
        lambda byte: byte[0].encode(errors="surrogateescape").decode("cp1252", "replace"), text
    ), None


def _in_code_page(contents: bytes, origin: str, known_names: KnownNames) -> tuple[str, str]:
    """No file says which code page it is in: take the one that spells most known names, or else the Western one."""
    known = {word for name in known_names() if not name.isascii() for word in _WORD.findall(name.casefold())}
    matches = {}
    for page in _CODE_PAGES:
        try:
            text = contents.decode(page)
        except UnicodeDecodeError:
            continue
        if not known:
            return text, page
        matches[page] = len(known.intersection(_WORD.findall(text[:_SAMPLE].casefold())))
    if not matches:
        raise _not_text(origin)
    page = max(matches, key=matches.__getitem__)
    return contents.decode(page), page


def _not_text(origin: str) -> InputError:
    return InputError(f"{origin}: this is not text, or it is damaged; save it again as CSV, JSON or .xlsx.")
