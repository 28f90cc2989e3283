"""A layer of lines in the plugin's fields and units."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ...arrays import BoolArray, FloatArray
from ...errors import InputError, counted
from ...progress import Progress
from ...quantities import field_value_text
from ..model.fields import (
    ANY_ROUGHNESS,
    LINK_FIELDS,
    ROUGHNESS_FIELDS,
    VALVE_NUMBER_FIELDS,
    VALVE_SETTING_FIELDS,
    Field,
)
from ..model.settings import Settings
from ..model.units import ROUGHNESS_UNITS, UNITS
from ..reading import values, vocabulary
from ..reading.columns import Columns, Reading, diameter_evidence, guess_diameter_unit
from ..reading.headings import key_of
from ..reading.recognition import BY_VALUES, BY_WORDS
from .lengths import read_lengths

CHOOSE_FIELD = 'Add it, or choose the field under "Fields…".'
_STAND_IN_MM, _LEAST_REAL_MM = 100.0, 1.0
NEW_ROUGHNESS = {"hw_c": 130.0, "dw_mm": 0.1, "manning_n": 0.011}
_CHECK_VALVE = Field("check_valve", "Check valve", aliases="checkvalv")
_ANY_SETTING = Field("setting", "Valve setting", aliases="initialsetting")


def read_links(columns: Columns, reading: Reading) -> pd.DataFrame:
    """All but roughness, lengths from geometry and end nodes from geometry."""
    links = pd.DataFrame({"type": vocabulary.types(columns, LINK_FIELDS["type"], vocabulary.LINK_TYPES)}, dtype=object)
    links["type"] = links["type"].fillna("pipe")
    for name in (
        "id",
        "from_node",
        "to_node",
        "material",
        "curve",
        "pattern",
        "valve",
        "descr",
        "settings",
        "mat_allow",
        "part_of",
        "surface",
    ):
        links[name] = pd.Series(columns.text(LINK_FIELDS[name]), dtype=object)
    links["group"] = pd.Series(read_groups(columns), dtype=object)
    links["valve"] = [kind and kind.upper() for kind in links["valve"]]
    links["retired"] = vocabulary.retired(columns.text(LINK_FIELDS["status"]))
    links["status"] = _statuses(columns, list(links["type"]))
    for name in ("new", "optional"):
        links[name] = plain_flags(columns, LINK_FIELDS[name])
    proposed = vocabulary.proposed(columns.text(LINK_FIELDS["status"]))
    links["unlaid"] = (links["type"] == "pipe") & ((links["new"] == 1) | proposed)
    links["new"] = links["new"].where(~links["unlaid"], 1.0)
    links["fixed"] = columns.flags(LINK_FIELDS["fixed"])
    is_free = (links["type"] == "pipe") & (links["fixed"] != 1)
    needs_none = reading.may_be_new or (links["unlaid"] | (links["type"] == "pump")).all()
    optional = None if reading.default_diameter_mm or needs_none else CHOOSE_FIELD
    links["diam_mm"] = read_diameters(columns, np.asarray(links["type"] != "pump"), optional)
    fill(columns, links, "diam_mm", np.asarray(links["type"] != "pump"), reading.default_diameter_mm)
    if reading.may_be_new and links["diam_mm"][is_free].isna().all() and not links["unlaid"][is_free].all():
        links["unlaid"], links["new"] = is_free, links["new"].where(~is_free, 1.0)
        columns.progress.warn(
            "No pipe to be sized has a diameter, so the network was taken to be new, with no existing service to keep. "
            'If it exists, choose its diameter field under "Fields…".'
        )
    links["length_m"] = read_lengths(columns)
    metric = columns.units_taken.get("diam_mm") != "in"
    for name in ("minor_k", "speed", *VALVE_NUMBER_FIELDS, "d_min_mm", "d_max_mm", "damage", "brk_km_yr"):
        links[name] = columns.number(LINK_FIELDS[name])
    links["power_kw"] = columns.number(LINK_FIELDS["power_kw"], lambda _: "kW" if metric else "")
    _valve_settings(columns, links)
    links["built"] = np.floor(columns.years(LINK_FIELDS["built"]))
    return links


def plain_flags(columns: Columns, spec: Field) -> FloatArray:
    """A field with so common a name may be the user's own, about something else."""
    try:
        flags = Columns(columns.table, Progress()).flags(spec)
    except InputError as error:
        columns.progress.warn(f'The field "{spec.name}" was not used. {error}')
        return np.full(len(columns.table), np.nan)
    columns.find(spec)
    return flags


