"""Read a text file the way people really save it."""

import codecs
import re
import unicodedata
from pathlib import Path

from diskslice.studies.faults import Fault

MAX_SIZE = 1_000_000
_LONGEST_CHARACTER = 4
# Western text has few accents in a row: more mean another code page, which cannot be guessed.
_MOST_ACCENTS = 3
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_INVISIBLE = str.maketrans(dict.fromkeys("\u00a0\u2007\u2009\u202f", " ") | dict.fromkeys("\ufeff\u200b", ""))


def read_text(path: Path) -> str:
    """Return the text of a file in UTF-8, UTF-16, UTF-32 or Windows-1252, with plain line ends."""
    try:
        with path.open("rb") as file:
            data = file.read(_LONGEST_CHARACTER * (MAX_SIZE + 1))
    except OSError as error:
        raise Fault(f"cannot read the study: {error.strerror}.") from None
    if len(data) > _LONGEST_CHARACTER * MAX_SIZE or len(text := _decode(data)) > MAX_SIZE:
        raise Fault("the study is larger than the limit of 1 MB.")
    text = re.sub("\r\r?\n|\r", "\n", text).translate(_INVISIBLE).rstrip("\x1a\0")
    return unicodedata.normalize("NFC", re.sub(r"(?m)^```\w* *$", "", text))  # A fence, pasted from Markdown.


def _decode(data: bytes) -> str:
    wide = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    if not wide and data[:2].count(0) == 1:
        wide = "utf-16-le" if data[0] else "utf-16-be"
    text = "" if wide else data.decode(errors="surrogateescape")

    def western(stray: re.Match[str]) -> str:
        if len(stray.group()) > _MOST_ACCENTS:
            cause = "this is not text in UTF-8, UTF-16 or Windows-1252. Save the study as UTF-8."
            raise Fault(cause, line=text.count("\n", 0, stray.start()) + 1)
        return stray.group().encode(errors="surrogateescape").decode("cp1252")

    try:
        return data.decode(wide) if wide else re.sub("[\udc80-\udcff]+", western, text)
    except UnicodeError:
        raise Fault("the file is not text. Save it as plain text, in UTF-8.") from None
