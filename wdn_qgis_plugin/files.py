"""Files that are written whole or not at all, and folders that a C library can open.

`tempfile` is not used in users' folders. On Windows it retries for ever where it may not write, and what it makes stays
private to its author.
"""

from __future__ import annotations

import ctypes
import os
import shutil
import sys
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .errors import SetupError


def _new_name() -> str:
    return f"wdn{uuid.uuid4().hex[:12]}"


@contextmanager
def draft_of(path: Path) -> Iterator[Path]:
    """A file to write, which takes the place of `path` if the block ends well."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{_new_name()}{path.suffix}")
    try:
        yield draft
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def write_whole(path: Path, content: str | bytes) -> None:
    with draft_of(path) as draft:
        if isinstance(content, bytes):
            draft.write_bytes(content)
        else:
            draft.write_text(content, encoding="utf-8", errors="replace")


def can_write(path: Path) -> bool:
    """By trying, since `os.access` on Windows says yes to every folder."""
    if path.is_dir() or (path.exists() and not os.access(path, os.W_OK)):
        return False
    trial = next(parent for parent in path.parents if parent.exists()) / f".{_new_name()}"
    try:
        trial.touch()
        trial.unlink()
    except OSError:
        return False
    return True


@contextmanager
def folder_for_c() -> Iterator[Path]:
    """A temporary folder in which `c_path` can name a file."""
    places = [tempfile.gettempdir()]
    if sys.platform == "win32":  # for a user whose name is outside the ANSI code page, on a disk without short names
        places += filter(None, map(os.environ.get, ("PUBLIC", "ProgramData")))
        places.append(str(Path(os.environ.get("SYSTEMROOT", "C:/Windows"), "Temp")))
    for place in places:
        folder = Path(_short_name(place), _new_name())
        try:
            c_path(folder)
            folder.mkdir(mode=0o700)
        except (OSError, UnicodeEncodeError):
            continue
        try:
            yield folder
        finally:
            shutil.rmtree(folder, ignore_errors=True)
        return
    raise SetupError(
        f"EPANET cannot use the temporary folder {places[0]}. "
        "Set the variable TEMP to a folder that you may write to, with only plain letters in its path, and restart."
    )


def c_path(path: Path) -> bytes:
    return str(path).encode("mbcs") if sys.platform == "win32" else os.fsencode(path)


def _short_name(folder: str) -> str:
    if sys.platform == "win32":
        short = ctypes.create_unicode_buffer(1024)
        if 0 < ctypes.windll.kernel32.GetShortPathNameW(folder, short, len(short)) < len(short):
            return short.value
    return folder
