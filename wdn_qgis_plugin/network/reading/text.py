"""Bytes to text, whatever program saved them."""

from __future__ import annotations

import codecs
import re
from pathlib import Path

from ...errors import InputError, listed
from ...limits import read_bytes
from ...progress import Progress
from .code_pages import WESTERN, likeliest_code_page

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path, progress: Progress) -> str:
    return decoded(path, progress)[0]


def decoded(
    path: Path, progress: Progress, encoding: str | None = None, mend: str = "save it as UTF-8"
) -> tuple[str, str]:
    """The file's text, with plain line ends and without marks or padding; and its code page, if it is not Unicode."""
    data, page = read_bytes(path), ""
    declared = re.search(rb"(?m)^;encoding (cp\w+|gb\w+|iso[\w-]+|euc\w+|koi[\w-]+|big5\w*|shift_jis)\s*$", data)
    try:
        text = data.decode(_encoding(data) if encoding is None else codec_named(encoding))
        page = "" if encoding is None or codec_named(encoding).startswith("utf") else codec_named(encoding)
    except UnicodeDecodeError:
        if encoding is not None:
            raise InputError(f'"{path.name}" is not text in {encoding}. Name another encoding, or none.') from None
        page = codec_named(declared[1].decode()) if declared else likeliest_code_page(data)
        text = data.decode(page, errors="replace")
        if page == WESTERN:
            progress.note(f'"{path.name}" is not UTF-8, so it was read as Windows-1252. Check any accented names.')
        elif not declared:
            words = listed(dict.fromkeys(re.findall(r"[^\x00-\x7f]+", text)), 3)
            progress.warn(
                f'"{path.name}" was read in the code page {page}, which gives {words}. If that is wrong, {mend}.'
            )
    return re.sub("\r+\n|\r", "\n", re.sub("[\0\x1a\ufeff]", "", text)), page


def is_utf8(path: Path) -> bool:
    data = read_bytes(path)
    return b"\0" not in data and data.decode("utf-8", "replace").encode() == data


def codec_named(encoding: str) -> str:
    try:
        "a".encode(encoding.strip())
    except (LookupError, ValueError):
        raise InputError(
            f'The encoding "{encoding}" is unknown. Use a name such as cp1251, gbk or shift_jis.'
        ) from None
    return codecs.lookup(encoding.strip()).name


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
