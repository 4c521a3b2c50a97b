"""From a text file's bytes to UTF-8, or the reason why the file is not text."""

import codecs
import re

from sheets import code_pages
from sheets.faults import SheetError, quoted, refusal

SAMPLE_BYTES = 64 * 1024
WINDOWS_NOTE = "The file is not UTF-8, so it was read as Windows-1252. Check the accented letters."

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_OTHER_FORMATS = {
    "a PDF document": rb"\s*%PDF-",
    "an image": rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\0|MM\0\*|RIFF....WEBP|BM....\0\0\0\0",
    "a compressed archive": rb"\x1f\x8b|7z\xbc\xaf|Rar!\x1a|BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd",
    "a text document": rb"\{\\rtf",
    "a web page or XML": (
        rb"(?i)(?:[^\n\"]*\n){0,4}?\s*<(?:\?xml|!doctype|!--|html|table\b)|MIME-Version:"
        rb"|\s*<[a-z_][\w:.-]*+[^<>]*+>.*?(?:</[\w:.-]+>|/>)|\s*<[\w:.-]+\s+[\w:.-]+=[\"']"
    ),
    "JSON": rb'\s*(?:\[\s*)?\{\s*"[^"\n]*"\s*:',
}
_CONTROLS = re.compile(rb"[\x00-\x08\x0e-\x1a\x1c-\x1f]")
_UTF8_LETTER = re.compile(rb"[\xc2\xc3\xc5][\x80-\xbf]|\xe2[\x80\x82][\x80-\xbf]")
_SAVE_AGAIN = "Save it again as CSV UTF-8, or as XLSX."
_CHOOSE = "Choose the encoding, or save the file again as CSV UTF-8."


def to_utf8(data: bytes, *, code_page: str | None = None) -> tuple[bytes, list[str]]:
    """The file's text as UTF-8 with no mark, and a note if its encoding had to be assumed.

    `code_page` applies only to a file that is not Unicode.
    """
    encoding = _marked_encoding(data)
    if encoding:
        try:
            data = data.decode(encoding).lstrip("\ufeff").encode()
        except UnicodeDecodeError as error:
            before = data[: error.start].decode(encoding, "ignore")
            raise _unreadable("is damaged or cut short", before.encode()) from None
    data = data.removesuffix(b"\x1a")  # the end mark of DOS programs
    _require_text(data)
    if encoding or data.isascii():
        return data, []
    try:
        data.decode()
    except UnicodeDecodeError as error:
        if code_page:
            return _from_code_page(data, code_page), []
        return _from_windows(data, first_stray=error.start), [WINDOWS_NOTE]
    return data, []


def needs_code_page(data: bytes) -> bool:
    """Whether a text file is not Unicode, so that its encoding has to be assumed or chosen."""
    if data.isascii() or _marked_encoding(data):
        return False
    try:
        data.decode()
    except UnicodeDecodeError:
        return True
    return False


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # UTF-16 with no mark: in Latin script, every second byte is zero.
    even, odd = data[0:512:2], data[1:512:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 and letters.count(0) < len(letters) / 10:
            return encoding
    return None


def _require_text(data: bytes) -> None:
    sample = data[:SAMPLE_BYTES]
    cure = "Save the table as CSV, XLSX, XLS or ODS."
    for name, signature in _OTHER_FORMATS.items():
        if re.match(signature, sample, re.DOTALL):
            raise refusal(f"The file is {name}, not a table. {cure}")
    if len(_CONTROLS.findall(sample)) > 8 + len(sample) / 20:
        raise refusal(f"The file holds binary data (NUL or control bytes), not a table. {cure}")
    if (position := data.find(0)) >= 0:
        raise _unreadable("holds a NUL byte, so it may be damaged", data[:position])


def _from_windows(data: bytes, *, first_stray: int) -> bytes:
    if _UTF8_LETTER.search(data):
        cause = "has bytes that are not UTF-8, perhaps in a mix of encodings"
        raise _unreadable(cause, data[:first_stray], cure=_CHOOSE)
    if (position := code_pages.first_implausible(data)) is not None:
        word = re.split(rb"[^A-Za-z\x80-\xff]", data[position : position + 40])[0]
        garbled = quoted(word.decode(code_pages.DEFAULT, "replace"))
        cause = f"is in an encoding other than UTF-8 or Windows-1252, which gives {garbled}"
        raise _unreadable(cause, data[:position], cure=_CHOOSE)
    return _from_code_page(data, code_pages.DEFAULT)


def _from_code_page(data: bytes, code_page: str) -> bytes:
    name = code_pages.known_name(code_page)
    if name is None:
        known = ", ".join(code_pages.ENCODINGS)
        raise refusal(f"{quoted(code_page)} is not known. Choose the encoding from {known}.")
    try:
        return data.decode(name).encode()
    except UnicodeDecodeError as error:
        raise _unreadable(f"is not in {name}", data[: error.start], cure=_CHOOSE) from None


def _unreadable(cause: str, before: bytes, *, cure: str = _SAVE_AGAIN) -> SheetError:
    line = 1 + before.count(b"\n") + before.count(b"\r") - before.count(b"\r\n")
    return refusal(f"The file {cause}. {cure}", row=line)
