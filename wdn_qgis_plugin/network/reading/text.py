"""Bytes to text, whatever program saved them."""

from __future__ import annotations

import codecs
import re
from pathlib import Path

from ...limits import read_bytes
from ...progress import Progress

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path, progress: Progress) -> str:
    """The file's text, with plain line ends and without marks or padding."""
    data = read_bytes(path)
    try:
        text = data.decode(_encoding(data))
    except UnicodeDecodeError:
        text = data.decode("cp1252", errors="replace")
        progress.note(f'"{path.name}" is not UTF-8, so it was read as Windows-1252. Check any accented names.')
    return re.sub("\r+\n|\r", "\n", re.sub("[\0\x1a\ufeff]", "", text))


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    start = data[:200].rstrip(b"\0")
    if start[1::2].count(0) > len(start) / 3:
        return "utf-16-le"
    if start[0::2].count(0) > len(start) / 3:
        return "utf-16-be"
    return "utf-8"
