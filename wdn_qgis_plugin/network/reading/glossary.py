"""What a heading is about, whatever its word order, shortening or language. It only nominates: values decide."""

from __future__ import annotations

import re
from functools import lru_cache

from .headings import unaccented

# English, Spanish, Portuguese, French and German.
_IDEAS = {
    "size": "diameter diametro diametre durchmesser nennweite dn size calibre bore dimension",
    "length": "length longitud largo longueur lineaire lange laenge comprimento extensao",
    "material": "material materiau matiere werkstoff",
    "laid": "installation installed laid built made construction constructed commissioned instalacion instalacao "
    "construccion construcao implantacao assentamento pose bau einbau verlegung verlege inbetriebnahme",
    "time": "date year yr dt time fecha ano anio data annee datum jahr",
    "status": "status state lifecycle estado etat statut situacao situacion",
    "elevation": "elevation altitude level cota elevacion elevacao cote hohe hoehe",
    "demand": "demand consumption demanda consumo demande consommation verbrauch bedarf",
    "roughness": "roughness rugosidad rugosidade rugosite rauheit rauigkeit",
    "price": "price cost precio costo coste preco custo prix cout preis kosten",
    "id": "id gid uid guid identifier identifiant identificador code codigo number numero nummer no nr ref kennung",
    "break": "break failure incident burst leak repair reported rotura averia fuga rompimento vazamento casse fuite "
    "rupture schaden schadens bruch",
    "pipe": "pipe main asset facility related link line tubo tuberia tubulacao tramo trecho rede conduite canalisation "
    "troncon rohr leitung leitungs",
    "node": "node junction nodo nudo noeud knoten",
    "from": "from start upstream desde inicial inicio origen origem montante amont debut von anfang",
    "to": "to end downstream hasta final destino jusante aval fin bis nach ende",
    "": "water of de del du da do la geom geometry gis op operational operating operativo service betrieb betriebs "
    "nominal internal inner interior interno interieur innen ground terreno terrain gelande gelaende base unit type "
    "true real agua eau wasser s d",
}
_IDEA_OF = {word: idea for idea, words in _IDEAS.items() for word in words.split()}
_UNITS = re.compile(r"(mm|cm|k?m|in|inch|inches|ft|feet|mi|lps|gpm|cmh|cmd|m3h|m3d|ls|l|m3|h|eur|usd)$")
_SHORTEST, _SHORTEST_IN_COMPOUND = 3, 4
OTHER = "?"


@lru_cache(maxsize=4096)
def ideas(heading: str) -> frozenset[str]:
    """`OTHER` stands for any word that is not known."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", re.sub(r"[(\[].*", "", heading))
    words = re.findall("[a-z0-9]+", unaccented(spaced))
    words = [word for place, word in enumerate(words) if not (place and _UNITS.match(word))]
    return frozenset(idea for word in words for idea in _parts(word) or [OTHER]) - {""}


def _parts(word: str, shortest: int = _SHORTEST) -> list[str] | None:
    """A word may be several run together, as in GEOMLENGTH or Rohrdurchmesser. Only the last may be cut short."""
    idea = _idea(word, shortest)
    if idea is not None:
        return [idea]
    for cut in range(len(word) - 1, 1, -1):
        first = _idea(word[:cut], _SHORTEST_IN_COMPOUND)
        rest = None if first is None else _parts(word[cut:])
        if first is not None and rest is not None:
            return [first, *rest]
    return None


def _idea(word: str, shortest: int) -> str | None:
    """Of a whole word, or of one that is cut short or has lost vowels, if that leaves no doubt."""
    if word in _IDEA_OF or len(word) < shortest:
        return _IDEA_OF.get(word)
    pattern = re.compile("[aeiou]*".join(word))
    found = {
        idea for whole, idea in _IDEA_OF.items() if pattern.match(whole) and (whole.startswith(word) or len(word) > 3)
    }
    return found.pop() if len(found) == 1 else None
