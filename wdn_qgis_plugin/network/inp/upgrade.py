"""What EPANET 2.3 added to the format, said in the terms of 2.2 or refused by name."""

from __future__ import annotations

from collections.abc import Iterator

from ...progress import Progress
from ..model.inp_lines import Line, is_number

_NOT_MODELLED = "The plugin runs EPANET 2.2, which cannot model that."


def as_version_2_2(lines: list[Line], progress: Progress) -> list[Line]:
    lines = list(_without_additions(_without_disabled(lines, progress)))
    units = [line for line in lines if line.section == "OPTIONS" and line.starts("UNIT", "")]
    if not units:
        progress.note("The file has no Units line, so EPANET's default holds: GPM, feet and inches.")
        return [*lines, Line("OPTIONS", ("Units", "GPM"))]
    if units[-1].starts("UNIT", "CMS"):
        progress.note("Flows in m³/s (Units CMS) were converted to L/s.")
        return list(_in_litres(lines))
    return lines


def _without_additions(lines: list[Line]) -> Iterator[Line]:
    emitters = any(line.section == "EMITTERS" and line.words and line.value(1) > 0 for line in lines)
    for line in lines:
        if line.section == "LEAKAGE":
            if line.words and (line.value(1, 0) or line.value(2, 0)):
                raise line.error(f"pipe {line.words[0]} has leakage", f"{_NOT_MODELLED} Use emitters instead.")
        elif line.section == "OPTIONS" and (line.starts("BACK") or line.starts("EMIT", "BACK")):
            if emitters and line.words[-1].upper() == "NO":
                raise line.error("emitters may not flow backwards", f"{_NOT_MODELLED} Remove that line.")
        elif line.section == "VALVES" and line.starts("", "", "", "", "PCV"):
            raise line.error(f"valve {line.words[0]} is a PCV", f"{_NOT_MODELLED} Make it a TCV.")
        else:
            yield line


def _without_disabled(lines: list[Line], progress: Progress) -> list[Line]:
    """Turn disabled controls and rules into comments, so that they are kept but do nothing."""
    lines, rule_start = list(lines), 0
    for index, line in enumerate(lines):
        if line.section == "RULES" and line.starts("RULE"):
            rule_start = index
        if line.section in ("CONTROLS", "RULES") and line.words and line.words[-1].upper() == "DISABLED":
            for other in range(rule_start if line.section == "RULES" and rule_start else index, index + 1):
                if lines[other].section == line.section:
                    lines[other] = lines[other]._replace(words=(), comment=lines[other].text)
            progress.note(f"Line {line.number} disables a control or rule. It is kept as a comment.")
    return lines


def _in_litres(lines: list[Line]) -> Iterator[Line]:
    flow_valves = {x.words[0] for x in lines if x.section == "VALVES" and x.starts("", "", "", "", "FCV")}
    volume_curves = {x.word(7) for x in lines if x.section in ("TANKS", "RESERVOIRS")}
    for line in lines:
        if line.section == "OPTIONS" and line.starts("UNIT"):
            yield line._replace(words=("Units", "LPS"))
            continue
        position = _flow_position(line, flow_valves, volume_curves) if line.words else None
        if position is not None and is_number(line.word(position) or ""):
            words = list(line.words)
            words[position] = f"{float(words[position]) * 1000:.12g}"
            yield line._replace(words=tuple(words))
        else:
            yield line


def _flow_position(line: Line, flow_valves: set[str], volume_curves: set[str | None]) -> int | None:
    """Which word of the line is a flow, if any."""
    upper = [word.upper() for word in line.words]
    if line.section == "RULES":
        is_flow = {"FLOW", "DEMAND"} & set(upper[2:4]) or ("SETTING" in upper[3:4] and line.words[2] in flow_valves)
        return len(upper) - 1 if is_flow else None
    positions = {
        "JUNCTIONS": 2,
        "DEMANDS": 1,
        "EMITTERS": 1,
        "CURVES": None if line.words[0] in volume_curves else 1,
        "VALVES": 5 if line.words[0] in flow_valves else None,
        "STATUS": 1 if line.words[0] in flow_valves else None,
        "CONTROLS": 2 if line.word(1) in flow_valves else None,
        "OPTIONS": 1 if line.starts("FLOWCHANGE") else None,
    }
    return positions.get(line.section)
