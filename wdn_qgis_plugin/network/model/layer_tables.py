"""A network as the attribute tables of new layers."""

from __future__ import annotations

import pandas as pd

from .fields import LINK_FIELDS, NODE_FIELDS, OPTIONAL_FIELDS, ROUGHNESS_FIELDS
from .network import Network


def layer_tables(network: Network) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Links and nodes, with one roughness field and without the optional fields that hold nothing."""
    unused = set(ROUGHNESS_FIELDS.values()) - {network.roughness_field}
    tables = []
    for table, fields in ((network.links, LINK_FIELDS), (network.nodes, NODE_FIELDS)):
        empty = {name for name in OPTIONAL_FIELDS & fields.keys() if table[name].isna().all()}
        tables.append(table[[name for name in fields if name not in unused | empty]])
    return tables[0], tables[1]
