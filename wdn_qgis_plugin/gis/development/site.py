"""The network that is being drawn on, and what is known of it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import count
from typing import Any

from qgis.core import QgsPointXY, QgsProject, QgsVectorLayer

from ...errors import CancelledError
from ...network.model.fields import ROUGHNESS_FIELDS
from ...quantities import Units
from ..study.choices import units_of
from .customers import Customers, settings_of
from .elevations import ESTIMATED, Elevation, Elevations
from .features import Features, Row
from .questions import Questions
from .scale import Scale
from .water_use import WaterUse, store_water_use, water_use_of

_LONGEST_ID = 31  # in EPANET, in bytes


class Site:
    def __init__(self, pipes: QgsVectorLayer, nodes: QgsVectorLayer, project: QgsProject, questions: Questions) -> None:
        self.project = project
        self.questions = questions
        self.pipes = Features(pipes)
        self.nodes = Features(nodes)
        self.settings = settings_of(self.pipes, project)
        self.scale = Scale(self.pipes, project)
        self.customers = Customers(self.nodes, self.settings)
        self.elevations = Elevations(self.nodes, project, lambda *given: self.questions.terrain(*given))
        self.remarks: list[str] = []  # for the user, on the edit in hand
        water_use_of(project)  # one that cannot be read stops the drawing before it starts

    @property
    def units(self) -> Units:
        return units_of(self.project)

    @property
    def roughness_field(self) -> str:
        present = [name for name in ROUGHNESS_FIELDS.values() if self.pipes.layer.fields().lookupField(name) >= 0]
        stated = ROUGHNESS_FIELDS.get(self.settings.formula)
        present.sort(key=lambda name: (not self.pipes.where(f'"{name}" > 0', 1), name != stated))
        return present[0]

    def new_values(self, kind: str) -> dict[str, Any]:
        """What every new feature has."""
        return {"type": kind, "new": 1, "settings": self.settings.key or None}

    def water_use(self) -> WaterUse:
        """The user is asked the first time that it is needed."""
        use = water_use_of(self.project) or self.questions.water_use(WaterUse.usual(self.units))
        if use is None:
            raise CancelledError
        store_water_use(self.project, use)
        return use

    def elevation_at(self, point: QgsPointXY, between: Elevation | None = None) -> Elevation:
        found = self.elevations.at(point, between)
        value_m = self.questions.ground_m() if found is None else found.value_m
        if value_m is None:
            raise CancelledError
        return found or Elevation(value_m, ESTIMATED)

    def node_at(self, point: QgsPointXY, but: str | None = None) -> Row | None:
        return next((row for row in self.nodes.near(point, self.scale.touch(point)) if row.name != but), None)

    def link_at(self, point: QgsPointXY, but: Iterable[int] = ()) -> Row | None:
        """A pipe comes before a pump or a valve."""
        rows = [row for row in self.pipes.near(point, self.scale.touch(point)) if row.fid not in but]
        return min(rows, key=lambda row: not row.is_a("pipe"), default=None)

    def links_of(self, node: str) -> list[Row]:
        return [row for row in self.pipes.holding(node, "from_node", "to_node") if node in row.ends]

    def is_on_existing_main(self, node: str) -> bool:
        return any(not row.is_new for row in self.links_of(node))

    def new_nodes(self) -> list[Row]:
        return self.nodes.where('"new" = 1')

    def new_mains(self) -> list[Row]:
        return self.pipes.where('"new" = 1')

    def free_id(self, prefix: str, first: int = 1) -> str:
        """No node, link or line of the settings uses it, in any letter case."""
        taken = self.nodes.all_texts("id") | {word for line in self.settings.lines for word in line.words}
        for field in ("id", "from_node", "to_node", "part_of"):
            taken |= self.pipes.all_texts(field)
        taken = {name.lower() for name in taken}
        return next(name for name in _numbered(prefix, first) if name.lower() not in taken)


def _numbered(prefix: str, first: int) -> Iterator[str]:
    for number in count(first):
        name = f"{prefix}{number}"
        yield name if len(name.encode()) <= _LONGEST_ID else f"M{number}"
