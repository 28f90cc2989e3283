"""What a reader sees in a report, and the metric units among it."""

import html
import re

_SYMBOLS = r"mm|km|m|L/s|m/s|m/km|m³|MJ/tkm|kg|L a day"
_METRIC = re.compile(
    rf"(?:\d |\(|\bper |\bin |\ba |^)(?:{_SYMBOLS})(?![\w'])|\b(?:(?:kilo|milli)?metre|litre|tonne)s?\b", re.MULTILINE
)


def shown_text(path):
    """A line for each cell and paragraph. The text of a chart is drawn as glyphs, which name their characters."""
    text = re.sub(r"<(style|defs)\b.*?</\1>", "", path.read_text(encoding="utf-8"), flags=re.DOTALL)
    text = re.sub(r'\s*<use [^>]*href="#DejaVuSans-([0-9a-f]+)"[^>]*>', lambda found: chr(int(found[1], 16)), text)
    return html.unescape(re.sub(r"(\s*<[^>]*>)+\s*", "\n", text))


def metric_units_in(text):
    """Each with the words around it."""
    return [text[max(found.start() - 30, 0) : found.end() + 10] for found in _METRIC.finditer(text)]
