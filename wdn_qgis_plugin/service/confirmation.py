"""Whether a proposal meets its limits and keeps today's service. Only this may say that EPANET confirms it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..arrays import BoolArray, FloatArray
from ..errors import counted, listed
from ..hydraulics.loadings import Loading
from ..hydraulics.pressure_limits import has_no_supply, shortfall_m, shortfall_text
from ..hydraulics.simulation import clock
from ..network.model.network import Network
from ..network.model.units import HOUR_S
from ..progress import Progress
from .exported_model import ExportedModel, Observed
from .limit_check import LimitCheck
from .limits import Limits
from .losses import Losses, losses_of, weak_hydrants
from .standard import USUAL_FIRE_LPS, USUAL_VELOCITY_MS, VELOCITY_KEPT, Standard
from .today import Today, day_of

_NOTICED = 1.01  # of a velocity: a design may leave a pipe exactly at its limit


@dataclass(frozen=True, eq=False)
class Confirmation:
    network: Network  # as proposed
    standard: Standard
    breaches: pd.DataFrame  # of the limits: loading, limit, id, miss, unit
    scope: str  # the hours and fires that were run
    fires_left: int  # that there was no time to run
    losses: Losses
    before: Observed  # over the model's day
    after: Observed
    customers: BoolArray
    held: list[str]  # junctions that no size was found to serve
    weak_hydrants: tuple[int, int | None]  # of those tried, today and after; None if there was no time to count

    @property
    def meets_limits(self) -> bool:
        return self.breaches.empty and not self.fires_left

    @property
    def keeps_service(self) -> bool:
        return not (self.losses or self.fires_left)

    @property
    def verdict(self) -> str:
        if self.meets_limits:
            but = f", with {counted(len(self.held), 'junction')} held at today's low pressure" if self.held else ""
            return f"EPANET confirms every limit {self.scope}{but}."
        if self.breaches.empty:
            return f"It is not confirmed: time ran out with {counted(self.fires_left, 'fire')} still to run."
        return f"Run again in EPANET {self.scope}, it breaks {counted(len(self.breaches), 'limit')}."

    def breach_text(self) -> str:
        texts = (
            f'{row.id} has no supply in loading "{row.loading}"'
            if has_no_supply(row.miss, row.unit)
            else f'{row.id} misses its {row.limit} by {row.miss:.2f} {row.unit} in loading "{row.loading}"'
            for row in self.breaches.itertuples()
        )
        return listed(texts, 12)


def confirm(
    proposal: Network, limits: Limits, today: Today, standard: Standard, progress: Progress, is_late: Callable[[], bool]
) -> Confirmation:
    """`proposal` is rebuilt from the result tables. What it takes away, or cannot serve, becomes a warning."""
    check = LimitCheck(proposal, limits, is_late)
    before = ExportedModel(today.network).observe(day_of(proposal), pipes=True)
    breaches, fire = check.breaches(), (standard.keep_fire_lps or USUAL_FIRE_LPS, standard.fire_pressure_m)
    losses, usual = losses_of(check, today, before, standard.min_pressure_m, fire), Standard.safe()
    if losses:
        mend = "" if standard.keep_fire_lps else ' To keep it, set "Fire flow to keep" and a duration of 24 hours.'
        progress.warn(f"This proposal takes away service that the network gives today: {losses}.{mend}")
    elif standard.min_pressure_m < usual.min_pressure_m or fire[0] < usual.keep_fire_lps:
        beyond = losses_of(check, today, before, usual.min_pressure_m, (usual.keep_fire_lps, fire[1]))
        if beyond:
            progress.warn(
                f"Your standard is below the usual {usual.min_pressure_m:g} m and {usual.keep_fire_lps:g} L/s. "
                f"Measured by those, this proposal takes away {beyond}."
            )
    if check.fires_left:
        progress.warn(f"Time ran out before {counted(check.fires_left, 'fire')} could be checked. Allow more time.")
    weak = list(dict.fromkeys(limits.weak_hydrants))
    if weak:
        progress.warn(
            f"Even the largest pipes do not give the fire flow at {counted(len(weak), 'hydrant')} "
            f"({listed(weak, 10)}). Those fires were left out of the limits."
        )
    short_m = shortfall_m(check.lowest_m, limits.min_pressure_m) * limits.held
    _tell_of_held_junctions(proposal, limits, short_m, progress)
    _tell_of_fast_pipes(check, today, before, standard, progress)
    return Confirmation(
        network=proposal,
        standard=standard,
        breaches=breaches,
        scope=_scope(limits.loadings, proposal),
        fires_left=check.fires_left,
        losses=losses,
        before=before,
        after=check.day,
        customers=today.day.draws & proposal.is_junction & today.reached,
        held=list(proposal.nodes["id"][short_m > 0]),
        weak_hydrants=weak_hydrants(check, today, *fire),
    )


def _tell_of_held_junctions(proposal: Network, limits: Limits, short_m: FloatArray, progress: Progress) -> None:
    given_up = np.zeros(len(short_m), dtype=bool) if limits.given_up is None else limits.given_up
    grown = ", as today's pipes would give it under the new demand" * (limits.loadings[0].factor != 1)
    for among, mend in (
        (~given_up, 'Raise the source head, or give such nodes their own "p_min_m".'),
        (given_up, "The largest pipes would serve them, but the search found no such design within the other limits."),
    ):
        if short_m[among].any():
            progress.warn(
                f"No size was found that gives the least pressure at {shortfall_text(proposal, short_m * among)}. "
                f"Each is held at today's pressure{grown}. {mend}"
            )


def _tell_of_fast_pipes(
    check: LimitCheck, today: Today, before: Observed, standard: Standard, progress: Progress
) -> None:
    after_ms = pd.Series(check.day.velocity_ms, check.network.links["id"]).sort_values(ascending=False, kind="stable")
    if standard.max_velocity_ms:
        fast = after_ms[
            (after_ms > standard.max_velocity_ms) & after_ms.index.isin(list(check.limits.held_velocity_ms))
        ]
        limit_ms, mend = (
            standard.max_velocity_ms,
            "Each is fixed or has no larger size, and is held near today's velocity.",
        )
    else:
        today_ms = pd.Series(before.velocity_ms, today.network.links["id"]).reindex(after_ms.index, fill_value=0.0)
        fast = after_ms[after_ms > _NOTICED * np.maximum(VELOCITY_KEPT * today_ms, USUAL_VELOCITY_MS)]
        limit_ms, mend = USUAL_VELOCITY_MS, 'That is faster than today. To prevent it, set "Greatest velocity".'
    if len(fast):
        named = listed(f"{name} at {velocity_ms:.1f} m/s" for name, velocity_ms in fast.items())
        progress.warn(f"Water runs at over {limit_ms:g} m/s in {counted(len(fast), 'pipe')}: {named}. {mend}")


def _scope(loadings: Sequence[Loading], network: Network) -> str:
    base, fires = loadings[0], [each for each in loadings if each.fire_node]
    text = (
        f"over {base.duration_h:g} hours"
        if base.duration_s
        else "at time zero"
        if network.has_day
        else "at the model's demand"
    )
    text += f", with demands times {base.factor:g}" if base.factor != 1 else ""
    others = len(loadings) - len(fires) - 1
    text += f", under {counted(others, 'further loading')}" if others else ""
    if not fires:
        return f"{text}, with no fire"
    hours = listed(clock(round(hour * HOUR_S)) for hour in sorted({each.hour for each in fires}))
    when = f" at {hours} of the run" if network.has_day else ""
    return f"{text}, and with a fire at each of {counted(len({each.fire_node for each in fires}), 'junction')}{when}"
