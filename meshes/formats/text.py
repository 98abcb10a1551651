"""The one place where the bytes of a text file become a string."""

import codecs
import os
import re
from pathlib import Path

from meshes.geometry.guards import MAX_FILE_BYTES
from meshes.messages import InputError

_MARKS = (  # the UTF-32 marks come first, since one of them begins with a UTF-16 mark
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_ODD_SPACES = re.compile("[\xa0\u2007\u2009\u202f\u3000\x0b\x0c]")
_INVISIBLE = re.compile("[\ufeff\u200b]")


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    """The content of a file. Raises OSError if there is none, and ValueError if it is past the size limit."""
    file = Path(path)
    if not file.exists():
        raise FileNotFoundError(f"There is no file {file}: check the name and the folder.")
    if not file.is_file():
        raise OSError(f"{file} is a folder or a device: give the name of a file.")
    if (size := file.stat().st_size) > MAX_FILE_BYTES:
        raise InputError(
            f"{file} has {size / 1e6:,.0f} MB, and the limit is {MAX_FILE_BYTES / 1e6:.0f} MB: export a smaller file."
        )
    return file.read_bytes()


def read_text(path: str | os.PathLike[str]) -> str:
    """The text of a file in UTF-8, UTF-16, UTF-32 or a legacy code page, with `\\n` ending its lines."""
    return decode(read_bytes(path))


def decode(data: bytes) -> str:
    """Text from bytes: no byte-order mark, no DOS end-of-file mark, plain spaces, and `\\n` ending each line.

    What is not Unicode is read as Windows-1252. Every legacy code page spells numbers and keywords alike, so only the
    letters of a title or a name can come out wrong.
    """
    if encoding := _wide_encoding(data):
        text = data.decode(encoding, errors="replace")
    else:
        data = data.removeprefix(codecs.BOM_UTF8)
        try:
            text = data.decode("utf-8")
        except UnicodeDecodeError:
            text = data.decode("cp1252", errors="replace")
    if not text.isascii():
        text = _ODD_SPACES.sub(" ", _INVISIBLE.sub("", text))
    return text.rstrip("\x1a\x00").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32, told by its mark or, without one, by a zero in every other byte."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:4096:2], data[1:4096:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > 0.6 * len(high) and low.count(0) < 0.05 * len(low):
            return encoding
    return None
