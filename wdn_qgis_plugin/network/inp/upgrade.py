"""A file of any version of EPANET, in the plainest terms that 2.3 reads and that mean the same."""

from __future__ import annotations

from collections.abc import Iterator

from ...progress import Progress
from ..model.inp_lines import MAX_ID_BYTES, Line, is_number
from .version_2_2 import is_backflow_option, is_disabling, is_idle_leakage, misreading_by_2_2, without_disabled

# EPANET 2.3 skips a shorter line without a word, or makes up the values.
_MIN_WORDS = {"PIPES": 6, "PUMPS": 3, "VALVES": 6}


def plain_lines(lines: list[Line], progress: Progress) -> list[Line]:
    """An addition of 2.3 that does nothing is left out, so that an export still opens in 2.2."""
    for line in lines:
        if 0 < len(line.words) < _MIN_WORDS.get(line.section, 0):
            raise line.error("a value is missing")
    is_from_2_3 = any(line.section == "LEAKAGE" or is_backflow_option(line) for line in lines)
    for line in filter(is_disabling, lines):
        progress.note(f"Line {line.number} disables a control or rule. It is kept as a comment.")
    lines = list(_without_old_forms(list(_without_idle_additions(without_disabled(lines)))))
    if not any(line.section == "OPTIONS" and line.starts("UNIT", "") for line in lines):
        progress.note("The file has no Units line, so EPANET's default holds: GPM, feet and inches.")
        lines.append(Line("OPTIONS", ("Units", "GPM")))
    misreading = "" if is_from_2_3 else misreading_by_2_2(lines)
    if misreading:
        progress.warn(f"The file was read as EPANET 2.3 reads it. {misreading} Check which of the two was meant.")
    return lines


def in_litres(lines: list[Line], progress: Progress) -> list[Line]:
    """Neither EPANET 2.2 nor WNTR has m³/s."""
    units = [line for line in lines if line.section == "OPTIONS" and line.starts("UNIT", "")]
    if not units[-1].starts("UNIT", "CMS"):
        return lines
    progress.note("Flows in m³/s (Units CMS) were converted to L/s.")
    return list(_in_litres(lines))


def _without_idle_additions(lines: list[Line]) -> Iterator[Line]:
    backflow = [line for line in lines if is_backflow_option(line)]
    yield from (line for line in lines if not (is_backflow_option(line) or is_idle_leakage(line)))
    if backflow and not backflow[-1].starts("", "", "YES"):
        yield backflow[-1]._replace(words=("Backflow", "Allowed", *backflow[-1].words[2:]))


def _without_old_forms(lines: list[Line]) -> Iterator[Line]:
    """Those of EPANET 1, which 2.2 still read."""
    junctions = {line.word(0) for line in lines if line.section == "JUNCTIONS"}
    last: list[Line] = []
    for line in lines:
        if line.section == "PUMPS" and is_number(line.word(3) or ""):
            pump, *points = _version_1_pump(line)
            last += points
            yield pump
        elif line.section == "DEMANDS" and line.starts("MULT", "") and line.words[0] not in junctions:
            last.append(Line("OPTIONS", ("Demand", "Multiplier", line.words[1]), number=line.number))
        else:
            yield line
    yield from last


def _version_1_pump(line: Line) -> list[Line]:
    """The pump and its curve. EPANET 1 wrote the power or the curve as bare numbers: head first, then flow."""
    numbers = line.words[3:]
    if len(numbers) == 1:
        return [line._replace(words=(*line.words[:3], "POWER", numbers[0]))]
    points = [(numbers[1], numbers[0])]
    if len(numbers) >= 5:
        points = [("0", numbers[0]), (numbers[2], numbers[1]), (numbers[4], numbers[3])]
    name = f"pump-{line.words[0]}"[:MAX_ID_BYTES]
    curve = [Line("CURVES", (name, *point), number=line.number) for point in points]
    return [line._replace(words=(*line.words[:3], "HEAD", name)), *curve]


def _in_litres(lines: list[Line]) -> Iterator[Line]:
    flow_valves = {x.words[0] for x in lines if x.section == "VALVES" and x.starts("", "", "", "", "FCV")}
    # Of a tank's volume, or a valve's opening.
    flowless_curves = {x.word(7) for x in lines if x.section in ("TANKS", "RESERVOIRS", "VALVES")}
    for line in lines:
        if line.section == "OPTIONS" and line.starts("UNIT"):
            yield line._replace(words=("Units", "LPS"))
            continue
        position = _flow_position(line, flow_valves, flowless_curves) if line.words else None
        if position is not None and is_number(line.word(position) or ""):
            words = list(line.words)
            words[position] = f"{float(words[position]) * 1000:.12g}"
            yield line._replace(words=tuple(words))
        else:
            yield line


def _flow_position(line: Line, flow_valves: set[str], flowless_curves: set[str | None]) -> int | None:
    """Which word of the line is a flow, if any."""
    upper = [word.upper() for word in line.words]
    if line.section == "RULES":
        is_flow = {"FLOW", "DEMAND"} & set(upper[2:4]) or ("SETTING" in upper[3:4] and line.words[2] in flow_valves)
        return len(upper) - 1 if is_flow else None
    positions = {
        "JUNCTIONS": 2,
        "DEMANDS": 1,
        "EMITTERS": 1,
        "CURVES": None if line.words[0] in flowless_curves else 1,
        "VALVES": 5 if line.words[0] in flow_valves else None,
        "STATUS": 1 if line.words[0] in flow_valves else None,
        "CONTROLS": 2 if line.word(1) in flow_valves else None,
        "OPTIONS": 1 if line.starts("FLOWCHANGE") else None,
    }
    return positions.get(line.section)
