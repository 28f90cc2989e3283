"""Which pipe each break was on. A pair of id fields is believed as far as its matches and the places bear it out."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..arrays import BoolArray, IntArray
from ..errors import InputError, listed
from ..network.model.fields import Field, describe
from ..network.reading.cells import texts
from ..network.reading.columns import Columns
from ..network.reading.glossary import ideas
from ..network.reading.headings import key_of, matching_columns, unaccented
from ..network.reading.table import Table
from ..progress import Progress
from ..quantities import LENGTH, amount
from .inventory import Inventory
from .places import Places

PIPE = Field("pipe_id", "Pipe", str, aliases="pipe assetid mainid watmainid facilityid linkid")
_LEAST_MATCHED = 0.3  # of the breaks; many were on pipes that have been replaced
_CLEARLY_MORE = 0.2
_NEAR_ITS_PIPE_M, _LEAST_NEAR = 60.0, 0.6  # a break is often placed at an address
_ENOUGH_PLACES = 5
_REPEATS_DUE = 6  # so many pairs on one pipe would come by chance alone; with none, the ids are the breaks' own
_MAIN = re.compile(
    r"(water ?)?mains?( (break|pipe))?|distribution|trunk|red|rede|principal|conduite|(haupt|versorgungs)leitung"
)
_NOT_MAIN = re.compile(
    r"(water )?services?( (break|pipe|line|connection|leak))?|lateral|connection|hydrant|valve|meter|fitting|"
    r"curb ?stop|acometida|ramal|ligacao|branchement|(haus)?anschluss(leitung)?"
)


@dataclass(frozen=True, eq=False)
class _Join:
    break_field: str
    pipe_field: str
    pipe: IntArray  # of each break, or -1
    matched: float
    near: float | None  # of the matched breaks with a place, the share that lies by its pipe
    is_named: bool  # its heading says that it holds the pipe


def pipes_of(inventory: Inventory, columns: Columns, reach_m: float) -> tuple[IntArray, BoolArray]:
    """Also gives those joined by place. A break with an unknown id was on a pipe that is gone, and is not moved."""
    pipes, table = inventory.table, columns.table
    places = Places(pipes.shapes if pipes.shapes and table.shapes else [], pipes.ground)
    placed = np.array([bool(shape) for shape in table.shapes or [[]] * len(table)]) & bool(places)
    nearby = places.pipes_near(table, max(reach_m, _NEAR_ITS_PIPE_M))
    join = _chosen(_joins(inventory, columns, nearby, placed), columns, by_place=bool(placed.any()))
    pipe, nameless = np.full(len(table), -1), placed
    if join is not None:
        _require_unique(inventory, join, table)
        pipe, nameless = join.pipe.copy(), placed & pd.isna(np.array(texts(table.rows[join.break_field]), dtype=object))
    nearest = nearby[(nearby["gap_m"] <= reach_m) & nameless[nearby["point"]]].drop_duplicates("point")
    pipe[nearest["point"]] = nearest["pipe"]
    if (pipe < 0).all():
        named, ours = (
            columns.table.find(PIPE, columns.chosen.get(PIPE.name, "")),
            inventory.rows["id"].dropna().unique(),
        )
        theirs = named and listed(dict.fromkeys(filter(None, texts(table.rows[named.name]))), 3)
        raise InputError(
            f'No break of "{table.name}" matches a pipe of "{pipes.name}". '
            + (f"The breaks name pipes {theirs or 'none'}" if named else f'It has no field "{PIPE.name}"')
            + f"; the pipes' ids are {listed(ours, 3) or 'none'}. Choose the two id fields, or give the breaks "
            f"points within {amount(reach_m, LENGTH, 'g')} of their pipes."
        )
    return pipe, nameless


def _ids(inventory: Inventory, field: str) -> pd.Series:
    """The row of each id. The pieces of a main that was split answer to the main's id too."""
    if field != inventory.id_field:
        names = pd.Series(texts(inventory.table.rows[field]), dtype=object)
    else:
        names = pd.concat([inventory.rows["id"], inventory.rows["part_of"]])
    return pd.Series(names.index, names.to_numpy()).loc[lambda rows: rows.index.notna() & ~rows.index.duplicated()]


def _could_be_id(name: str, column: pd.Series) -> bool:
    filled = column.dropna()
    if filled.dtype.kind == "f" and (filled % 1).any():
        return False
    return not ideas(name) & {"time", "laid", "length", "size", "material", "status"} and (
        name == "id" or not describe(name)
    )


def _joins(inventory: Inventory, columns: Columns, nearby: pd.DataFrame, placed: BoolArray) -> list[_Join]:
    rows, own = columns.table.rows, inventory.table.rows
    chosen = columns.chosen.get(PIPE.name) and columns.table.require(PIPE, columns.chosen[PIPE.name]).name
    named = [each.name for each in matching_columns(rows, PIPE)]
    named += [name for name in rows if "pipe" in ideas(name) and ideas(name) <= {"pipe", "id"}]
    theirs = [name for name in rows if name != columns.names.get("date") and _could_be_id(name, rows[name])]
    ours = [inventory.id_field] * bool(inventory.id_field)
    for name in () if inventory.id_is_chosen else own:
        filled = own[name][own[name].notna() & (own[name] != "")]
        if name not in ours and _could_be_id(name, own[name]) and filled.nunique() > 0.95 * len(filled) > 0:
            ours.append(name)
    joins, ids = [], {name: _ids(inventory, name) for name in ours}
    for break_field in [chosen] if chosen else dict.fromkeys([*named, *theirs]):
        names = pd.Series(texts(rows[break_field]), dtype=object)
        for pipe_field in ours if names.notna().any() else ():
            pipe = names.map(ids[pipe_field]).fillna(-1).to_numpy(dtype=int)
            # A main that was split is found by its first piece, which may lie far from the break.
            tested = placed & (pipe >= 0) & inventory.rows["part_of"].isna().to_numpy()[pipe]
            hits = nearby["point"][nearby["pipe"].to_numpy() == pipe[nearby["point"]]]
            near = float(np.isin(np.flatnonzero(tested), hits).mean()) if tested.sum() >= _ENOUGH_PLACES else None
            is_named = bool(chosen) or break_field in named
            joins.append(_Join(break_field, pipe_field, pipe, (pipe >= 0).sum() / names.count(), near, is_named))
    return joins


