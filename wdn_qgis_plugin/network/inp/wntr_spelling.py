"""Settings spelt out in full. EPANET takes many spellings, of which WNTR reads one, and may misread the others."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace

from ..model.inp_lines import Line, is_number
from ..model.network import Network
from ..model.settings import Settings
from ..model.units import DAY_S, HOUR_S
from .version_2_2 import without_disabled

WATER_QUALITY = ("QUALITY", "SOURCES", "REACTIONS", "MIXING")
_AS_THEY_ARE = ("TITLE", "TAGS", "DEMANDS", "PATTERNS", "CURVES")
# By the first letters that EPANET knows them by.
_OPTIONS = {
    "HEADL": "Headloss",
    "VISC": "Viscosity",
    "TRIAL": "Trials",
    "ACCU": "Accuracy",
    "HEADERROR": "Headerror",
    "FLOWCHANGE": "Flowchange",
    "MINI PRES": "Minimum Pressure",
    "REQ PRES": "Required Pressure",
    "PRES EXP": "Pressure Exponent",
    "DEMA MULT": "Demand Multiplier",
    "DEMA MODEL": "Demand Model",
    "EMIT EXP": "Emitter Exponent",
    "CHECKFREQ": "Checkfreq",
    "MAXCHECK": "Maxcheck",
    "DAMPLIMIT": "Damplimit",
}
_ENERGY = {"GLOB": "Global", "DEMA": "Demand", "EFFI": "Efficiency", "PRIC": "Price", "PATT": "Pattern"}
_TIME_UNITS_S = {"SEC": 1, "MIN": 60, "HOU": HOUR_S, "DAY": DAY_S}


def spelt_for_wntr(network: Network, times_s: Mapping[str, int], *, with_quality: bool) -> Network:
    """`times_s` are the lines of [TIMES] as EPANET understood them."""
    settings = network.settings
    kept = _AS_THEY_ARE + WATER_QUALITY * with_quality
    lines = [line for line in settings.lines if line.section in kept]
    lines += [*_options(settings, with_quality), *map(_energy, settings.section("ENERGY"))]
    switches = [*settings.section("CONTROLS"), *settings.section("RULES")]
    lines += map(_with_plain_time, [line for line in without_disabled(switches) if line.words])
    lines += [Line.parse("TIMES", f"{name} {_clock(seconds, name)}") for name, seconds in times_s.items()]
    if not settings.lines:
        lines.append(Line("OPTIONS", ("Accuracy", "0.00001")))  # as the plugin solves such layers
    return replace(network, settings=Settings(tuple(lines), settings.key))


def _options(settings: Settings, with_quality: bool) -> Iterator[Line]:
    yield Line("OPTIONS", ("Units", settings.units.flow))
    yield Line("OPTIONS", ("Specific", "Gravity", repr(settings.specific_gravity)))
    for letters, name in _OPTIONS.items():
        value = settings.option(*letters.split())
        if value:
            yield Line.parse("OPTIONS", f"{name} {value}")
    for line in settings.section("OPTIONS"):
        if line.starts("UNBA", ""):
            yield Line(
                "OPTIONS",
                ("Unbalanced", *(("STOP",) if line.starts("UNBA", "STOP") else ("CONTINUE", *line.words[2:]))),
            )
        elif line.starts("PATT") and line.word(1) in settings.names("PATTERNS"):
            yield Line("OPTIONS", ("Pattern", line.words[1]))
        elif with_quality and any(line.starts(letters, "") for letters in ("QUAL", "DIFF", "TOLER")):
            yield line


def _energy(line: Line) -> Line:
    keywords = (2,) if line.starts("PUMP") else (0, 1)
    words = (_ENERGY.get(word[:4].upper(), word) if at in keywords else word for at, word in enumerate(line.words))
    return line._replace(words=tuple(words))


def _with_plain_time(line: Line) -> Line:
    return Line.parse(line.section, with_24_hour_times(line._replace(comment="").text))


def with_24_hour_times(text: str) -> str:
    """Of a control or a rule. WNTR takes "12:30 AM" for the afternoon, and "90 MIN" for 90 hours."""

    def plain(found: re.Match[str]) -> str:
        parts, unit = found["time"].split(":"), (found["unit"] or "HOU").upper()[:3]
        if not all(map(is_number, parts)):
            return found[0]
        seconds = sum(float(part) / 60**place for place, part in enumerate(parts)) * _TIME_UNITS_S.get(unit, HOUR_S)
        if unit in ("AM", "PM"):
            seconds = seconds % (DAY_S / 2) + DAY_S / 2 * (unit == "PM")
        return found["lead"] + _clock(round(seconds))

    lead = r"(?P<lead>\b(?:AT\s+(?:CLOCK)?TIME|SYSTEM\s+(?:CLOCK)?TIME\s+\S+)\s+)"
    return re.sub(rf"(?i){lead}(?P<time>[\d.:]+)(?:\s+(?P<unit>[AP]M\b|(?:SEC|MIN|HOU|DAY)\w*))?", plain, text)


def _clock(seconds: int, name: str = "") -> str:
    hours, rest = seconds // HOUR_S, f"{seconds % HOUR_S // 60:02}:{seconds % 60:02}"
    return f"{hours % 12 or 12}:{rest} {'AM' if hours < 12 else 'PM'}" if "Clock" in name else f"{hours}:{rest}"


def with_whole_seconds(content: bytes) -> bytes:
    """WNTR writes a control's 1:08 as 1.13333 hours, which EPANET cuts to 1:07:59."""

    def rounded(found: re.Match[bytes]) -> bytes:
        minutes, seconds = divmod(round(3600 * float(found[2])), 60)
        return b"%s %d:%02d:%02d" % (found[1], *divmod(minutes, 60), seconds)

    return re.sub(rb"\b(AT (?:CLOCK)?TIME) (\d+\.\d+)(?=\s*$)", rounded, content, flags=re.MULTILINE)
