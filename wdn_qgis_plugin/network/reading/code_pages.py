"""Tells a code page from a few names. Libraries for this want a page of prose, which a model does not have."""

from __future__ import annotations

import re
from collections.abc import Callable

WESTERN = "cp1252"
_MOST_WORDS = 2000


def _western(word: str) -> bool:
    """Accents are sprinkled among plain letters."""
    return bool(re.fullmatch(r"[ -~À-ÿŒœŠšŽž°²³µ€£¥§©®ºª–—‘’“”…·\xa0]+", word)) and not re.search("[^ -~]{3}", word)


def _cyrillic(word: str) -> bool:
    runs = re.findall("[А-яЁёЄєІіЇїҐґЎў]+", word)
    plain = re.fullmatch(r"[ -~А-яЁёЄєІіЇїҐґЎў№«»–—°]+", word) and not re.search("[A-Za-z][А-я]|[А-я][A-Za-z]", word)
    return bool(plain and runs) and all(run.islower() or run.isupper() or run.istitle() for run in runs)


def _everyday(codec: str, *spans: tuple[int, int]) -> Callable[[str], bool]:
    """Each East Asian code page keeps its everyday characters together."""

    def test(word: str) -> bool:
        codes = [int.from_bytes(letter.encode(codec, "replace"), "big") for letter in word if not letter.isascii()]
        return bool(codes) and all(any(low <= code <= high for low, high in spans) for code in codes)

    return test


# Where several fit equally, the first is taken. Capitals in Cyrillic are also everyday Chinese.
_TESTS = {
    WESTERN: _western,
    "cp932": _everyday("cp932", (0x8140, 0x8396), (0x889F, 0x9872)),
    "cp1251": _cyrillic,
    "gbk": _everyday("gbk", (0xA1A1, 0xA3FE), (0xB0A1, 0xD7F9)),
    "cp950": _everyday("cp950", (0xA140, 0xC67E)),
}


def likeliest_code_page(data: bytes) -> str:
    words = [word for word in dict.fromkeys(re.split(rb"[\x00-\x3f]+", data)) if not word.isascii()][:_MOST_WORDS]

    def fit(page: str) -> int:
        return sum(len(word) for word in words if _TESTS[page](word.decode(page, "replace")))

    best = max(_TESTS, key=fit)
    return best if 2 * fit(best) > sum(map(len, words)) else WESTERN
