"""Which words of a model's lines are pressures, and the same lines in another unit of pressure."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from ..model.fields import PRESSURE_VALVES
from ..model.inp_lines import Line, is_number
from ..model.network import Network
from ..model.settings import PRESSURE_GAP, Settings
from ..model.units import EpanetUnits


@dataclass(frozen=True)
class PressureWords:
    """A valve's setting or a node's level is a pressure only for these valves and junctions."""

    valves: set[str]
    junctions: set[str]
    pressure_driven: bool

    @classmethod
    def of_lines(cls, lines: Sequence[Line]) -> PressureWords:
        valves = (line for line in lines if line.section == "VALVES")
        return cls(
            {line.words[0] for line in valves if (line.word(4) or "").upper().startswith(PRESSURE_VALVES)},
            {line.words[0] for line in lines if line.section == "JUNCTIONS" and line.words},
            options_of(lines).pressure_driven,
        )

    @classmethod
    def of_network(cls, network: Network) -> PressureWords:
        valves = network.links["id"][network.links["valve"].isin(PRESSURE_VALVES)]
        return cls(set(valves), set(network.nodes["id"][network.is_junction]), network.settings.pressure_driven)

    def places(self, line: Line) -> list[int]:
        is_pressure = {}
        if line.section == "VALVES":
            is_pressure = {5: line.word(0) in self.valves}
        elif line.section == "STATUS":
            is_pressure = {1: line.word(0) in self.valves and len(line.words) == 2}
        elif line.section == "CONTROLS":
            is_pressure = {2: line.word(1) in self.valves, 7: line.word(5) in self.junctions}
        elif line.section == "RULES":
            is_setting = line.starts("", "", "", "SETT") and line.word(2) in self.valves
            is_pressure = {5: is_setting or line.starts("", "", "", "PRES")}
        elif line.section == "OPTIONS":
            is_pressure = {2: self.pressure_driven and (line.starts("MINI") or line.starts("REQ"))}
        return [place for place, found in is_pressure.items() if found and is_number(line.word(place) or "")]

    def converted(self, lines: Sequence[Line], old: EpanetUnits, new: EpanetUnits) -> Iterator[Line]:
        options, factor = options_of(lines), old.pressure_m / new.pressure_m
        emitter_factor = (new.emitter_pressure_m / old.emitter_pressure_m) ** options.emitter_exponent
        for line in lines:
            if line.section == "OPTIONS" and line.starts("PRES", "") and not line.starts("PRES", "EXP"):
                if line.starts("PRES", new.pressure) or not old.stated_pressure:
                    yield line
            elif line.section == "EMITTERS" and is_number(line.word(1) or "") and emitter_factor != 1:
                yield _with_values(line, {1: line.value(1) * emitter_factor})
            elif factor == 1:
                yield line
            else:
                values = {place: line.value(place) * factor for place in self.places(line)}
                if values and line.section == "OPTIONS" and line.starts("REQ"):
                    values[2] = max(values[2], options.number(0, "MINI", "") * factor + PRESSURE_GAP + 1e-6)
                yield _with_values(line, values)


def options_of(lines: Sequence[Line]) -> Settings:
    return Settings(tuple(line for line in lines if line.section == "OPTIONS"))


def _with_values(line: Line, values: dict[int, float]) -> Line:
    words = (f"{values[place]:.12g}" if place in values else word for place, word in enumerate(line.words))
    return line._replace(words=tuple(words))
