"""From bytes, as editors really save them, to clean text."""

import codecs
import re
import unicodedata
import warnings
from collections.abc import Iterable
from itertools import groupby

from gsmp.files.errors import ModelFileError, shown

_MOST_ACCENTS = 30  # on one letter, as in Unicode's stream-safe text; sorting more is quadratic
_MARKS = (  # UTF-32 first, because its little-endian mark starts with UTF-16's
    (codecs.BOM_UTF32_LE, "UTF-32-LE"),
    (codecs.BOM_UTF32_BE, "UTF-32-BE"),
    (codecs.BOM_UTF16_LE, "UTF-16-LE"),
    (codecs.BOM_UTF16_BE, "UTF-16-BE"),
    (codecs.BOM_UTF8, "UTF-8"),
)
# TOML starts with an ASCII character, so its zero bytes give away a wide encoding with no mark.
_ZERO_PATTERNS = (
    (rb"[^\0]\0\0\0", "UTF-32-LE"),
    (rb"\0\0\0[^\0]", "UTF-32-BE"),
    (rb"[^\0]\0", "UTF-16-LE"),
    (rb"\0[^\0]", "UTF-16-BE"),
)
_LINE_ENDS = re.compile("\r+\n|\r+")
_ODD_SPACES = re.compile("[\u00a0\u2000-\u200a\u202f\u205f\u3000]")
_INVISIBLE = re.compile("[\u00ad\u200b\u200e\u200f\u2060\ufeff]")
_WESTERN_LETTER = "[À-ÖØ-öø-ÿŒœŠšŽž]"
# Another script read as Windows-1252 gives stray symbols, or words with no plain letter.
_NOT_WESTERN = re.compile(
    f"(?!{_WESTERN_LETTER})[^\0-\x7f–—‘’“”«»€°§µ·]|{_WESTERN_LETTER}{{4}}"
    f"|(?<![^\\W\\d_]){_WESTERN_LETTER}{{2,}}(?![^\\W\\d_])"
)


def decoded(data: bytes) -> tuple[str, bool]:
    """The text, and whether its code page is a guess."""
    marked = [name for mark, name in _MARKS if data.startswith(mark)]
    marked += [name for pattern, name in _ZERO_PATTERNS if re.match(pattern, data)]
    try:
        text, guessed = data.decode(marked[0] if marked else "UTF-8"), False
    except UnicodeDecodeError as error:
        if marked:
            raise ModelFileError(
                f"it starts as {marked[0]} text, but byte {error.start} is not; "
                "save it again as UTF-8"
            ) from None
        text, guessed = "".join(map(_guessed_line, data.splitlines(keepends=True))), True
    if "\0" in text:
        raise ModelFileError("it is not plain text; save the model as UTF-8 text")
    return text, guessed


def _guessed_line(line: bytes) -> str:
    """Line by line, because a file that two editors have saved may mix two encodings."""
    try:
        return line.decode("UTF-8")
    except UnicodeDecodeError:
        return line.decode("cp1252", errors="replace")


def cleaned(text: str) -> str:
    """One kind of line end, one kind of space, and composed accents."""
    text = _LINE_ENDS.sub(lambda end: "\n" if "\n" in end[0] else "\n" * len(end[0]), text)
    text = _INVISIBLE.sub("", _ODD_SPACES.sub(" ", text.rstrip("\x1a")))
    if _has_heaped_accents(text):
        raise ModelFileError(f"a letter has more than {_MOST_ACCENTS} accents; remove them")
    return unicodedata.normalize("NFC", text)


def survives_cleaning(text: str) -> bool:
    """Whether it can be written as it is, without escapes, and be read back the same."""
    return text.isprintable() and not _has_heaped_accents(text) and cleaned(text) == text


def _has_heaped_accents(text: str) -> bool:
    for stretch in re.findall(f"[^\0-\u02ff]{{{_MOST_ACCENTS + 1},}}", text):
        runs = groupby(stretch, lambda character: unicodedata.category(character)[0])
        if any(kind == "M" and len(list(run)) > _MOST_ACCENTS for kind, run in runs):
            return True
    return False


def check_guessed_code_page(file: str, strings: Iterable[str]) -> None:
    """The guess is harmless in comments, reported in Western names, and refused in others."""
    affected = [word for string in strings for word in string.split() if not word.isascii()]
    for word in affected:
        if _NOT_WESTERN.search(word):
            raise ModelFileError(
                f"it is not UTF-8, and its code page cannot be told: in Windows-1252 it has "
                f"{shown(word)}; save it as UTF-8"
            )
    if affected:
        warnings.warn(
            f"{file} is not UTF-8, so it was read as Windows-1252, as in {shown(affected[0])}. "
            "Only the spelling of names depends on that. Save it as UTF-8 to be sure",
            stacklevel=4,
        )
