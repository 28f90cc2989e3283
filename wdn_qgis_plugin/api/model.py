"""A network for scripts, from a file, a WNTR model or GeoDataFrames."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from ..economics.catalogue import Catalogue
from ..economics.examples import TOWN_CRS, load_example
from ..hydraulics.importing import inp_file
from ..hydraulics.wntr_models import network_of, read_model, wntr_model
from ..network.assembly.build import build_network
from ..network.model.layer_tables import layer_tables
from ..network.model.network import Network
from ..network.model.settings import Settings
from ..network.reading.columns import Reading
from ..progress import FieldRead, Progress
from ..service.criteria import DAY_H, Criteria
from ..service.named_loadings import under_loading
from .frames import frame_of, table_of

if TYPE_CHECKING:
    from geopandas import GeoDataFrame
    from wntr.network import WaterNetworkModel


@dataclass(frozen=True, eq=False)
class Model:
    """Make one with a `from_` method. Edits to `pipes` and `nodes` count, and results are added to copies of them."""

    network: Network
    pipes: GeoDataFrame
    nodes: GeoDataFrame
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    reading: Reading = field(default_factory=Reading)
    _as_read: tuple[pd.DataFrame, ...] = field(default=(), repr=False)
    fields_read: tuple[FieldRead, ...] = field(default=(), repr=False)

    @classmethod
    def of(cls, network: Network, crs: Any = None, progress: Progress | None = None) -> Model:
        links, nodes = layer_tables(network)
        frames = frame_of(links, network.links["path"], crs), frame_of(nodes, network.nodes[["x", "y"]].to_numpy(), crs)
        network = network.with_links(row=range(len(links))).with_nodes(row=range(len(nodes)))
        return cls(network, *frames)._told(progress or Progress())

    def _told(self, progress: Progress) -> Model:
        as_read = self.pipes.copy(), self.nodes.copy()
        return replace(
            self,
            notes=tuple(progress.notes),
            warnings=tuple(progress.warnings),
            _as_read=as_read,
            fields_read=tuple(progress.fields_read),
        )

    def current(self) -> Model:
        """The model of the frames as they are now."""
        if all(now.equals(then) for now, then in zip((self.pipes, self.nodes), self._as_read)):
            return self
        return self.from_frames(self.pipes, self.nodes, self.settings, self.reading)

    @classmethod
    def from_inp(cls, path: str | Path, crs: Any = None, encoding: str | None = None) -> Model:
        """Also reads a WNTR model that was saved as JSON."""
        progress = Progress()
        return cls.of(read_model(path, progress, encoding), crs, progress)

    @classmethod
    def from_wntr(cls, model: WaterNetworkModel, crs: Any = None) -> Model:
        progress = Progress()
        return cls.of(network_of(model, progress), crs, progress)

    @classmethod
    def from_frames(
        cls,
        pipes: pd.DataFrame,
        nodes: pd.DataFrame,
        settings: pd.DataFrame | None = None,
        reading: Reading | None = None,
    ) -> Model:
        """Fields and units are found as in QGIS. Frames without geometry need end nodes and lengths."""
        progress = Progress()
        tables = table_of(pipes, "pipes"), table_of(nodes, "nodes", getattr(pipes, "crs", None))
        network = build_network(
            *tables,
            None if settings is None else Settings.from_table(settings.reset_index(drop=True)),
            reading,
            progress,
        )
        return cls(network, pipes, nodes, reading=reading or Reading())._told(progress)

    @property
    def settings(self) -> pd.DataFrame:
        return self.network.settings.to_table()

    def to_inp(
        self,
        path: str | Path,
        encoding: str | None = None,
        *,
        loading: str | None = None,
        criteria: Criteria | None = None,
    ) -> list[str]:
        """In the code page that it was read in, unless another is named. Gives the warnings.

        `loading` names one of the `criteria`, as the table of checks does.
        """
        progress, network = Progress(), self.current().network
        if loading:
            stated = criteria or Criteria(duration_h=DAY_H)
            network = under_loading(network, loading, stated, progress)
        Path(path).write_bytes(inp_file(network, progress, encoding))
        return progress.warnings

    def to_wntr(self) -> WaterNetworkModel:
        return wntr_model(self.current().network, Progress())


def as_model(source: Model | WaterNetworkModel | str | Path) -> Model:
    if isinstance(source, Model):
        return source.current()
    return Model.from_inp(source) if isinstance(source, (str, Path)) else Model.from_wntr(source)


def example(name: str) -> tuple[Model, Catalogue]:
    """ "two-loop", "thirty-pipe", "el-mostakbal" or the made-up "town", with its prices."""
    progress = Progress()
    network, catalogue = load_example(name, progress)
    return Model.of(network, TOWN_CRS if name == "town" else None, progress), catalogue
