"""Lines and words of an INP file."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Callable
from typing import NamedTuple

from ...errors import InputError

MAX_ID_BYTES = 31
SECTIONS = [
    "TITLE",
    "JUNCTIONS",
    "RESERVOIRS",
    "TANKS",
    "PIPES",
    "PUMPS",
    "VALVES",
    "TAGS",
    "DEMANDS",
    "STATUS",
    "PATTERNS",
    "CURVES",
    "CONTROLS",
    "RULES",
    "ENERGY",
    "EMITTERS",
    "LEAKAGE",
    "QUALITY",
    "SOURCES",
    "REACTIONS",
    "MIXING",
    "ROUGHNESS",
    "TIMES",
    "REPORT",
    "OPTIONS",
    "COORDINATES",
    "VERTICES",
    "LABELS",
    "BACKDROP",
]

_WORD = re.compile(r'"([^"]*)"?|([^\s;]+)|;(.*)')
_PLAIN = re.compile(r'(?![\["])[!-:<-~]{1,31}')
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)


class Line(NamedTuple):
    section: str
    words: tuple[str, ...]
    comment: str = ""
    number: int = 0

    @classmethod
    def parse(cls, section: str, text: str, number: int = 0) -> Line:
        if section == "TITLE":
            return cls(section, (), text.strip(), number)
        if '"' not in text:
            body, _, comment = text.partition(";")
            return cls(section, tuple(body.split()), " ".join(comment.split()), number)
        found = _WORD.findall(text)
        words = tuple(quoted or bare for quoted, bare, _ in found if quoted or bare)
        return cls(section, words, " ".join(found[-1][2].split()), number)

    @property
    def text(self) -> str:
        if self.section == "TITLE":
            return self.comment
        body = " ".join(f'"{word}"' if re.search(r"[\s;]", word) else word for word in self.words)
        return f"{body} ;{self.comment}".strip() if self.comment else body

    def word(self, position: int) -> str | None:
        return self.words[position] if position < len(self.words) else None

    def starts(self, *keywords: str) -> bool:
        """Whether the first words begin with these letters, which is how EPANET knows a keyword."""
        return len(self.words) >= len(keywords) and all(
            word.upper().startswith(keyword) for word, keyword in zip(self.words, keywords)
        )

    def value(self, position: int, default: float | None = None) -> float:
        word = self.word(position)
        if word is None and default is not None:
            return default
        if word is None or not is_number(word) or abs(float(word)) > 1e100:
            cause = "a value is missing" if word is None else f'"{word}" is not a number'
            raise self.error(cause + (" (use a point for decimals)" if word and "," in word else ""))
        return float(word)

    def error(self, cause: str, mend: str = "Correct that line.") -> InputError:
        return InputError(f"Line {self.number}, in [{self.section}]: {cause}. It reads: {self.text[:100]}. {mend}")


def is_number(word: str) -> bool:
    return _NUMBER.fullmatch(word) is not None


def split_lines(text: str, tell: Callable[[str], None] = lambda _: None) -> list[Line]:
    """The lines up to [END], each with its section. An empty section of another program is skipped."""
    lines, section, foreign = [], "", ""
    for number, raw in enumerate(text.split("\n"), start=1):
        stripped = raw.strip()
        if stripped.startswith("["):
            heading = stripped[1:].partition("]")[0].upper()
            if heading == "END":
                break
            section, foreign = (
                heading,
                "" if heading in SECTIONS else f"Line {number}: EPANET has no section {stripped[:40]}.",
            )
            if foreign:
                tell(f"{foreign} It is empty, and was skipped.")
        elif foreign:
            if stripped and not stripped.startswith(";"):
                raise InputError(f"{foreign} Correct or remove it.")
        elif stripped and section and not (section == "TITLE" and stripped.startswith(";")):
            lines.append(Line.parse(section, stripped, number))
    return [line for line in lines if line.words or line.comment]


def solver_word(word: str) -> str:
    """The word itself if EPANET can read it, or else a stand-in that is always the same for it."""
    if _PLAIN.fullmatch(word) or (len(word) < 80 and is_number(word) and "." in word):
        return word
    return "~" + hashlib.sha256(word.encode("utf-8", "replace")).hexdigest()[:16]
