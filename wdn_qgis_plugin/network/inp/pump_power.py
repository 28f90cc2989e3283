"""EPANET 2.3.5 turns a pump's kW into horsepower twice, so that it gives 34 % too much. These lines undo that."""

from __future__ import annotations

from collections.abc import Sequence

from ..model.inp_lines import Line, is_number
from .pressure_words import options_of


def pumps_in_kw(lines: Sequence[Line]) -> list[Line]:
    """Those of constant power, in a model with SI units."""
    pumps = [line for line in lines if _power_places(line)]
    options = options_of(lines) if pumps else None
    return pumps if options and options.option("UNIT") and not options.units.us else []


def with_power_times(lines: Sequence[Line], factor: float) -> list[Line]:
    def scaled(line: Line) -> Line:
        places = _power_places(line)
        words = (repr(float(word) * factor) if at in places else word for at, word in enumerate(line.words))
        return line._replace(words=tuple(words)) if places else line

    return list(map(scaled, lines))


def _power_places(line: Line) -> list[int]:
    places = range(4, len(line.words), 2) if line.section == "PUMPS" else ()
    return [at for at in places if line.words[at - 1].upper().startswith("POWE") and is_number(line.words[at])]
