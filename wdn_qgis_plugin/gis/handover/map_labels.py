"""What is written on a drawing's map. Sizes of the works come first, and the rest go where there is room."""

from __future__ import annotations

from statistics import median

from qgis.core import QgsExpression, QgsPalLayerSettings, QgsProperty, QgsRuleBasedLabeling, QgsVectorLayer

from ...quantities import LENGTH, current_units
from ..looks.labels import BELOW, along_line, beside_point, labelling, lettering
from ..looks.surroundings import street_label
from ..looks.themed import facility_label
from .works import Works, column

_QUIET = "#5f6d7a"
_LETTER_MM = 1.55  # of a size label, on average
_PIPE_FOR_NODES_MM = 7  # on paper. Between shorter pipes, nodes and their ids would hide the network.


def of_pipes(works: Works, is_shown: str, street: str) -> QgsRuleBasedLabeling:
    pipes = works.pipes
    on_paper_mm = f"(1000 * {works.drawn_m} / (@map_scale * {works.ground.stretch:.9f}))"
    fits = f"{on_paper_mm} > {_LETTER_MM} * length({works.size})"
    size = along_line(f"if({fits}, {works.size}, {works.short_size})", lettering(7, bold=True), 10, gap_mm=1.9)
    size.lineSettings().setOverrunDistance(6)  # QGIS leaves out a label that is longer than its line
    has_room = QgsProperty.fromExpression(f"{on_paper_mm} > 12")  # then no other label may push it out
    size.dataDefinedProperties().setProperty(QgsPalLayerSettings.Property.AlwaysShow, has_room)
    length_text = f"format_number({works.length}, 0, 'en') || ' {current_units().of(LENGTH).symbol}'"
    is_beside = f"{column(pipes, 'action')} = 'parallel' AND {on_paper_mm} > 24"
    beside = f"if({is_beside}, ', beside ' || {works.existing_size}, '')"
    length = along_line(f"{length_text} || coalesce({beside}, '')", lettering(6), 7, gap_mm=1.9, sides=BELOW)
    existing = along_line(works.existing_size, lettering(5.5, _QUIET, italic=True), 3, gap_mm=0.6)
    rules = [
        (size, is_shown),
        (length, f"{is_shown} AND {on_paper_mm} > 12"),
        (existing, f"NOT ({is_shown}) AND coalesce({column(pipes, 'new')}, 0) != 1 AND {on_paper_mm} > 12"),
    ]
    if {"id", "type"} <= set(works.table):
        rules.append(facility_label(7, points=False))
    if street:
        rules.append((street_label(street, 7), ""))
    return labelling(rules)


def nodes_are_legible(works: Works) -> str:
    """A condition on the map's scale."""
    lengths = [pipe.geometry().length() for pipe in works.features("true")]
    typical_m = median(lengths) * max(works.ground.layer_unit_m)
    return f"@map_scale * {works.ground.stretch:.9f} < {max(1000 * typical_m / _PIPE_FOR_NODES_MM, 5001):.0f}"


def of_nodes(nodes: QgsVectorLayer, works: Works, is_legible: str) -> QgsRuleBasedLabeling:
    node_id = column(nodes, "id")
    is_junction = f"coalesce({column(nodes, 'type')}, '') NOT IN ('tank', 'reservoir')"
    names = [name for name in ("from_node", "to_node") if name in works.table]
    ends = {str(pipe[name]) for pipe in works.features(works.is_work) for name in names}
    is_end = f"{node_id} IN ({', '.join(map(QgsExpression.quotedString, sorted(ends)))})" if ends else "false"
    rules = [
        (beside_point(node_id, lettering(6), 8, gap_mm=1.2), f"{is_junction} AND {is_end}"),
        (beside_point(node_id, lettering(5, _QUIET), 2, gap_mm=1), f"{is_junction} AND NOT {is_end} AND {is_legible}"),
    ]
    if {"id", "type"} <= set(nodes.fields().names()):
        rules.append(facility_label(7, points=True))
    return labelling(rules)