def stand_in_for_new_mains(links: pd.DataFrame, roughness_field: str, progress: Progress) -> None:
    """A main that has no size yet is closed until a design gives it one."""
    links["unsized"] = links["unlaid"] & ~(links["diam_mm"] >= _LEAST_REAL_MM)
    if links["unlaid"].any():
        typical = links[roughness_field][links[roughness_field] > 0].median()
        if np.isnan(typical):
            typical = NEW_ROUGHNESS[roughness_field]
            progress.note(f"No pipe has a roughness. A size for which the catalogue states none gets {typical:g}.")
        links.loc[links["unlaid"] & ~(links[roughness_field] > 0), roughness_field] = typical
    if links["unsized"].any():
        links.loc[links["unsized"], ["diam_mm", "status"]] = _STAND_IN_MM, "closed"
        progress.note(
            f"There is no diameter yet for {counted(int(links['unsized'].sum()), 'new main')}. "
            "Such a main carries no water until a design sizes it."
        )


def read_diameters(columns: Columns, needed: BoolArray, mend: str | None = None) -> FloatArray:
    """A register may give the internal diameter of some pipes, and only the nominal one of the rest."""
    spec = LINK_FIELDS["diam_mm"]
    diameter_mm = columns.number(spec, guess_diameter_unit, mend, None if columns.table.is_ours else diameter_evidence)
    lacking = needed & (np.nan_to_num(diameter_mm) == 0)
    others = columns.others(spec) if lacking.any() and not columns.chosen.get(spec.name) else []
    if not others:
        return diameter_mm
    other = Columns(columns.table, Progress(), {spec.name: others[0]}, columns.units)
    try:
        other_mm = other.number(spec, guess_diameter_unit)
    except InputError:  # the pipes are then reported as having no diameter
        return diameter_mm
    taken = lacking & (other_mm > 0)
    if taken.any():
        unit = columns.units_taken[spec.name] = other.units_taken[spec.name]
        columns.progress.warn(
            f'"{columns.names[spec.name]}" gives no size for {counted(int(taken.sum()), "link")}, '
            f'so "{others[0]}" ({unit}) was used there.'
        )
    return np.where(taken, other_mm, diameter_mm)


def read_groups(columns: Columns) -> list[str | None]:
    groups = [
        name if name and name.lower() not in values.NOTHING else None for name in columns.text(LINK_FIELDS["group"])
    ]
    if groups.count("0") > 1:
        columns.progress.warn(f"The {groups.count('0'):,} pipes of group 0 are one group. If 0 means none, empty it.")
    return groups


def fill(columns: Columns, rows: pd.DataFrame, name: str, among: BoolArray, default: float | None) -> None:
    empty = among & np.asarray(rows[name].isna())
    if default is not None and empty.any():
        rows.loc[empty, name] = default
        columns.progress.warn(
            f'{counted(int(empty.sum()), "feature")} had no "{name}" and took the default, '
            f"{field_value_text(name, default)}."
        )


def _statuses(columns: Columns, kinds: list[str]) -> list[str | None]:
    spec = LINK_FIELDS["status"]
    words = columns.text(spec)
    if columns.why.get(spec.name) in (BY_WORDS, BY_VALUES):  # a register's own words, not a model's
        vocabulary.warn_of_unknown_statuses(columns, words)
        words = [word if key_of(word) in vocabulary.STATUSES else None for word in words]
    statuses = vocabulary.meanings(columns, spec, words, vocabulary.STATUSES)
    one_way = columns.flags(_CHECK_VALVE) == 1
    for index, (kind, status) in enumerate(zip(kinds, statuses)):
        if kind == "pipe" and one_way[index] and status != "closed":
            statuses[index] = "cv"
        elif (kind != "valve" and status == "active") or (kind != "pipe" and status == "cv"):
            statuses[index] = None
    return statuses


