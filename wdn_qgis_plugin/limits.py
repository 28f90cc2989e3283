"""The largest inputs that are accepted. Past them a run would exhaust an ordinary computer."""

from __future__ import annotations

from pathlib import Path

from .errors import InputError

MAX_FILE_BYTES = 500_000_000
MAX_FEATURES = 2_000_000
MAX_STEPS = 200_000
MAX_STORED_RESULTS = 100_000_000  # time steps times nodes and links


def read_bytes(path: Path) -> bytes:
    """The content of a user's file, if it exists and is within the limit."""
    try:
        size = path.stat().st_size
        if size > MAX_FILE_BYTES:
            raise InputError(
                f'"{path.name}" is {size / 1e6:,.0f} MB; the limit is {MAX_FILE_BYTES / 1e6:,.0f} MB. '
                "Split the network into zones."
            )
        return path.read_bytes()
    except OSError as error:
        raise InputError(f'"{path}" cannot be read ({error.strerror}). Check the name and try again.') from error


def require_feature_count(name: str, count: int) -> None:
    if count > MAX_FEATURES:
        raise InputError(
            f'"{name}" has {count:,} features; the limit is {MAX_FEATURES:,}. Select one zone and run it alone.'
        )
