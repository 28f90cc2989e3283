"""The settings table: all of a model that is not a node or a link, as lines of an INP file."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

from ...errors import InputError
from .inp_lines import SECTIONS, Line
from .units import EPANET_FLOWS, EPANET_PRESSURES, EpanetUnits

FORMAT = "1.1"
FORMAT_OF_2_2 = "1"  # its pressures mean what they do in EPANET 2.2
OWN_SECTION = "WDN"
ENCODING = "encoding"
PRESSURE_GAP = 0.1  # the minimum between the two limits of pressure-driven demand, in the model's unit
HYDRAULIC_SECTIONS = ("DEMANDS", "PATTERNS", "CURVES", "CONTROLS", "RULES", "ENERGY", "LEAKAGE", "TIMES", "OPTIONS")
KEPT_SECTIONS = (
    *HYDRAULIC_SECTIONS,
    *("TITLE", "TAGS", "QUALITY", "SOURCES", "REACTIONS", "MIXING", "REPORT", "LABELS", "BACKDROP"),
)


@dataclass(frozen=True)
class Settings:
    """Values are in the model's own EPANET units, which the Units line names."""

    lines: tuple[Line, ...] = ()
    key: str = ""  # ties layers to this table
    format: str = FORMAT

    @classmethod
    def keyed(cls, lines: list[Line]) -> Settings:
        ordered = sorted(lines, key=lambda line: SECTIONS.index(line.section))
        content = "\n".join(line.section + line.text for line in ordered)
        key = "s" + hashlib.sha256(content.encode("utf-8", "replace")).hexdigest()[:9]
        return cls(tuple(line._replace(number=row) for row, line in enumerate(ordered, start=3)), key)

    @classmethod
    def from_table(cls, table: pd.DataFrame) -> Settings:
        table = table.rename(columns=str.lower)
        if not {"section", "text"} <= set(table.columns):
            raise InputError(
                'The settings table needs the fields "section" and "text". Choose the table that the import made.'
            )
        rows = pd.to_numeric(table["row"], errors="coerce") if "row" in table else pd.Series(table.index + 1)
        lines, own = [], {}
        for index in rows.sort_values(kind="stable").index:
            section, text = table["section"][index], table["text"][index]
            if pd.isna(text) or not str(text).strip():
                continue
            number = int(rows[index]) if pd.notna(rows[index]) else index + 1
            line = Line.parse(str(section).strip("[] ").upper(), " ".join(str(text).splitlines()), number)
            if line.section == OWN_SECTION:
                own[line.word(0)] = line.word(1)
            elif line.section in KEPT_SECTIONS:
                lines.append(line)
            else:
                raise InputError(
                    f'Row {number} of the settings table has the section "{section}". '
                    f"Use one of {', '.join(KEPT_SECTIONS)}."
                )
        stated = own.get("format", FORMAT_OF_2_2)
        if stated not in (FORMAT_OF_2_2, FORMAT):
            raise InputError(f"The settings table has format {stated}. Update the plugin to open it.")
        return cls(tuple(lines), own.get("key") or "", str(stated))

    def to_table(self) -> pd.DataFrame:
        rows = [(OWN_SECTION, f"format {self.format}"), (OWN_SECTION, f"key {self.key}")]
        rows += [(line.section, line.text) for line in self.lines]
        table = pd.DataFrame(rows, columns=["section", "text"])
        table.insert(0, "row", range(1, len(rows) + 1))
        return table

    @cached_property
    def _sections(self) -> dict[str, list[Line]]:
        sections: dict[str, list[Line]] = {}
        for line in self.lines:
            if line.words:
                sections.setdefault(line.section, []).append(line)
        return sections

    def section(self, name: str) -> list[Line]:
        """The lines of a section that are more than a comment."""
        return self._sections.get(name, [])

    def option(self, *keywords: str) -> str:
        """The word after the keywords, in upper case. The last line wins, as in EPANET."""
        found = [line.word(len(keywords)) for line in self.section("OPTIONS") if line.starts(*keywords)]
        return next((word.upper() for word in reversed(found) if word), "")

    def number(self, default: float, *keywords: str) -> float:
        found = [line for line in self.section("OPTIONS") if line.starts(*keywords)]
        return found[-1].value(len(keywords), default) if found else default

    @cached_property
    def units(self) -> EpanetUnits:
        word = self.option("UNIT") or "LPS"
        flow = "LPS" if word.startswith("SI") else next((name for name in EPANET_FLOWS if word.startswith(name)), "")
        if not flow:
            raise InputError(f'The flow unit "{word}" is unknown. Use one of {", ".join(EPANET_FLOWS)}.')
        stated = [name for line in self.section("OPTIONS") for name in EPANET_PRESSURES if line.starts("PRES", name)]
        return EpanetUnits(flow, stated[-1] if stated else "", self.specific_gravity)

    @cached_property
    def specific_gravity(self) -> float:
        return self.number(1, "SPEC", "")

    @property
    def formula(self) -> str:
        return self.option("HEADL")[:3]

    @cached_property
    def emitter_exponent(self) -> float:
        return self.number(0.5, "EMIT", "EXP")

    @cached_property
    def allows_backflow(self) -> bool:
        """Whether an emitter draws water in where the pressure is below zero."""
        return not self.option("BACK", "ALLOW").startswith("NO")

    @property
    def pressure_driven(self) -> bool:
        return self.option("DEMA", "MODEL").startswith("PDA")

    @property
    def code_page(self) -> str:
        """That of the file which was imported, if it was not Unicode. A comment among the options holds it."""
        remarks = (line.comment.split() for line in self.lines if line.section == "OPTIONS" and not line.words)
        return next((words[1] for words in remarks if len(words) == 2 and words[0] == ENCODING), "")

    @property
    def change_results(self) -> bool:
        """Whether the layers would give other heads, or another file, without this table."""
        return bool(
            self.code_page
            or any(self.section(name) for name in ("DEMANDS", "PATTERNS", "CURVES", "CONTROLS", "RULES", "LEAKAGE"))
            or not self.allows_backflow
            or any(line.starts("DURA") and (line.word(1) or "").strip("0:.") for line in self.section("TIMES"))
            or self.pressure_driven
            or self.number(1, "DEMA", "MULT") != 1
            or self.number(1, "VISC") != 1
            or self.specific_gravity != 1
            or self.emitter_exponent != 0.5
        )

    @cached_property
    def controlled(self) -> set[str]:
        """The links that a control or rule names."""
        names = {line.words[1] for line in self.section("CONTROLS") if len(line.words) > 1}
        rules = (line for line in self.section("RULES") if len(line.words) > 2)
        return names | {line.words[2] for line in rules if line.words[1].upper() in ("LINK", "PIPE", "PUMP", "VALVE")}

    @cached_property
    def watched(self) -> set[str]:
        """The nodes whose level or pressure a control or rule acts on."""
        names = {line.words[5] for line in self.section("CONTROLS") if (line.word(3) or "").upper() == "IF"}
        rules = (line for line in self.section("RULES") if len(line.words) > 2)
        return names | {line.words[2] for line in rules if line.words[1].upper() in ("NODE", "TANK", "JUNCTION")}

    def curve(self, name: str) -> list[tuple[float, float]]:
        return [(line.value(1), line.value(2)) for line in self.section("CURVES") if line.words[0] == name]

    def pattern(self, name: str) -> list[float]:
        return [float(word) for line in self.section("PATTERNS") if line.words[0] == name for word in line.words[1:]]

    @property
    def has_patterns(self) -> bool:
        """Whether any pattern changes with time."""
        factors = {(line.words[0], float(word)) for line in self.section("PATTERNS") for word in line.words[1:]}
        return len(factors) > len({name for name, _ in factors})

    @property
    def no_demand_pressure_m(self) -> float:
        """Below this, a pressure-driven model delivers nothing."""
        return self.number(0, "MINI", "") * self.units.pressure_m / self.specific_gravity

    @property
    def full_demand_pressure_m(self) -> float | None:
        """Below this, a pressure-driven model delivers less than the demand."""
        if not self.pressure_driven:
            return None
        required = self.number(self.number(0, "MINI", "") + PRESSURE_GAP, "REQ", "")
        return required * self.units.pressure_m / self.specific_gravity

    def names(self, section: str) -> set[str]:
        return {line.words[0] for line in self.section(section)}

    def adding(self, section: str, *texts: str) -> Settings:
        return replace(self, lines=(*self.lines, *(Line.parse(section, text) for text in texts)))
