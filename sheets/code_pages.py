"""Encodings that a file does not declare, and whether its text is plausible in the usual one."""

import codecs
import re
from itertools import islice

from sheets.faults import printable

DEFAULT = "windows-1252"
ENCODINGS = {
    DEFAULT: "Western European, Windows",
    "windows-1250": "Central European, Windows",
    "mac-roman": "Western European, Mac",
    "cp850": "Western European, DOS",
    "cp852": "Central European, DOS",
    "iso-8859-2": "Central European, ISO",
    "iso-8859-15": "Western European, ISO",
    "windows-1251": "Cyrillic",
    "windows-1253": "Greek",
    "windows-1254": "Turkish",
    "windows-1257": "Baltic",
    "cp932": "Japanese",
    "gb18030": "Chinese",
}
PREVIEW_WORDS = 4

_HIGH_BYTE = re.compile(rb"[\x80-\xff]")
_WORD = re.compile(rb"(?<![A-Za-z])[A-Za-z]*+[\x80-\xff][A-Za-z\x80-\xff]*+")
_UNDEFINED = re.compile(rb"[\x81\x8d\x8f\x90\x9d]")
# A real word takes its accented letters from one language.
_ALPHABETS = [
    set(letters)
    for letters in (
        *("äöüßé", "àâæçéèêëîïôœùûüÿ", "áéíóúüñ", "áàâãçéêíóôõúü", "àèéìíòóùú", "àçèéíïòóúü"),
        *("æøåéóô", "åäöéü", "áæðéíóöúýþ", "äöõüšž", "áéíóúýšž", "áéíóúöü", "çöüâîû", "äëïöüéèó"),
    )
]
_LETTER = "[A-Za-zÀ-ÖØ-öø-ÿŠšŽžŒœŸ]"
_VOWELS = "aeiouyàáâãäåæèéêëíîïóôõöøúûüý"
_GARBLED = re.compile(
    "|".join(
        [
            # Signs that are letters in other code pages.
            "[\u0192\u02c6\u02dc\u00a4\u00a6\u00a8\u00af\u00b8][^\0-\x7f]",
            f"{_LETTER}[\u201a„†‡‰\u2039\u203aƒ\u02c6\u02dc¡¢£¤¥¦§¨¬¯±²³µ¶\u00b8¹ºª¼½¾¿÷]{_LETTER}",
            "[A-Za-z][“”™•…][a-z]|[a-z][\u2013\u2014][a-z]{1,2}$",
            "[a-z][\u201a„†‡§¥¯¹¿]$|[a-z]{3}³|^[£¥¯³¹¼¾]" + _LETTER + "{2}",
            "^[…™†‡€ƒ\u201a][a-z]{3}",
            # A capital in the middle of a word in lower case.
            "[a-z]{2}[À-ÖØ-ÞŠŽŒŸ]|[A-Za-z][ŠŽŒŸÐÞ][a-z]|[a-z][ŠŽŒŸ]|^Ÿ",
            # Letters where no Western language puts them.
            f"[ìù]{_LETTER}|ò[aeiouy]|[èÈ][aeiou]|[œŒ](?![uibdclnst])|ñ(?![aeiouáéíóú])",
            "[aeu]ò|aè|iæ$|[ao]á",
            f"(?i:[^{_VOWELS}j]š(?![{_VOWELS}tk])|[aeiou]á[aeiou]|[^{_VOWELS}]ø[aeiou])",
        ]
    )
)


def known_name(encoding: str) -> str | None:
    """The key of ENCODINGS for any of its spellings, such as "cp1250" or "MacRoman"."""
    try:
        wanted = codecs.lookup(encoding).name
    except (LookupError, ValueError):
        return None
    return next((name for name in ENCODINGS if codecs.lookup(name).name == wanted), None)


def first_implausible(data: bytes) -> int | None:
    """The position of the first word that makes no sense as Windows-1252."""
    checked = set()
    for word in _WORD.finditer(data):
        if word[0] not in checked:
            if not _is_plausible(word[0]):
                return word.start()
            checked.add(word[0])
    return None


def previews(data: bytes) -> dict[str, str]:
    """For each encoding that can read them, the file's first words with accents."""
    first = _HIGH_BYTE.search(data)
    start = max(0, first.start() - 40) if first else len(data)
    found = dict.fromkeys(word[0] for word in islice(_WORD.finditer(data, start), 200))
    words = [word for word in sorted(found, key=_is_plausible) if len(word) <= 80]
    texts = {}
    for name in ENCODINGS:
        text = b", ".join(words[:PREVIEW_WORDS]).decode(name, "replace")
        if "\ufffd" not in text:
            texts[name] = printable(text)
    return texts


def _is_plausible(raw: bytes) -> bool:
    if _UNDEFINED.search(raw):
        return False
    text = raw.decode(DEFAULT)
    if _GARBLED.search(text):
        return False
    for word in re.findall(f"{_LETTER}+", text):
        accented = {letter for letter in word.lower() if not letter.isascii()}
        is_other_script = len(accented) > 2 and not re.search("[A-Za-z]", word)
        if is_other_script or not any(accented <= alphabet for alphabet in _ALPHABETS):
            return False
    return True
