"""Lines of an INP file to a network, with the meaning that EPANET 2.3 gives them."""

from __future__ import annotations

import re
from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd

from ..model.fields import ROUGHNESS_FIELDS, VALVE_SETTING_FIELDS
from ..model.inp_lines import Line, is_number
from ..model.network import Network
from ..model.settings import KEPT_SECTIONS, Settings
from .scales import link_scales, node_scales, to_layer

Record = dict[str, Any]
_PATTERN_VALUES_A_LINE = 8  # keeps a row within a shapefile's 254 characters


def network_from_lines(lines: list[Line]) -> Network:
    """Read lines that EPANET has accepted."""
    return _Reader(lines).network()


class _Reader:
    def __init__(self, lines: list[Line]) -> None:
        self.sections: dict[str, list[Line]] = defaultdict(list)
        self.kept: list[Line] = []
        for line in lines:
            if line.words:
                self.sections[line.section].append(line)
            if line.section == "PATTERNS" and line.words:
                self.kept += _short_pattern_lines(line)
            elif line.section in KEPT_SECTIONS and line.section != "DEMANDS":
                self.kept.append(line)
        self.kept = [line for line in self.kept if line.section == "TITLE" or self.sections.get(line.section)]
        self.formula = Settings(tuple(self.kept)).formula or "H-W"
        self.nodes: dict[str, Record] = {}
        self.links: dict[str, Record] = {}

    def network(self) -> Network:
        for name, read in (
            ("JUNCTIONS", self._junction),
            ("RESERVOIRS", self._source),
            ("TANKS", self._source),
            ("PIPES", self._pipe),
            ("PUMPS", self._pump),
            ("VALVES", self._valve),
            ("STATUS", self._status),
            ("EMITTERS", self._emitter),
            ("COORDINATES", self._position),
            ("VERTICES", self._vertex),
        ):
            for line in self.sections[name]:
                read(line)
        self._demands()
        settings = Settings.keyed(self.kept)
        order = ("junction", "reservoir", "tank")
        nodes = pd.DataFrame(sorted(self.nodes.values(), key=lambda node: order.index(node["type"])))
        links = pd.DataFrame(list(self.links.values()))
        for table, scales in ((nodes, node_scales(settings)), (links, link_scales(settings))):
            for name in scales.keys() & set(table.columns):
                table[name] = [to_layer(value, scales[name]) for value in table[name]]
            table["settings"] = settings.key if settings.change_results else None
        return Network.of(nodes, links, self.formula, settings)

    def _node(self, line: Line, kind: str, **values: object) -> None:
        self.nodes[line.words[0]] = {"id": line.words[0], "type": kind, "descr": line.comment, **values}

    def _link(self, line: Line, kind: str, **values: object) -> None:
        name, start, end = line.words[:3]
        self.links[name] = {"id": name, "type": kind, "from_node": start, "to_node": end, "descr": line.comment}
        self.links[name].update(values, path=[])

    def _junction(self, line: Line) -> None:
        self._node(line, "junction", elev_m=line.value(1, 0), demand_lps=line.value(2, 0), pattern=line.word(3))

    def _source(self, line: Line) -> None:
        # EPANET tells a tank from a reservoir by the number of values, not by the section.
        if len(line.words) <= 3:
            self._node(line, "reservoir", head_m=line.value(1), elev_m=line.value(1), pattern=line.word(2))
            return
        names = ("elev_m", "level_m", "min_lvl_m", "max_lvl_m", "tank_d_m", "min_vol_m3")
        values: Record = {name: line.value(position, 0) for position, name in enumerate(names, start=1)}
        values["vol_curve"] = None if (line.word(7) or "*").startswith("*") else line.word(7)
        self._node(line, "tank", overflow=int((line.word(8) or "").upper().startswith("YES")), **values)

    def _pipe(self, line: Line) -> None:
        values = {"length_m": line.value(3), "diam_mm": line.value(4), ROUGHNESS_FIELDS[self.formula]: line.value(5)}
        rest = line.words[6:8]
        minor = next((float(word) for word in rest if is_number(word)), 0.0)
        status = next((s for s in ("cv", "closed") for word in rest if word.lower().startswith(s)), "open")
        self._link(line, "pipe", minor_k=minor, status=status, **values)

    def _pump(self, line: Line) -> None:
        values: Record = {"speed": 1.0, "status": "open"}
        for position in range(3, len(line.words) - 1, 2):
            keyword = line.words[position].upper()
            if keyword.startswith("POWE"):
                values["power_kw"] = line.value(position + 1)
            elif keyword.startswith("SPEE"):
                values["speed"] = line.value(position + 1)
            elif keyword.startswith("HEAD"):
                values["curve"] = line.words[position + 1]
            elif keyword.startswith("PATT"):
                values["pattern"] = line.words[position + 1]
        self._link(line, "pump", **values)

    def _valve(self, line: Line) -> None:
        kind = line.words[4].upper()[:3]
        setting: Record = {VALVE_SETTING_FIELDS[kind]: line.words[5] if kind == "GPV" else line.value(5)}
        if kind == "PCV":
            setting["curve"] = line.word(7)
        self._link(line, "valve", diam_mm=line.value(3), valve=kind, minor_k=line.value(6, 0), **setting)

    def _status(self, line: Line) -> None:
        word = line.words[-1].lower()
        for link in self._status_targets(line):
            if link.get("status") == "cv":
                continue
            if word.startswith(("open", "closed")):
                link["status"] = "open" if word.startswith("open") else "closed"
                if link["type"] == "pump" and link["status"] == "open":
                    link["speed"] = 1.0
            elif link["type"] == "pump":
                link["speed"] = line.value(len(line.words) - 1)
                link["status"] = "open" if link["speed"] else "closed"
            elif link["type"] == "valve" and link["valve"] != "GPV" and is_number(word):
                link.update({VALVE_SETTING_FIELDS[link["valve"]]: float(word), "status": "active"})

    def _status_targets(self, line: Line) -> list[Record]:
        if len(line.words) == 2:
            return [self.links[line.words[0]]]
        first, last = line.words[:2]
        if _leading_integer(first) > 0 and _leading_integer(last) > 0:
            low, high = _leading_integer(first), _leading_integer(last)
            return [link for name, link in self.links.items() if low <= _leading_integer(name) <= high]
        return [link for name, link in self.links.items() if first <= name <= last]

    def _emitter(self, line: Line) -> None:
        if self.nodes[line.words[0]]["type"] == "junction":
            self.nodes[line.words[0]]["emit_lps"] = line.value(1)

    def _position(self, line: Line) -> None:
        if line.words[0] in self.nodes:
            self.nodes[line.words[0]].update(x=line.value(1), y=line.value(2))

    def _vertex(self, line: Line) -> None:
        if line.words[0] in self.links:
            self.links[line.words[0]]["path"].append((line.value(1), line.value(2)))

    def _demands(self) -> None:
        """Lines under [DEMANDS] replace the junction's own. The layer gets their total, the settings the parts."""
        parts: dict[str, list[Line]] = defaultdict(list)
        for line in self.sections["DEMANDS"]:
            if self.nodes[line.words[0]]["type"] == "junction":
                parts[line.words[0]].append(line)
        for name, node in self.nodes.items():
            lines = parts.get(name)
            if lines:
                node["demand_lps"] = float(np.sum([line.value(1) for line in lines]))
                single = len(lines) == 1 and not lines[0].comment
                node["pattern"] = lines[0].word(2) if single else None
                self.kept += [] if single else lines


def _short_pattern_lines(line: Line) -> list[Line]:
    name, values = line.words[0], line.words[1:40]  # EPANET reads no more of a line
    return [
        line._replace(
            words=(name, *values[first : first + _PATTERN_VALUES_A_LINE]), comment="" if first else line.comment
        )
        for first in range(0, len(values), _PATTERN_VALUES_A_LINE)
    ]


def _leading_integer(word: str) -> int:
    found = re.match(r"[+-]?[0-9]{1,18}", word)
    return int(found.group()) if found else 0
