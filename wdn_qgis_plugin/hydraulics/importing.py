"""INP files in and out. EPANET judges each file, and also the tables that were read from it."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ..errors import InputError, counted, listed
from ..limits import require_feature_count
from ..network.inp.export import inp_text, model_lines
from ..network.inp.pressure_words import PressureWords
from ..network.inp.pump_power import pumps_in_kw
from ..network.inp.read import network_from_lines
from ..network.inp.upgrade import in_litres, plain_lines
from ..network.inp.version_2_2 import from_2_2, misreading_by_2_2, needs_of_2_3
from ..network.model.inp_lines import Line, is_number, split_lines
from ..network.model.layout import drawn
from ..network.model.network import Network
from ..network.model.settings import ENCODING, HYDRAULIC_SECTIONS, KEPT_SECTIONS
from ..network.model.units import DAY_S, HORSEPOWER_KW
from ..network.reading.code_pages import WESTERN
from ..network.reading.text import codec_named, decoded
from ..progress import Progress
from ..quantities import LENGTH, current_units
from . import toolkit
from .solver import DAMPING, DAMPING_LIMIT, FINE_ACCURACY, Solver
from .toolkit import Project, RefusedError

_TOLERANCE_M = 0.01
_MAX_TRIAL_STEPS = 300


def read_inp(
    path: str | Path, progress: Progress | None = None, encoding: str | None = None, *, is_for_2_2: bool = False
) -> Network:
    """Read an input file as EPANET 2.3 does, unless it is known to be written for 2.2."""
    path, progress = Path(path), progress or Progress()
    text, page = decoded(path, progress, encoding, 'name the "Encoding" in the advanced parameters')
    try:
        skipped: list[str] = []
        lines = _without_unusable_places(split_lines(text, skipped.append), progress)
        if is_for_2_2:
            lines = plain_lines(from_2_2(lines, PressureWords.of_lines(lines)), Progress())
        else:
            lines = plain_lines(lines, progress)
        for message in skipped:
            progress.note(message)
        lines = _with_code_page(lines, page)
        pipe_count = sum(line.section == "PIPES" for line in lines)
        if not any(line.section == "JUNCTIONS" and line.words for line in lines):
            raise InputError("It has no [JUNCTIONS]. Choose a network that EPANET exported as an INP file.")
        require_feature_count("[PIPES]", pipe_count)
        _note_ignored_options(lines, progress)
        _warn_of_pump_power(lines, progress)
        converted = in_litres(lines, progress)
        original = _judged(lines if toolkit.is_2_3() else converted)
        try:
            network = network_from_lines(converted)
            _require_same_heads(original, network)
            if _needs_damping(original):
                network = network_from_lines([*converted, Line.parse("OPTIONS", DAMPING)])
                progress.warn(
                    "With the file's own options, EPANET cannot balance this model and halts within its first day. "
                    f'The option "{DAMPING}" was added to the settings. It changes how the solution is found, not '
                    "the equations."
                )
        finally:
            original.close()
    except InputError as error:
        raise InputError(f'"{path.name}" cannot be imported. {error}') from None
    return drawn(network, progress)


def inp_file(network: Network, progress: Progress, encoding: str | None = None) -> bytes:
    """The network as an INP file that EPANET has opened. Lines that it refuses become comments, with a warning."""
    page = codec_named(encoding or network.settings.code_page or "utf-8")
    with Solver(network):
        text = inp_text(network, Progress(), page)
    _tell_of_version(model_lines(network, Progress()), progress)
    if text.encode(page, "replace").decode(page) != text:
        progress.warn(f"Some text cannot be written in {page}, so the file is in UTF-8.")
        page = "utf-8"
    lines = [line for line in inp_text(network, progress, page).split("\n") if not line.startswith(f";{ENCODING} ")]
    if not page.startswith("utf"):
        lines.insert(lines.index("[OPTIONS]") + 1, f";{ENCODING} {page}")
    rows = [line.encode(page) for line in lines]
    complaint = toolkit.complaint_about(b"\n".join(rows))
    echoed = {line.strip() for line in complaint.splitlines()}
    refused = [row for row in _rows_beside_hydraulics(lines) if rows[row].strip() in echoed]
    if refused:
        progress.warn(
            f"EPANET refuses these lines, so they are written as comments: {listed(lines[row] for row in refused)}."
        )
        rows = [b";" * (place in refused) + row for place, row in enumerate(rows)]
        complaint = toolkit.complaint_about(b"\n".join(rows))
    if complaint:
        cause = re.search(r"Error \d+:.*\n?.*", complaint.decode(page, "replace"))
        progress.warn(f"EPANET will not open this file: {' '.join((cause[0] if cause else 'no cause given').split())}")
    return b"\n".join(rows)


def _tell_of_version(lines: list[Line], progress: Progress) -> None:
    needs, misreading = needs_of_2_3(lines), misreading_by_2_2(lines)
    if needs:
        progress.note(f"The file needs EPANET 2.3 or later, for {listed(needs)}.")
    elif misreading:
        progress.warn(f"Open the file in EPANET 2.3 or later. {misreading}")
    _warn_of_pump_power(lines, progress)


def _warn_of_pump_power(lines: list[Line], progress: Progress) -> None:
    pumps = [line.words[0] for line in pumps_in_kw(lines)]
    if pumps and toolkit.overstates_power():
        progress.warn(
            f"EPANET 2.3.5 has a fault: it gives a pump of constant power ({listed(pumps)}) 34 % more than its stated "
            "kW. The plugin uses the stated power, as EPANET 2.2 does. To get the same results in EPANET 2.3.5, "
            f"multiply each POWER by {HORSEPOWER_KW} there, or give the pump a curve."
        )


def _rows_beside_hydraulics(lines: list[str]) -> Iterator[int]:
    """Those that the solver has not seen."""
    section = ""
    for row, line in enumerate(lines):
        section = line.strip("[]") if line.startswith("[") else section
        unseen = section in KEPT_SECTIONS and (section not in HYDRAULIC_SECTIONS or line.upper().startswith("QUAL"))
        if unseen and line and not line.startswith(("[", ";")):
            yield row


def _without_unusable_places(lines: list[Line], progress: Progress) -> list[Line]:
    def is_usable(line: Line) -> bool:
        if line.section not in ("COORDINATES", "VERTICES") or not line.words:
            return True
        return len(line.words) > 2 and all(is_number(word) and abs(float(word)) < 1e15 for word in line.words[1:3])

    unusable = [line for line in lines if not is_usable(line)]
    if unusable:
        progress.warn(
            f"Left out {counted(len(unusable), 'place')} whose coordinates are not usable numbers, in line "
            f"{listed(line.number for line in unusable)}."
        )
    return list(filter(is_usable, lines)) if unusable else lines


def _with_code_page(lines: list[Line], page: str) -> list[Line]:
    """So that an export has the same bytes. An accent in a Western title is not worth that."""
    lines = [line for line in lines if not (line.section == "OPTIONS" and line.text.startswith(f";{ENCODING} "))]
    matters = page and (page != WESTERN or not all(word.isascii() for line in lines for word in line.words))
    return [*lines, Line("OPTIONS", (), f"{ENCODING} {page}")] if matters else lines


def _judged(lines: list[Line]) -> Project:
    try:
        return Project(lines)
    except RefusedError as refusal:
        if refusal.line is None:
            raise InputError(f"EPANET refuses it: {refusal.cause}. Correct that in the file.") from None
        raise refusal.line.error(refusal.cause) from None


def _note_ignored_options(lines: list[Line], progress: Progress) -> None:
    for line in lines:
        if line.section == "OPTIONS" and line.starts("HYDR", "USE"):
            progress.warn(f"Line {line.number} asks for saved hydraulics. The plugin solves the network again.")


def _require_same_heads(original: Project, network: Network) -> None:
    """A guard against any corner of the format that the reader takes otherwise than EPANET does."""
    accuracy = original.option(toolkit.ACCURACY)
    with Solver(network) as solver:
        for project in (original, solver.project):
            project.call("setoption", toolkit.ACCURACY, FINE_ACCURACY)
        state = solver.solve()
    original.restart()
    _, code = original.solve()
    original.call("setoption", toolkit.ACCURACY, accuracy)
    read = original.reader("node", [original.index("node", name) for name in network.nodes["id"]])
    expected_m = read(toolkit.HEAD, network.settings.units.length_m)
    if state.balanced and code != toolkit.UNBALANCED and code < 100 and np.abs(expected_m).max() < 1e5:
        worst = int(np.argmax(np.abs(state.head_m - expected_m)))
        if abs(state.head_m[worst] - expected_m[worst]) > _TOLERANCE_M:
            unit = current_units().of(LENGTH)
            raise InputError(
                f"{network.node_name(worst)} would have a head of {state.head_m[worst] / unit.size:.2f} {unit.symbol} "
                f"where EPANET finds {expected_m[worst] / unit.size:.2f} {unit.symbol}. Open the file in EPANET, "
                "export it again, and import that."
            )


def _needs_damping(project: Project) -> bool:
    """EPANET 2.3 halts on some models that 2.2 ran, where check valves and pumps switch to and fro."""
    if project.option(toolkit.DAMPING_LIMIT) or project.option(toolkit.EXTRA_TRIALS) >= 0 or not _halts(project):
        return False
    project.call("setoption", toolkit.DAMPING_LIMIT, DAMPING_LIMIT)
    return not _halts(project)


def _halts(project: Project) -> bool:
    project.restart()
    for _ in range(_MAX_TRIAL_STEPS):
        time_s, code = project.solve()
        if code == toolkit.UNBALANCED or code > 100:
            return True
        if time_s >= DAY_S or project.advance() <= 0:
            break
    return False