def _valve_settings(columns: Columns, links: pd.DataFrame) -> None:
    """Other tools keep every valve's setting in one field, in the model's units."""
    if not (links["type"] == "valve").any() or not columns.find(_ANY_SETTING):
        return
    settings = columns.number(_ANY_SETTING)
    for kind, name in VALVE_SETTING_FIELDS.items():
        empty = np.asarray((links["valve"] == kind) & links[name].isna()) & ~np.isnan(settings)
        quantity = LINK_FIELDS[name].quantity
        if kind == "GPV" or not empty.any():
            continue
        unit = columns.units.get(quantity) or (
            "m" if name == "set_m" and columns.units_taken["diam_mm"] != "in" else ""
        )
        if quantity and not unit:
            raise InputError(
                f'The unit of "{columns.names["setting"]}" for valve {links["id"][empty].iloc[0]} is not clear. Give '
                f'the setting in a field named "{name}".'
            )
        links.loc[empty, name] = settings[empty] * (UNITS[quantity][unit] if quantity else 1.0)


def read_roughness(columns: Columns, settings: Settings, default: float | None) -> tuple[str, FloatArray]:
    """The head-loss formula, or nothing if no pipe has a roughness, and each link's roughness."""
    own = {formula: columns.number(LINK_FIELDS[name]) for formula, name in ROUGHNESS_FIELDS.items()}
    filled = [formula for formula, figures in own.items() if not np.isnan(figures).all()]
    if filled and "roughness" not in columns.chosen:
        if len(filled) > 1 and settings.formula not in filled:
            names = " and ".join(f'"{columns.names[ROUGHNESS_FIELDS[formula]]}"' for formula in filled)
            raise InputError(f'"{columns.table.name}" has roughness in {names}. A network has one formula: empty one.')
        formula = filled[0] if len(filled) == 1 else settings.formula
        for other in own.keys() - {formula}:
            columns.names.pop(ROUGHNESS_FIELDS[other], None)
        return formula, own[formula]
    figures = columns.number(ANY_ROUGHNESS)
    given = figures[~np.isnan(figures)]
    if not len(given) and default is None:
        return "", figures
    unit = columns.units.get("roughness") or _roughness_unit(
        columns, given if len(given) else np.array([default]), settings
    )
    columns.units_taken["roughness"] = unit
    formula, scale = ROUGHNESS_UNITS[unit]
    return formula, figures * scale


def _roughness_unit(columns: Columns, figures: FloatArray, settings: Settings) -> str:
    own = {LINK_FIELDS[name].name: formula for formula, name in ROUGHNESS_FIELDS.items()}
    median = np.median(figures)
    formula = own.get(columns.names.get("roughness", "").lower()) or columns.units.get("formula") or settings.formula
    if formula == "H-W" or (not formula and 40 <= median <= 170):
        return "Hazen-Williams C"
    if formula == "C-M":
        return "Manning's n"
    if median < 0.0012 and columns.units_taken.get("diam_mm") == "m":
        return "Darcy-Weisbach, m"
    if columns.units_taken.get("diam_mm") in ("mm", None) and (formula == "D-W" or 0.04 <= median <= 10):
        return "Darcy-Weisbach, mm"
    if formula == "D-W" and columns.units.get("length") == "ft":
        return "Darcy-Weisbach, 0.001 ft"
    error = InputError(
        f'The roughness in "{columns.table.name}" (field "{columns.names.get("roughness", "roughness")}", about '
        f"{median:g}) could be a Hazen-Williams C, a Darcy-Weisbach height in mm, m or 0.001 ft, or Manning's n. "
        'Choose the "Roughness unit" under "Fields…".'
    )
    columns.fault("doubtful unit", "roughness", None, error)
    return "Darcy-Weisbach, mm"
