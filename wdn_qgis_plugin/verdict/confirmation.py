"""The verdict on a proposal, and what the proposal takes away from the existing network."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ..arrays import BoolArray, FloatArray, IntArray
from ..errors import counted, listed
from ..hydraulics.loadings import Loading
from ..hydraulics.pressure_limits import has_no_supply
from ..hydraulics.simulation import clock
from ..network.model.network import Network
from ..network.model.units import HOUR_S
from ..progress import Progress
from ..quantities import FLOW, PRESSURE, VELOCITY, amount, amount_in
from ..service.criteria import USUAL_FIRE_LPS, USUAL_VELOCITY_MS, VELOCITY_KEPT, Criteria
from ..service.exported_model import Observed
from . import checks as kinds
from .checks import in_plain_terms, miss_table
from .judge import Judge
from .losses import Comparer, Losses
from .outcome import Verdict

_NOTICED = 1.01  # of a velocity: a design may leave a pipe exactly at its limit


@dataclass(frozen=True, eq=False)
class Confirmation:
    network: Network  # as proposed
    standard: Criteria
    outcome: Verdict
    scope: str  # the hours and fires that were run
    fires_left: int  # that there was no time to run
    losses: Losses
    before: Observed  # over the model's day, at its own demand
    after: Observed
    design_day: Loading
    designed: Observed  # the proposal in that loading
    customers: BoolArray
    weak_hydrants: tuple[int, int | None]  # of those tried, before and after; None if there was no time to count
    is_new: bool  # the layers' sizes are no existing network

    @property
    def meets_limits(self) -> bool:
        return self.outcome.meets

    @property
    def keeps_service(self) -> bool:
        return not (self.losses or self.fires_left)

    @property
    def verdict(self) -> str:
        return self.outcome.line

    @cached_property
    def breaches(self) -> pd.DataFrame:
        """The misses that the existing network does not have: loading, limit, id, miss, unit."""
        return miss_table(self.outcome.checks)

    @property
    def held(self) -> list[str]:
        """The junctions that stay below the minimum pressure, as in the existing network."""
        checks = (each for each in self.outcome.checks if each.criterion is kinds.PRESSURE)
        return list(dict.fromkeys(name for each in checks for name in each.ids[each.missed & ~each.worse]))

    def breach_text(self) -> str:
        texts = (
            f'{row.id} has no supply in loading "{row.title}"'
            if has_no_supply(row.miss, row.unit)
            else f"{row.id} misses its {in_plain_terms(row.limit)} by "
            f'{amount_in(row.miss, row.unit, row.limit, ".2f")} in loading "{row.title}"'
            for row in self.breaches.itertuples()
        )
        return listed(texts, 4)


def confirm(
    proposal: Network,
    judge: Judge,
    progress: Progress,
    kept_hydrants: IntArray | None = None,
    rating_m: FloatArray | None = None,
) -> Confirmation:
    """`proposal` is rebuilt from the result tables. Any verdict but "meets", and any loss, becomes a warning."""
    loadings, measurer = judge.loadings, judge.measurer(proposal)
    criteria, outcome = loadings.criteria, judge.verdict(measurer, kept_hydrants, rating_m)
    outcome.tell(progress)
    comparer, fire = Comparer(judge, measurer), (criteria.keep_fire_lps or USUAL_FIRE_LPS, criteria.fire_pressure_m)
    losses, usual = comparer.losses(criteria.min_pressure_m, fire), Criteria.safe()
    if losses:
        mend = "" if criteria.keep_fire_lps else ' To keep it, set "Fire flow to keep" and a duration of 24 hours.'
        progress.warn(f"This proposal reduces the existing level of service: {losses}.{mend}")
    elif criteria.min_pressure_m < usual.min_pressure_m or fire[0] < usual.keep_fire_lps:
        beyond = comparer.losses(usual.min_pressure_m, (usual.keep_fire_lps, fire[1]))
        if beyond:
            progress.warn(
                f"Your criteria are below the usual {amount(usual.min_pressure_m, PRESSURE, 'g')} and "
                f"{amount(usual.keep_fire_lps, FLOW, 'g')}. By those values, this proposal reduces the level of "
                f"service: {beyond}."
            )
    before, after = (runs.observe(loadings.existing_demand) for runs in (judge.existing, measurer.runs))
    if not criteria.max_velocity_ms:
        _tell_of_fast_pipes(proposal, after, judge.today.network, before, progress)
    return Confirmation(
        network=proposal,
        standard=Criteria.within(criteria),
        outcome=outcome,
        scope=_scope([*loadings.stated, *(fire for each in outcome.checks for fire in each.loadings)], proposal),
        fires_left=measurer.fires_left,
        losses=losses,
        before=before,
        after=after,
        design_day=loadings.design_day,
        designed=measurer.runs.observe(loadings.design_day),
        customers=loadings.customers & judge.today.reached,
        weak_hydrants=comparer.weak_hydrants(*fire),
        is_new=judge.is_new,
    )


def _tell_of_fast_pipes(
    proposal: Network, after: Observed, existing: Network, before: Observed, progress: Progress
) -> None:
    after_ms = pd.Series(after.velocity_ms, proposal.links["id"]).sort_values(ascending=False, kind="stable")
    before_ms = pd.Series(before.velocity_ms, existing.links["id"]).reindex(after_ms.index, fill_value=0.0)
    fast = after_ms[after_ms > _NOTICED * np.maximum(VELOCITY_KEPT * before_ms, USUAL_VELOCITY_MS)]
    if len(fast):
        named = listed(f"{name} at {amount(velocity_ms, VELOCITY, '.1f')}" for name, velocity_ms in fast.items())
        progress.warn(
            f"Water runs at over {amount(USUAL_VELOCITY_MS, VELOCITY, 'g')} in {counted(len(fast), 'pipe')}: {named}. "
            'That is faster than in the existing network. To prevent it, set "Maximum velocity".'
        )


def _scope(loadings: Sequence[Loading], network: Network) -> str:
    base, fires = loadings[0], [each for each in loadings if each.fire_node]
    text = (
        f"over {base.duration_h:g} hours"
        if base.duration_s
        else "in a steady state"
        if network.has_day
        else "at the model's demand"
    )
    text += f", with demands times {base.factor:g}" if base.factor != 1 else ""
    others = len({each for each in loadings if not each.fire_node}) - 1
    text += f", under {counted(others, 'further loading')}" if others else ""
    if not fires:
        return f"{text}, with no fire"
    hours = listed(clock(round(hour * HOUR_S)) for hour in sorted({each.hour for each in fires}))
    when = f" at {hours} of the run" if network.has_day else ""
    return f"{text}, and with a fire at each of {counted(len({each.fire_node for each in fires}), 'junction')}{when}"
