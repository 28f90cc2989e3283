"""The words that people and other tools use for types and statuses."""

from __future__ import annotations

from ...arrays import BoolArray
from ...errors import InputError, listed
from ..model.fields import Field
from .columns import Columns
from .headings import key_of
from .statuses import IN_USE, RETIRED, UNBUILT, among
from .values import NOTHING


def _words(**meanings: str) -> dict[str, str]:
    return {word: meaning for meaning, words in meanings.items() for word in [meaning, *words.split()]}


NODE_TYPES = _words(
    junction="junctions node hydrant tee fitting meter customer demand bend cap end endcap cross reducer valve",
    reservoir="reservoirs source",
    tank="tanks tower watertower",
)
LINK_TYPES = _words(
    pipe="pipes cv cvpipe main distribution transmission trunk service",
    pump="pumps",
    valve="valves prv psv pbv fcv tcv gpv",
)
STATUSES = _words(
    open=f"opened 1 {IN_USE} {UNBUILT}",
    closed=f"close shut 0 {RETIRED}",
    cv="checkvalve",
    active="2",
)


def retired(statuses: list[str | None]) -> BoolArray:
    return among(statuses, RETIRED)


def proposed(statuses: list[str | None]) -> BoolArray:
    return among(statuses, UNBUILT)


def out_of_use(statuses: list[str | None]) -> BoolArray:
    """Given up, or not yet laid."""
    return among(statuses, RETIRED, UNBUILT)


def warn_of_unknown_statuses(columns: Columns, words: list[str | None]) -> None:
    unknown = sorted(
        word for word in set(words) if word and key_of(word) not in STATUSES and word.lower() not in NOTHING
    )
    if unknown:
        columns.progress.warn(
            f'The status {listed(unknown)} in "{columns.names["status"]}" of "{columns.table.name}" is not known, and '
            'was taken as in use. If it is not, write "abandoned", or filter those pipes out.'
        )


def types(columns: Columns, spec: Field, known: dict[str, str]) -> list[str | None]:
    """A field named "type" that shares no word with ours means something else, such as a class of asset."""
    words = columns.text(spec)
    given = {word for word in words if word}
    if given and not any(key_of(word) in known for word in given) and spec.name not in columns.chosen:
        name = columns.names.pop(spec.name)
        columns.progress.warn(
            f'The field "{name}" of "{columns.table.name}" ({listed(sorted(given), 3)}) was ignored: '
            f"it holds none of {listed(dict.fromkeys(known.values()))}."
        )
        return [None] * len(words)
    return meanings(columns, spec, words, known)


def meanings(columns: Columns, spec: Field, words: list[str | None], known: dict[str, str]) -> list[str | None]:
    found = {word: known.get(key_of(word)) for word in set(words) if word}
    for index, word in enumerate(words):
        if word and not found[word]:
            error = InputError(
                f'{columns.table.row_name(index)} of "{columns.table.name}" has the {spec.name} "{word}" (field '
                f'"{columns.names[spec.name]}"). Write one of {", ".join(dict.fromkeys(known.values()))}.'
            )
            columns.fault("unreadable value", spec.name, index, error)
    return [found[word] if word else None for word in words]
