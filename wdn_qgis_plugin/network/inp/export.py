"""A network as an INP file for other programs."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import groupby

import numpy as np

from ...errors import listed
from ...progress import Progress
from ..model.inp_lines import MAX_ID_BYTES, SECTIONS, Line, solver_word
from ..model.network import Network
from .elements import element_lines, option_lines
from .version_2_2 import for_2_2

_MAX_COMMENT_CHARACTERS = 240


def model_lines(network: Network, progress: Progress) -> list[Line]:
    return [*element_lines(network), *option_lines(network), *_kept_lines(network, progress)]


def inp_text(network: Network, progress: Progress, encoding: str = "utf-8", *, is_for_2_2: bool = False) -> str:
    lines = model_lines(network, progress)
    lines = [*(for_2_2(lines) if is_for_2_2 else lines), *_map_lines(network)]
    renamed = legal_names(network, encoding)
    if renamed:
        changes = listed(f'"{old}" is now {new}' for old, new in renamed.items())
        progress.warn(f"An INP file cannot hold some ids, so they were changed: {changes}.")
    if not network.settings.lines:
        lines.append(Line("OPTIONS", ("Accuracy", "0.00001")))  # as the plugin solves such layers
    text = []
    lines.sort(key=lambda line: SECTIONS.index(line.section))
    for section, group in groupby(lines, key=lambda line: line.section):
        text += [f"[{section}]", *(_written(line, renamed) for line in group), ""]
    return "\n".join([*text, "[END]", ""])


def _written(line: Line, renamed: dict[str, str]) -> str:
    plain = " ".join(line.words)
    is_plain = plain.count(" ") < len(line.words) and plain.isprintable() and ";" not in plain
    if is_plain and not (renamed or line.comment or line.section == "LABELS"):
        return plain  # most lines, and a city has many
    words = tuple(renamed.get(word, word) for word in line.words)
    comment = " ".join(line.comment.split())[:_MAX_COMMENT_CHARACTERS]
    if line.section == "TITLE":
        return re.sub(r"^\[", "(", line.comment[:_MAX_COMMENT_CHARACTERS])
    if line.section == "LABELS" and len(words) > 2:
        return " ".join([*words[:2], f'"{words[2]}"', *words[3:]])
    text = line._replace(words=words, comment=comment).text
    # EPANET 2.2 reads past the end of a line that has a quoted id. Give it blanks to read.
    overrun = sum(len(word.encode()) for word in words if " " in word)
    return f"{line._replace(words=words, comment='').text} ;{' ' * overrun}{comment}" if overrun else text


def legal_names(network: Network, encoding: str = "utf-8") -> dict[str, str]:
    names = {*network.nodes["id"], *network.links["id"]}
    names |= network.settings.names("PATTERNS") | network.settings.names("CURVES")
    return {
        name: re.sub(r"[^A-Za-z0-9_.-]", "_", name)[:20] + solver_word(name + ";")[:9]
        for name in sorted(names)
        if len(name.encode(encoding, "replace")) > MAX_ID_BYTES
        or re.search(r'^["\[]|;|[^\S ]|[\x00-\x1f]| .*"|".* ', name)
    }


def _kept_lines(network: Network, progress: Progress) -> Iterator[Line]:
    nodes, links, orphans = set(network.nodes["id"]), set(network.links["id"]), []
    for line in network.settings.lines:
        if line.section in ("OPTIONS", "DEMANDS"):
            continue
        if _names_missing_feature(line, nodes, links):
            orphans.append(line.text)
        else:
            yield line
    if orphans:
        progress.warn(f"These settings name features that are not in the layers and were left out: {listed(orphans)}.")


def _names_missing_feature(line: Line, nodes: set[str], links: set[str]) -> bool:
    if len(line.words) < 2:
        return False
    if line.section in ("SOURCES", "MIXING") or (line.section == "QUALITY" and len(line.words) == 2):
        return line.words[0] not in nodes
    if line.section == "TAGS":
        return line.words[1] not in (nodes if line.starts("NODE") else links)
    return False


def _map_lines(network: Network) -> Iterator[Line]:
    for name, x, y in zip(network.nodes["id"], network.nodes["x"], network.nodes["y"]):
        if np.isfinite(x):
            yield Line("COORDINATES", (name, repr(float(x)), repr(float(y))))
    points = network.nodes[["x", "y"]].to_numpy()
    for name, path, start in zip(network.links["id"], network.links["path"], network.start):
        if path is not None and len(path) > 2:
            backwards = np.hypot(*(path[-1] - points[start])) < np.hypot(*(path[0] - points[start]))
            for x, y in (path[::-1] if backwards else path)[1:-1]:
                yield Line("VERTICES", (name, repr(float(x)), repr(float(y))))
