"""The words for whether a pipe is in use."""

from __future__ import annotations

import numpy as np

from ...arrays import BoolArray
from .headings import key_of

IN_USE = (
    "inservice inuse live existing operational enservicio enuso activo operativo existente emservico emoperacao ativo "
    "enservice actif existant inbetrieb aktiv bestand"
)
RETIRED = (
    "abandoned outofservice inactive decommissioned removed retired notinuse notinservice disused abandon aban abnd "
    "abandonedinplace abandonado abandonada fueradeservicio inactivo anulado retirado foradeservico desativado "
    "desativada inativo abandonne abandonnee horsservice inactif depose stillgelegt ausserbetrieb inaktiv"
)
UNBUILT = "proposed planned proyectado propuesto projetado planejado projete prevu geplant"


def among(statuses: list[str | None], *known: str) -> BoolArray:
    keys = {key for words in known for key in words.split()}
    words = {word for word in set(statuses) if key_of(word) in keys}
    return np.array([word in words for word in statuses], dtype=bool)
