"""A changed scenario is marked as changed, and its new verdict is shown, wherever the scenario is."""

from __future__ import annotations

import contextlib
import json
import re
from html import escape
from typing import NamedTuple

from qgis.core import QgsProject

from ...errors import WdnError
from ...files import write_whole
from ..compat import tr
from .changes import change_of, is_priced, unchanging
from .documents import report_of, working_copy
from .place import last_place
from .scenarios import CHANGED, Scenario

_CHECK = "wdn/check"
_OUTDATED = " (results of the run, before the change)"
_NOTICE = re.compile(r'<section id="changed">.*?</section>', re.DOTALL)


class Check(NamedTuple):
    """What was found for a changed scenario."""

    change: str  # the mark of the layers that were checked
    line: str
    details: str = ""  # HTML, for the report


@unchanging()
def standing(scenario: Scenario, project: QgsProject) -> str:
    """The verdict on the scenario as it is now, which is checked again if need be. Empty if it has none."""
    change = change_of(scenario)
    if change and not is_checked(scenario, change):
        from .rechecking import prepared_check

        note_check(scenario, project, prepared_check(scenario, project, change)())
    mark(scenario, project)
    return known_standing(scenario)


def _last_check(scenario: Scenario) -> Check:
    return Check(*json.loads(scenario.group.customProperty(_CHECK) or '["", ""]'))


def is_checked(scenario: Scenario, change: str) -> bool:
    return _last_check(scenario).change == change


def known_standing(scenario: Scenario) -> str:
    """Without a new check."""
    change = change_of(scenario)
    if change is None and scenario.is_marked:
        return tr("Changed since its run. It cannot be checked again while its pipes are filtered or missing.")
    return _line(scenario, change) if change else scenario.record.verdict


def _line(scenario: Scenario, change: str) -> str:
    found = _last_check(scenario).line if is_checked(scenario, change) else tr("It has not been checked again.")
    by_hand = (
        "" if is_priced(scenario, change) else tr("It was edited by hand, so its costs are still those of the run.")
    )
    return " ".join(filter(None, (tr("Changed since its run."), found, by_hand)))


def note_check(scenario: Scenario, project: QgsProject, check: Check) -> None:
    scenario.group.setCustomProperty(_CHECK, json.dumps(check))
    mark(scenario, project)


def mark(scenario: Scenario, project: QgsProject) -> str | None:
    """Brings the names, the report and the drawings up to date. Gives the mark of the change."""
    change = change_of(scenario)
    if change is None or not (change or scenario.is_marked):
        return change
    line = _line(scenario, change) if change else ""
    scenario.group.setName(scenario.name + CHANGED * bool(change))
    for output in ("OUTPUT_NODES", "OUTPUT_CHECKS", "OUTPUT_FAILING"):
        layer = scenario.layer(output)
        if layer is not None:
            layer.setName(layer.name().removesuffix(_OUTDATED) + _OUTDATED * bool(change))
    for node in scenario.group.findLayers():
        if node.layer() is not None:
            scenario.describe(node.layer(), line)
    _mark_drawings(scenario, project, line or scenario.record.verdict)
    with contextlib.suppress(OSError, WdnError):  # a report that is read-only must not stop a what-if
        _mark_report(scenario, project, line, _last_check(scenario).details * is_checked(scenario, change))
    return change


def _mark_drawings(scenario: Scenario, project: QgsProject, line: str) -> None:
    for layout in project.layoutManager().printLayouts():
        if layout.customProperty("wdn/scenario") == scenario.record.token:
            from ..handover.title_block import set_verdict

            set_verdict(layout, line)
            layout.refresh()


def _mark_report(scenario: Scenario, project: QgsProject, line: str, details: str) -> None:
    path = report_of(scenario, project)
    if path is None:
        return
    before = path.read_text(encoding="utf-8", errors="replace")
    rest = tr("What follows is the report of the run. Its verdict and figures are from before the change.")
    notice = f'<section id="changed"><h1>{escape(line)}</h1>{details}<p><b>{escape(rest)}</b></p><hr></section>'
    after = _NOTICE.sub("", before).replace("<body>", "<body>" + notice * bool(line), 1)
    if after != before:
        pipes = scenario.layer("OUTPUT_PIPES")
        is_unsaved = pipes is not None and pipes.providerType() == "memory" and last_place(project) is not None
        write_whole(working_copy(scenario, project, path) if is_unsaved else path, after)
