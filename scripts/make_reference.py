"""Writes docs/reference.md from the algorithms and the table of fields."""

from __future__ import annotations

from pathlib import Path

from wdn_design.processing_algorithms import shared
from wdn_design.processing_algorithms.registry import ALGORITHMS
from wdn_design.wdn_qgis_plugin.gis.algorithm import GROUPS
from wdn_design.wdn_qgis_plugin.gis.parameters import Choice, FileOutput, Number, Parameter, Sink, Switch
from wdn_design.wdn_qgis_plugin.network.fields import LINK_FIELDS, NODE_FIELDS, RESULT_FIELDS

PAGE = Path(__file__).resolve().parents[1] / "docs" / "reference.md"
HEAD = ["| Parameter | Meaning | Default |", "|---|---|---|"]


def _row(parameter: Parameter) -> str:
    meaning, default = f"{parameter.label}. {parameter.help}".strip(), ""
    if isinstance(parameter, Choice):
        meaning += " " + "; ".join(f"{place} {label}" for place, (label, _) in enumerate(parameter.options)) + "."
        default = "" if parameter.several else "0"
    elif isinstance(parameter, (Number, Switch)):
        default = parameter.shown(parameter.default) or ""
    elif isinstance(parameter, (Sink, FileOutput)):
        meaning = f"Output: {meaning}"
    return f"| `{parameter.name}`{' †' * parameter.advanced} | {meaning} | {default} |"


def reference() -> str:
    lines = ["# Reference", "", "Written by `scripts/make_reference.py`. † marks an advanced parameter.", ""]
    for algorithm in sorted(ALGORITHMS, key=lambda each: (GROUPS[each.GROUP], each.TITLE)):
        mapped = set(shared.MAPPING) <= set(algorithm.PARAMETERS)
        lines += [f"## {algorithm.TITLE} (`wdn:{algorithm.ID}`)", ""]
        lines += [line for paragraph in algorithm.HELP.split("\n\n") for line in (" ".join(paragraph.split()), "")]
        lines += [*HEAD, *(_row(each) for each in algorithm.PARAMETERS if not (mapped and each in shared.MAPPING)), ""]
        lines += ["It also takes the [parameters for fields and units](#parameters-for-fields-and-units).", ""] * mapped
        lines += [f"- `{name}`: {label}" for name, (label, _) in algorithm.NUMBERS.items()] + [""] * bool(
            algorithm.NUMBERS
        )
    lines += ["## Parameters for fields and units", "", *HEAD, *map(_row, shared.MAPPING), ""]
    for title, fields in (
        ("Fields of pipes", LINK_FIELDS),
        ("Fields of nodes", NODE_FIELDS),
        ("Fields of results", RESULT_FIELDS),
    ):
        lines += [f"## {title}", "", "| Field | Meaning | Also found as |", "|---|---|---|"]
        lines += [
            f"| `{each.name}` | {each.label} | {', '.join(each.aliases.split())} |" for each in fields.values()
        ] + [""]
    return "\n".join(lines)


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8")