def _chosen(joins: list[_Join], columns: Columns, *, by_place: bool) -> _Join | None:
    """The joins come likeliest first by their headings. A later one must be clearly better."""
    table, progress, is_chosen = columns.table, columns.progress, bool(columns.chosen.get(PIPE.name))
    doubts = {join: _doubt(join, table) for join in joins if join.matched}
    best = None
    for join in (join for join, doubt in doubts.items() if is_chosen or not doubt):
        if best is None or _strength(join) > _strength(best) + _CLEARLY_MORE:
            best = join
    doubted = next((join for join in joins if join.is_named), None)
    if best is None:
        columns.take(PIPE, None)
        if doubted is not None and by_place and not is_chosen:
            cause = doubts.get(doubted, "none of its values is a pipe's id")
            progress.warn(
                f'"{doubted.break_field}" of "{table.name}" was not used: {cause}. The breaks were joined by place.'
            )
        elif doubts and not by_place:
            doubted = max(doubts, key=lambda join: (join.is_named, join.matched))
            raise InputError(
                f'"{doubted.break_field}" of "{table.name}" matches "{doubted.pipe_field}" of the pipes, but '
                f'{doubts[doubted]}. Choose the "Field of the breaks with the pipe\'s id".'
            )
        return joins[0] if is_chosen and joins else None
    if best.near is not None and best.near < _LEAST_NEAR:
        progress.warn(f'"{best.break_field}" of "{table.name}" was used as you chose, but {doubts[best]}.')
    places = "" if best.near is None else f", and {best.near:.0%} of those lie by that pipe"
    columns.take(PIPE, best.break_field, f'{best.matched:.0%} match "{best.pipe_field}" of the pipes{places}')
    columns.find(PIPE)
    for rival in (join for join, doubt in doubts.items() if not doubt and _strength(join) >= _strength(best) - 0.02):
        if (rival.pipe != best.pipe).mean() > _CLEARLY_MORE and not is_chosen:
            progress.warn(
                f'"{rival.break_field}" of the breaks and "{rival.pipe_field}" of the pipes match as well as '
                f'"{best.break_field}" and "{best.pipe_field}", which were used. Or choose the two id fields.'
            )
    return best


def _strength(join: _Join) -> float:
    """Two fields of one name are likelier to mean one thing."""
    return join.matched * (1 if join.near is None else join.near) + 0.25 * (
        key_of(join.break_field) == key_of(join.pipe_field)
    )


def _doubt(join: _Join, table: Table) -> str:
    """Why the join may not be believed, if it may not."""
    found = join.pipe[join.pipe >= 0]
    if join.near is not None and join.near < _LEAST_NEAR:
        return f"only {join.near:.0%} of the breaks lie near the pipe that it names"
    if join.matched < _LEAST_MATCHED and not (join.is_named and (len(table) < 20 or join.near)):
        return f"only for {join.matched:.0%} of the breaks"
    if join.near is not None:
        return ""
    is_own_name = join.break_field == PIPE.name or key_of(join.break_field) == "pipe"
    if len(set(found)) == len(found) and len(found) ** 2 > 2 * _REPEATS_DUE * (found.max() + 1) and not is_own_name:
        return "no value comes twice, so they look like the breaks' own ids"
    is_count = all(text.isdigit() for text in texts(table.rows[join.break_field]) if text)
    if not join.is_named and is_count and key_of(join.break_field) != key_of(join.pipe_field):
        return "plain numbers can match by chance"
    if not join.is_named and is_count and len(set(found)) == len(found):
        return "they may be the numbers of the rows"
    return ""


def _require_unique(inventory: Inventory, join: _Join, table: Table) -> None:
    ids = pd.Series(texts(inventory.table.rows[join.pipe_field]), dtype=object)
    named = ids.isin(set(filter(None, texts(table.rows[join.break_field]))))
    twice = ids[ids.duplicated() & named & inventory.rows["part_of"].isna()]
    if len(twice):
        raise InputError(
            f'"{inventory.table.name}" has the id {listed(twice.unique())} twice, so its breaks cannot be given to '
            "one pipe. Choose a unique id field."
        )


def off_the_mains(table: Table, progress: Progress) -> BoolArray:
    """The breaks of service pipes and fittings, where a field tells them from those of mains."""
    for name in (name for name in table.rows if table.rows[name].dtype == object):
        words = pd.Series(texts(table.rows[name]), dtype=object)
        kinds = {word: " ".join(re.findall("[a-z]+", unaccented(word))) for word in words.dropna().unique()[:30]}
        others = [word for word, kind in kinds.items() if _NOT_MAIN.fullmatch(kind)]
        if others and any(map(_MAIN.fullmatch, kinds.values())):
            progress.note(f'Records with {listed(others)} in "{name}" of "{table.name}" are not breaks of mains.')
            return np.asarray(words.isin(others))
    return np.zeros(len(table), dtype=bool)
