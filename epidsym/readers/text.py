"""Reads a user's file as text, however their editor saved it."""

from __future__ import annotations

import codecs
import os
import unicodedata

from epidsym.errors import InputError

FILE_BYTES = 20_000_000

# UTF-32 comes first, since its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_OTHER_FORMATS = {b"%PDF": "a PDF", b"PK\x03\x04": "a Word file or a zip archive", b"{\\rtf": "rich text"}
_SAVE_AS_TEXT = "Save it as plain text in UTF-8."


def read_text(path: str | os.PathLike[str], limit: int = FILE_BYTES) -> str:
    """The file's text, with lines that end in a line feed."""
    data = read_bytes(path, limit)
    try:
        return decoded(data)
    except InputError as error:
        raise error.within(os.fspath(path)) from None


def read_bytes(path: str | os.PathLike[str], limit: int, start_only: bool = False) -> bytes:
    place = os.fspath(path)
    if os.path.isdir(place):
        raise InputError("this is a folder", place=place, hint="Name a file in it.")
    try:
        with open(place, "rb") as file:
            data = file.read(limit + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or str(error)
        raise InputError(f"the file cannot be read: {cause.lower()}", place=place, hint="Check its path.") from None
    if len(data) > limit and not start_only:
        raise InputError(f"the file is larger than the limit of {limit // 10**6} MB", place=place, hint="Shorten it.")
    return data


def decoded(data: bytes) -> str:
    for start, kind in _OTHER_FORMATS.items():
        if data.startswith(start):
            raise InputError(f"this is {kind}", hint=_SAVE_AS_TEXT)
    encoding = _encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"this is not text in {encoding}", place=f"line {line}", hint=_SAVE_AS_TEXT) from None
    text = text.rstrip("\x1a\x00")
    if "\x00" in text:
        raise InputError("this is not a text file", hint=_SAVE_AS_TEXT)
    lines = text.replace("\ufeff", "").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return unicodedata.normalize("NFC", lines)


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:400]
    for encoding, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > len(head) // 4:
            return encoding
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        # Some characters in UTF-8 and some not: either reading would garble a part.
        return "cp1252" if data.decode("utf-8", "ignore").isascii() else "utf-8"
    return "utf-8"
