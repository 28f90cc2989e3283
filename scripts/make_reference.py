"""Writes docs/reference.md from the algorithms and the table of fields."""

from __future__ import annotations

from pathlib import Path

from wdn_design.processing_algorithms.registry import ALGORITHMS
from wdn_design.wdn_qgis_plugin.analyses.analysis import Analysis
from wdn_design.wdn_qgis_plugin.analyses.parameters import common
from wdn_design.wdn_qgis_plugin.analyses.parameters import design as design_parameters
from wdn_design.wdn_qgis_plugin.analyses.parameters.kinds import (
    Choice,
    FileOutput,
    Number,
    Parameter,
    RasterOutput,
    Sink,
    Switch,
)
from wdn_design.wdn_qgis_plugin.analyses.parameters.placing import placed
from wdn_design.wdn_qgis_plugin.api import functions
from wdn_design.wdn_qgis_plugin.api.job import keywords
from wdn_design.wdn_qgis_plugin.gis.toolbox.algorithm import GROUPS
from wdn_design.wdn_qgis_plugin.network.model.fields import LINK_FIELDS, NODE_FIELDS, RESULT_FIELDS

PAGE = Path(__file__).resolve().parents[1] / "docs" / "reference.md"
INTRODUCTION = (
    "Written by `scripts/make_reference.py`. A call gives its numbers in SI. † marks an advanced parameter, and ‡ one "
    "that the dialog does not show, since it takes its value from the study."
)
HEAD = ["| Parameter | Meaning | Default | In Python |", "|---|---|---|---|"]
COMMON = {
    "Parameters of a design": design_parameters.DESIGN,
    "Parameters for fields and units": common.MAPPING,
    "Parameters of a report": common.PLAIN_REPORT,
}
IN_PYTHON = {
    (parameter.name, keyword)
    for analysis in vars(functions).values()
    if isinstance(analysis, type) and issubclass(analysis, Analysis)
    for keyword, parameter in keywords(analysis).items()
}


def _row(parameter: Parameter) -> str:
    meaning, default = f"{parameter.label}. {parameter.help}".strip(), ""
    if isinstance(parameter, Choice):
        meaning += " " + "; ".join(f"{place} {label}" for place, (label, _) in enumerate(parameter.options)) + "."
        default = ", ".join(map(str, parameter.default or ())) if parameter.several else str(parameter.default or 0)
        default += f" (dialog: {parameter.dialog})" * (parameter.dialog is not None)
    elif isinstance(parameter, (Number, Switch)):
        default = parameter.shown(parameter.default) or ""
        if parameter.dialog not in (None, parameter.default):
            default = f"{default} (dialog: {parameter.shown(parameter.dialog)})".strip()
    elif isinstance(parameter, (Sink, FileOutput, RasterOutput)):
        meaning = f"Output: {meaning}"
    keyword = f"`{parameter.keyword}`" if (parameter.name, parameter.keyword) in IN_PYTHON else ""
    place = " ‡" if parameter.hidden else " †" * parameter.advanced
    return f"| `{parameter.name}`{place} | {meaning} | {default} | {keyword} |"


def _as_placed(group: tuple[Parameter, ...]) -> list[Parameter]:
    """As in the dialog of a network, where that does not put them on view."""
    return placed((*group, common.PIPES), ())[:-1]


def reference() -> str:
    lines = ["# Reference", "", INTRODUCTION, ""]
    for algorithm in sorted(ALGORITHMS, key=lambda each: (GROUPS[each.GROUP], each.TITLE)):
        names = {each.name for each in algorithm.PARAMETERS}
        common = {title: group for title, group in COMMON.items() if all(each.name in names for each in group)}
        shared = [each for group in common.values() for each in group]
        declared = {each.name: each for each in algorithm.PARAMETERS}
        shown = placed(algorithm.PARAMETERS, algorithm.ON_VIEW.split(), hides=algorithm.HIDES_STUDY)
        own = [each for each in shown if declared[each.name] not in shared or each.name in algorithm.ON_VIEW.split()]
        lines += [f"## {algorithm.TITLE} (`wdn:{algorithm.ID}`)", ""]
        lines += [line for paragraph in algorithm.HELP.split("\n\n") for line in (" ".join(paragraph.split()), "")]
        lines += [*HEAD, *map(_row, own), ""]
        for title in common:
            lines += [f"It also takes the [{title.lower()}](#{title.lower().replace(' ', '-')}).", ""]
        lines += [f"- `{name}`: {label}" for name, (label, _) in algorithm.NUMBERS.items()] + [""] * bool(
            algorithm.NUMBERS
        )
    for title, group in COMMON.items():
        lines += [f"## {title}", "", *HEAD, *map(_row, _as_placed(group)), ""]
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
