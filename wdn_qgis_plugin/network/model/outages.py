"""A network with a pipe or a pump out of service."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...arrays import BoolArray
from .inp_lines import Line
from .network import Network

_LINK_WORDS = ("LINK", "PIPE", "PUMP", "VALVE")


def is_shut(network: Network) -> BoolArray:
    """The links that are closed, and that nothing in the model opens."""
    links = network.links
    is_driven = links["id"].isin(network.settings.controlled) | (network.is_pump & links["pattern"].notna())
    is_off = (links["status"] == "closed") | (network.is_pump & (links["speed"] == 0))
    return np.asarray(is_off & ~is_driven & ~network.is_unlaid)


def out_of_service(network: Network, name: str, standby: str | None = None) -> Network:
    """The link is closed, and no control opens it. A `standby` pump takes over its status and its controls."""
    links = network.links.copy()
    own, operation = links["id"] == name, ["status", "speed", "pattern"]
    if standby is not None:
        for field in operation:
            links.loc[links["id"] == standby, field] = links[field][own].iloc[0]
    links.loc[own, "status"], links.loc[own, "pattern"] = "closed", None
    lines = tuple(_without_orders(network.settings.lines, name, standby))
    return replace(network, links=links, settings=replace(network.settings, lines=lines))


def _without_orders(lines: tuple[Line, ...], name: str, standby: str | None) -> Iterator[Line]:
    is_action = False
    for line in lines:
        words = line.words
        if line.section == "RULES" and words and not (line.starts("AND") or line.starts("OR")):
            is_action = line.starts("THEN") or line.starts("ELSE")
        if line.section == "CONTROLS" and line.word(1) == name:
            if standby is not None:
                yield line._replace(words=(words[0], standby, *words[2:]))
        elif line.section == "RULES" and line.word(2) == name and words[1].upper() in _LINK_WORDS:
            if standby is not None:
                yield line._replace(words=(*words[:2], standby, *words[3:]))
            else:  # a rule must keep an action
                yield line._replace(words=(*words[:3], "STATUS", "IS", "CLOSED")) if is_action else line
        else:
            yield line
