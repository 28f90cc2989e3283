"""What a column's heading says: which field it is, and in which unit."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass

from ..model.fields import Field
from ..model.units import SPELLINGS, UNITS

_PER = r"(?:/|\bper\b)\s*"
_QUALIFIER = re.compile(r"[(\[/].*|\bper\b.*")
_PRICED_LENGTH = re.compile(_PER + r"(?:1\s*)?(?:(?:linear|lineal|lin|running)\b\W*)?([a-z]+)")
# What scales the figures: "per 100 ft", "k€", "$M", "in thousands", "1000 m³/d", imperial gallons, inch-feet.
_SCALE = re.compile(
    _PER + r"(?!1\s*[a-z])\d[\d.,]*\s*(k?m|f[teo]|lf|y[da])"
    r"|\b[kmt] ?(€|\$|£|eur\b|usd\b|gbp\b)|[€$£] ?[km]\b"
    r"|(?<![\d.,])000s?\b|\b1[,.]?000\b|x1000|thousand|million|\b(mio|mn|lakhs?|crores?)\b"
    r"|\b(imp|imperial|uk)\W*g|\b(in|inch|mm)[-./·](ft|foot|m)\b"
)
_CURRENCIES = {"eur", "usd", "gbp", "aud", "cad", "nzd", "chf", "inr", "zar", "egp"}
_INNER, _OUTER = (
    re.compile(r"intern[ao]|inner|innen|inside|interi[oe]u?r|bore|\b(int|id)\b"),
    re.compile(r"extern[ao]|outer|aussen|outside|exteri[oe]u?r|\b(ext|od)\b"),
)
_TIMES = {"min", "mins", "minutes", "day", "days", "month", "months"}


@dataclass(frozen=True)
class Column:
    name: str
    unit: str = ""  # as its name states it
    why: str = "its name"


def key_of(name: object) -> str:
    return re.sub("[^a-z0-9]", "", unaccented(str(name)).replace('"', "in"))


def unaccented(text: str) -> str:
    """In lower case too."""
    text = text.casefold()
    return (
        text
        if text.isascii()
        else re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text.replace("ø", "diam")))
    )


def unit_named(word: str, quantity: str) -> str:
    """The unit that a word such as "inches" or "m3/h" means, or nothing."""
    key = key_of(word)
    return next((u for u in UNITS.get(quantity, ()) if key == key_of(u) or key in SPELLINGS.get(u, ())), "")


def unit_in_name(name: str, quantity: str) -> str:
    """The unit in a name such as "DIAM_IN", "Length (ft)" or "Cost per ft (USD)"."""
    words = re.findall(r'[^\W_]+|"', re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", name))
    places = _PRICED_LENGTH.findall(_spaced(name)) if quantity == "price" else []
    places += [] if quantity == "price" else re.findall(r"[(\[]\s*([^\s)\]]+)", name)  # "(ft NAVD88)"
    places += ["".join(words[-count:]) for count in (2, 1) if len(words) > count]
    return next(filter(None, (unit_named(place, quantity) for place in places)), "")


def _spaced(name: str) -> str:
    return name.lower().replace("_", " ")


def has_strange_unit(column: Column, field: Field) -> bool:
    """Whether the heading states a unit or a scale that the field cannot be read in."""
    heading = _spaced(column.name)
    if _SCALE.search(re.sub(_PER + r"m\b", "/metre", heading)):
        return True
    qualifier = _QUALIFIER.search(heading)
    if column.unit or not qualifier:
        return False
    if field.quantity == "price" and re.search(_PER + "[a-z]", qualifier[0]):
        return True
    return bool(_units_among(qualifier[0], field) - _units_among(field.label.lower(), field))


def _units_among(text: str, field: Field) -> set[str]:
    words = re.findall("[a-z]+", re.sub(r"\bin (?=\S)", "", text))  # "in EUR" is no inch
    lengths = {unit_named(word, "length") or unit_named(word, "diameter") for word in words}
    return (lengths - {""}) | (set() if field.quantity else _TIMES & set(words))


def matching_columns(names: Iterable[object], field: Field) -> list[Column]:
    """The names that can mean the field, the likeliest first."""
    own_unit = next(iter(UNITS.get(field.quantity, [""])))
    keys = {str(name): key_of(name) for name in names}
    own = key_of(field.name)
    stem = key_of(field.name.rpartition("_")[0])
    labels = {key_of(field.label), key_of(field.former_label or field.label)}
    found = [Column(name, own_unit) for name, key in keys.items() if key == own]
    found.sort(key=lambda column: column.name != field.name)
    for alias in field.aliases.split():
        found += filter(None, (_as_alias(name, key, alias, field) for name, key in keys.items()))
    for name, key in keys.items():  # "fire_gpm" for "fire_lps"
        unit = unit_named(key[len(stem) :], field.quantity) if key.startswith(stem) and "_" in name else ""
        found += [Column(name, unit or own_unit)] if (stem and unit) or key in labels else []
    if field.name == "diam_mm":
        found.sort(key=lambda column: (key_of(column.name) != own, is_outer(column), not is_inner(column)))
    return found


def is_inner(column: Column) -> bool:
    return bool(_INNER.search(_spaced(unaccented(column.name))))


def is_outer(column: Column) -> bool:
    return bool(_OUTER.search(_spaced(unaccented(column.name))))


def _as_alias(name: str, key: str, alias: str, field: Field) -> Column | None:
    if not key.startswith(alias):
        return None
    unit, rest = unit_in_name(name, field.quantity), key[len(alias) :]
    joined = unit_named(rest, field.quantity) or (unit and unit_named(rest.removeprefix("in"), field.quantity))
    if joined and len(alias) > 1 and key not in ("diameter", "diametre"):
        return Column(name, joined)
    matches = (
        alias in (key, key_of(_QUALIFIER.sub("", _spaced(name))))
        or (rest in _CURRENCIES and field.quantity in ("price", "money"))
        or (unit and field.quantity == "price")  # a currency may come between: "Price EUR/m"
        or (unit and name.count("_") == 1 and key_of(name.partition("_")[0]) == alias)
    )
    return Column(name, unit) if matches else None
