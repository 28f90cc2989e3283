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
    """A water network: its pipes, its nodes and its EPANET settings.

    Make one with `from_inp`, `from_wntr` or `from_frames`. The next analysis uses any edits to `pipes` and `nodes`,
    and adds its results to copies of them.
    """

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
        """Wrap a network of the engine. Scripts use the `from_` methods."""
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
        """Read an EPANET file, or a WNTR model that was saved as JSON. `crs` is that of its coordinates."""
        progress = Progress()
        return cls.of(read_model(path, progress, encoding), crs, progress)

    @classmethod
    def from_wntr(cls, model: WaterNetworkModel, crs: Any = None) -> Model:
        """Convert a WNTR model. `crs` is that of its coordinates."""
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
        """Write an EPANET file, and return the warnings.

        It has the code page that it was read in, unless `encoding` names another. `loading` is the name of one
        loading of the `criteria`, as in the table of checks.
        """
        progress, network = Progress(), self.current().network
        if loading:
            stated = criteria or Criteria(duration_h=DAY_H)
            network = under_loading(network, loading, stated, progress)
        Path(path).write_bytes(inp_file(network, progress, encoding))
        return progress.warnings

    def to_wntr(self) -> WaterNetworkModel:
        """Convert to a WNTR model. Raises `InputError` if WNTR cannot hold a part of the network."""
        return wntr_model(self.current().network, Progress())


def as_model(source: Model | WaterNetworkModel | str | Path) -> Model:
    if isinstance(source, Model):
        return source.current()
    return Model.from_inp(source) if isinstance(source, (str, Path)) else Model.from_wntr(source)


def example(name: str) -> tuple[Model, Catalogue]:
    """Load an example network and its catalogue.

    `name` is "two-loop", "thirty-pipe", "el-mostakbal" or "town". The town is made up.
    """
    progress = Progress()
    network, catalogue = load_example(name, progress)
    return Model.of(network, TOWN_CRS if name == "town" else None, progress), catalogue
