"""A column's cells as text."""

from __future__ import annotations

import unicodedata

import pandas as pd


def texts(values: pd.Series) -> list[str | None]:
    """Names as text. The number 17.0 and the text "17" name the same thing."""
    if values.isna().all():
        return [None] * len(values)
    return [_text(value) for value in values.tolist()]


def _text(value: object) -> str | None:
    if isinstance(value, str):
        text = value.strip()
        text = text[1:] if text.startswith(("'=", "'+", "'-", "'@")) else text  # as a CSV file keeps it from running
        return (text if text.isascii() else unicodedata.normalize("NFC", text)) or None
    if value is None or pd.isna(value):
        return None
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)
