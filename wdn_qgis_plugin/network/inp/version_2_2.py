"""Between EPANET 2.3 and 2.2, which WNTR runs and for which the first settings tables were stored."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from ...progress import Progress
from ..model.inp_lines import Line
from ..model.network import Network
from ..model.settings import FORMAT, FORMAT_OF_2_2
from ..model.units import EPANET_PRESSURES, EpanetUnits
from .pressure_words import PressureWords, options_of

_NEW_PRESSURE_UNITS = ("BAR", "FEET")
_SAME_WITHIN = 0.005  # such as a specific gravity of 0.998 makes


def is_backflow_option(line: Line) -> bool:
    return line.section == "OPTIONS" and (line.starts("BACK") or line.starts("EMIT", "BACK"))


def is_idle_leakage(line: Line) -> bool:
    return line.section == "LEAKAGE" and not (line.value(1, 0) or line.value(2, 0))


def is_disabling(line: Line) -> bool:
    return line.section in ("CONTROLS", "RULES") and bool(line.words) and line.words[-1].upper() == "DISABLED"


def without_disabled(lines: Sequence[Line]) -> list[Line]:
    """Turn disabled controls and rules into comments, so that they are kept but do nothing."""
    kept, rule_start = list(lines), None
    for index, line in enumerate(lines):
        if line.section == "RULES" and line.starts("RULE"):
            rule_start = index
        if is_disabling(line):
            for other in range(rule_start if line.section == "RULES" and rule_start is not None else index, index + 1):
                if kept[other].section == line.section and kept[other].words:
                    kept[other] = kept[other]._replace(words=(), comment=kept[other].text)
    return kept


def beyond_2_2(lines: Sequence[Line]) -> Iterator[tuple[str, Line]]:
    """What EPANET 2.2 cannot model, each with its line."""
    has_emitters = any(line.section == "EMITTERS" and line.value(1, 0) > 0 for line in lines)
    for line in lines:
        if line.section == "LEAKAGE" and not is_idle_leakage(line):
            yield f"the leakage of pipe {line.words[0]}", line
        elif line.section == "VALVES" and line.starts("", "", "", "", "PCV"):
            yield f"the positional valve {line.words[0]} (PCV)", line
        elif is_backflow_option(line) and has_emitters and line.starts("", "", "NO"):
            yield "emitters that may not flow backwards", line
        elif line.section == "OPTIONS" and line.starts("UNIT", "CMS"):
            yield "flows in m³/s (Units CMS)", line


def for_2_2(lines: Sequence[Line]) -> list[Line]:
    """Lines that mean to EPANET 2.2 what these mean to 2.3, if `beyond_2_2` finds nothing."""
    lines = [
        line._replace(words=line.words[:8]) if line.section == "PIPES" else line  # 2.2 misreads a longer line
        for line in without_disabled(lines)
        if line.section != "LEAKAGE" and not is_backflow_option(line)
    ]
    units = options_of(lines).units
    return list(PressureWords.of_lines(lines).converted(lines, units, replace(units, is_2_2=True)))


def from_2_2(lines: Sequence[Line], words: PressureWords) -> list[Line]:
    """Lines that mean to EPANET 2.3 what these mean to 2.2."""
    units = options_of(lines).units
    if units.stated_pressure in _NEW_PRESSURE_UNITS:
        return list(lines)
    old = replace(units, is_2_2=True)
    return list(words.converted(lines, old, replace(units, stated_pressure=old.pressure)))


def with_present_format(network: Network, progress: Progress) -> Network:
    """A settings table that an earlier release stored keeps its meaning."""
    settings = network.settings
    if settings.format != FORMAT_OF_2_2:
        return network
    words, units = PressureWords.of_network(network), settings.units
    present = replace(settings, lines=tuple(from_2_2(settings.lines, words)), format=FORMAT)
    if present.units.pressure != units.pressure and (words.valves or any(map(words.places, settings.lines))):
        progress.warn(
            f'This settings table is of format {FORMAT_OF_2_2}, which ignores "Pressure {units.pressure}" as '
            f"EPANET 2.2 does. Its pressures are still taken in {pressure_name(present.units)}. If the model came from "
            "EPANET 2.3, import it again."
        )
    return replace(network, settings=present)


def misreading_by_2_2(lines: Sequence[Line]) -> str:
    """What EPANET 2.2 would take otherwise without a word, if anything."""
    options, words = options_of(lines), PressureWords.of_lines(lines)
    new, old = options.units, replace(options.units, is_2_2=True)
    if new.stated_pressure in _NEW_PRESSURE_UNITS:
        return ""
    if abs(old.pressure_m - new.pressure_m) > _SAME_WITHIN * old.pressure_m and any(map(words.places, lines)):
        if old.pressure == new.pressure:
            return "EPANET 2.2 would divide its pressure settings by the specific gravity, and 2.3 does not."
        return f"EPANET 2.2 would take its pressure settings in {pressure_name(old)}, not in {pressure_name(new)}."
    has_emitters = any(line.section == "EMITTERS" and line.value(1, 0) > 0 for line in lines)
    if has_emitters and abs(old.emitter_pressure_m - new.emitter_pressure_m) > _SAME_WITHIN * old.emitter_pressure_m:
        stated = "1 kPa" if old.pressure == "KPA" else "1 m of water"
        return f"EPANET 2.2 would take its emitter coefficients as the flow at {stated}, not at 1 m of head."
    return ""


def needs_of_2_3(lines: Sequence[Line]) -> list[str]:
    """That for which EPANET 2.2 refuses these lines."""
    units = options_of(lines).units
    needs = [f"pressures in {pressure_name(units)}"] * (units.stated_pressure in _NEW_PRESSURE_UNITS)
    return needs + [name for name, _ in beyond_2_2(lines)]


def pressure_name(units: EpanetUnits) -> str:
    return EPANET_PRESSURES[units.pressure][0]
