"""INP files in and out. EPANET judges each file, and also the tables that were read from it."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from ..errors import InputError
from ..limits import require_feature_count
from ..network.inp.export import inp_text
from ..network.inp.read import network_from_lines
from ..network.inp.upgrade import as_version_2_2
from ..network.model.inp_lines import Line, split_lines
from ..network.model.layout import drawn
from ..network.model.network import Network
from ..network.reading.text import read_text
from ..progress import Progress
from . import toolkit
from .solver import FINE_ACCURACY, Solver
from .toolkit import Project, RefusedError

_TOLERANCE_M = 0.01


def read_inp(path: str | Path, progress: Progress | None = None) -> Network:
    """Read an EPANET 2.2 or 2.3 input file."""
    path, progress = Path(path), progress or Progress()
    text = read_text(path, progress)
    try:
        lines = as_version_2_2(split_lines(text), progress)
        pipe_count = sum(line.section == "PIPES" for line in lines)
        if not any(line.section == "JUNCTIONS" and line.words for line in lines):
            raise InputError("It has no [JUNCTIONS]. Choose a network that EPANET exported as an INP file.")
        require_feature_count("[PIPES]", pipe_count)
        _note_ignored_options(lines, progress)
        original = _judged(lines)
        try:
            network = network_from_lines(lines)
            _require_same_heads(original, network)
        finally:
            original.close()
    except InputError as error:
        raise InputError(f'"{path.name}" cannot be imported. {error}') from None
    return drawn(network, progress)


def checked_inp_text(network: Network, progress: Progress | None = None) -> str:
    """The network as an INP file, once EPANET has accepted it."""
    with Solver(network):
        return inp_text(network, progress or Progress())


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
            progress.warn(f"Line {line.number} asks for saved hydraulics. The plugin solves the network afresh.")


def _require_same_heads(original: Project, network: Network) -> None:
    """A guard against any corner of the format that the reader takes otherwise than EPANET does."""
    with Solver(network) as solver:
        for project in (original, solver.project):
            project.call("setoption", toolkit.ACCURACY, FINE_ACCURACY)
        state = solver.solve()
    original.restart()
    _, code = original.solve()
    read = original.reader("node", [original.index("node", name) for name in network.nodes["id"]])
    expected_m = read(toolkit.HEAD, network.settings.units.length_m)
    if state.balanced and code != toolkit.UNBALANCED and code < 100 and np.abs(expected_m).max() < 1e5:
        worst = int(np.argmax(np.abs(state.head_m - expected_m)))
        if abs(state.head_m[worst] - expected_m[worst]) > _TOLERANCE_M:
            raise InputError(
                f"{network.node_name(worst)} would have a head of {state.head_m[worst]:.2f} m where EPANET finds "
                f"{expected_m[worst]:.2f} m. Open the file in EPANET, export it again, and import that."
            )
