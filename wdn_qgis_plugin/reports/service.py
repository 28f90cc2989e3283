"""Service before and after, whatever the criteria say."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..hydraulics.pressure_limits import NO_SUPPLY_M, has_no_supply
from ..service.criteria import USUAL_FIRE_LPS
from ..verdict.checks import in_plain_terms
from ..verdict.confirmation import Confirmation
from ..verdict.outcome import UNCHECKED
from .common import ROWS_SHOWN
from .page import Page, figure
from .verdict import loadings_section, open_with


def service_sentence(service: Confirmation) -> str:
    if service.losses:
        return f"It reduces the level of service: {service.losses}."
    if not service.customers.any() or (service.outcome.word == UNCHECKED and not service.fires_left):
        return ""
    if service.fires_left:
        return "Its fire flows were not all checked."
    losses = service.losses
    sampled = f" Fire flow was tried at {losses.fires_tried:,} of {losses.hydrant_count:,} junctions."
    return "It keeps the existing level of service for pressure, fire flow and storage." + sampled * (
        losses.fires_tried < losses.hydrant_count
    )


def keeps_service(service: Confirmation) -> dict[str, str]:
    """For a headline. A new network has none to keep, and on an unsound model it is not known."""
    if not service.customers.any():
        return {}
    found = "No" if service.losses else "Unchecked" if service.outcome.word == UNCHECKED else "Yes"
    return {"Keeps the existing service": found}


def service_section(page: Page, service: Confirmation, after: str = "Proposed", *, weak_hydrants: bool = True) -> None:
    """Also opens the report with the verdict. Without `weak_hydrants`, a report counts those itself."""
    network, standard, losses, day = service.network, service.standard, service.losses, service.design_day
    open_with(page, service.outcome, after)
    loadings_section(page, service.outcome)
    if not service.customers.any():  # all is new
        return
    columns = {"Existing": service.before, after: service.after}
    if day.factor != 1:
        designed = f"{after}, demands × {day.factor:.3g}"
        columns = {"Existing": service.before, designed: service.designed, f"{after}, existing demand": service.after}
    sides, once = list(columns.values()), [""] * (len(columns) - 2)
    page.heading("Level of service before and after")
    own_m, customers = network.node_values("p_min_m"), service.customers
    least_m, fire_lps = (
        np.where(np.isnan(own_m), standard.min_pressure_m, own_m),
        standard.keep_fire_lps or USUAL_FIRE_LPS,
    )
    first_head_m = network.elevation_m + network.node_values("level_m")
    rows = {}
    if customers.any():
        rows["Minimum pressure at an existing customer"] = [
            _pressure(page, each.lowest_m[customers].min()) for each in sides
        ]
        rows[f"Junctions with demand below the minimum pressure, of {int(customers.sum()):,}"] = [
            figure((each.lowest_m < least_m - 0.01)[customers].sum()) for each in sides
        ]
    if losses.fires_tried and weak_hydrants:
        flow, tried = page.amount(fire_lps, "L/s"), f"of {losses.fires_tried:,} tried"
        flow += ", or their own higher required flow," * bool((network.node_values("fire_lps") > fire_lps).any())
        rows[f"Junctions that give less than {flow} in a fire, {tried}"] = [
            "not counted" if count is None else figure(count) for count in service.weak_hydrants
        ] + once
    if losses.fires_tried:
        rows["Junctions that lose fire flow"] = ["", figure(len(losses.fire_flow)), *once]
    if network.is_tank.any():
        rows[f"Tanks that do not refill to their initial level, of {int(network.is_tank.sum()):,}"] = [
            figure((each.last_head_m < first_head_m - 0.1)[network.is_tank].sum()) for each in sides
        ]
    rows["Maximum velocity, without a fire"] = [page.amount(each.velocity_ms.max(), "m/s") for each in sides]
    if network.is_pump.any():
        rows["Pumping energy, kWh a day"] = [figure(each.pump_kwh.sum()) for each in sides]
    page.table(pd.DataFrame([(name, *values) for name, values in rows.items()], columns=["", *columns]))
    when = (
        "These results are from an extended-period simulation. "
        if network.has_day and (day.factor == 1 or day.duration_s)
        else ""
    )
    kept = "An existing fire flow is checked at its own junction only, not for the pressure elsewhere."
    page.paragraph(f"{when}{kept * bool(standard.keep_fire_lps)}")
    if len(service.breaches):
        page.heading("What fails")
        breaches_table(page, service.breaches)


def _pressure(page: Page, pressure_m: float) -> str:
    return page.amount(pressure_m, "m", pressure=True) if pressure_m > -NO_SUPPLY_M else "no supply"


def breaches_table(page: Page, breaches: pd.DataFrame) -> None:
    shown = breaches.head(ROWS_SHOWN)

    def missed_by(misses: pd.Series) -> list[str]:
        return [
            "no supply"
            if has_no_supply(miss, unit)
            else page.amount(miss, unit, pressure="pressure" in limit) * (miss >= 0)
            for miss, unit, limit in zip(misses, shown["unit"], shown["limit"])
        ]

    table = {"Loading": shown["title"], "Criterion": shown["limit"].map(in_plain_terms), "At": shown["id"]}
    before = {"In the existing network": missed_by(shown["before"])} if (shown["before"] > 0).any() else {}
    page.table(pd.DataFrame({**table, "Missed by": missed_by(shown["miss"]), **before}))
    if len(breaches) > len(shown):
        page.paragraph(f"These are the worst {len(shown)} of {len(breaches):,}.")
