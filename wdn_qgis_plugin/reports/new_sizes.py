"""What economic sizing and ELF both answer: what to replace now, and what to lay when a pipe is renewed."""

from __future__ import annotations

import pandas as pd

from ..errors import counted
from ..network.model.network import Network
from ..sizing.bills import Bills
from ..verdict.confirmation import Confirmation
from ..verdict.outcome import FAILS, UNCHECKED
from .charts import network_map
from .common import ROWS_SHOWN, with_ids
from .page import Page, figure
from .service import service_sentence

R_AND_ELF = (
    "R and ELF can disagree. R includes interest and the capital cost of pumps. J0 includes no interest, and is one "
    "gradient for all pipes. So at a high discount rate, a pipe can be above J0 and still too large by R. Both ignore "
    "fire flow and the simulated pumping energy cost, so use the new size for decisions."
)


def proposal_sentence(service: Confirmation) -> str:
    if service.losses:
        return f"Do not build these sizes yet, because they reduce the level of service: {service.losses}."
    if service.outcome.word in (FAILS, UNCHECKED):
        return "Do not build these sizes yet."
    return service_sentence(service).replace("It keeps", "The proposal keeps")


def money_sentence(bills: Bills) -> str:
    change = bills.new_sizes / bills.like_for_like - 1
    against = f"{abs(change):.0%} {'more' if change > 0 else 'less'} than" if abs(change) > 0.005 else "the same as"
    text = f"If each is laid when its pipe is renewed, they cost {against} renewal in the existing sizes"
    if not bills.pumped:
        return f"{text}. No pump runs in this model, so there is no energy saving to pay for replacing a pipe now."
    count = int(bills.repaying.sum())
    now = f"For {counted(count, 'pipe')}, the saving pays" if count else "No pipe saves enough to pay"
    bill = f"{'lower' if bills.saving >= 0 else 'raise'} the pumping energy cost by {figure(abs(bills.saving))} a year"
    return (
        f"{text}, and {bill if abs(bills.saving) >= 0.5 else 'do not change the pumping energy cost'}. {now} for "
        "replacement now."
    )


def money_figures(bills: Bills) -> dict[str, float]:
    figures = {
        "Price of the new sizes, as a share of the existing sizes' (%)": 100 * bills.new_sizes / bills.like_for_like
    }
    if bills.pumped:
        figures[f"{'Fall' if bills.saving >= 0 else 'Rise'} in the pumping energy cost, a year"] = abs(bills.saving)
    return {**figures, "Pipes worth replacing now": int(bills.repaying.sum())}


def new_sizes_sections(page: Page, network: Network, links: pd.DataFrame, bills: Bills) -> None:
    pipes = with_ids(network, links.assign(cost=bills.price))
    network_map(page, network, links, None, "Advice", "What to do about each pipe. Width follows the new size.")
    _replace_now(page, pipes[bills.repaying[pipes.index]], bills)
    page.heading("What size to lay when a pipe is renewed anyway")
    text = (
        f"Laying every pipe again in its own size would cost {figure(bills.like_for_like)}, and in the new sizes "
        f"{figure(bills.new_sizes)}. The difference is spent or saved only when the pipes are renewed. The sizes were "
        "checked only all together: one may be smaller because another is larger. Before laying some of them, check "
        'that stage in the panel, or let "Renewal plan" choose the order.'
    )
    page.paragraph(text)
    pipes = pipes.assign(length_km=pipes["length_m"] / 1000)
    keys = [name for name in ("advice", "decided_by") if name in pipes]
    table = pipes.groupby(keys).agg(Pipes=("id", "size"), length=("length_km", "sum")).reset_index()
    page.table(table.rename(columns={"length": "Length (km)"}))
    grown = pipes[pipes["advice"].isin(["larger when renewed", "replace now"])].nlargest(ROWS_SHOWN, "length_m")
    if len(grown):
        page.paragraph(
            "These are the longest pipes that get a larger size. Where fire flow governs, they compensate for pipes "
            'that get a smaller size. To find the existing deficient hydrants, run "Fire flow".'
        )
        columns = ("id", "length_m", "d_old_mm", "d_new_mm", "decided_by", "decided_at")
        page.table(grown[[name for name in columns if name in grown and grown[name].notna().any()]])


def _replace_now(page: Page, repaying: pd.DataFrame, bills: Bills) -> None:
    page.heading("Which pipes are worth replacing now")
    if not bills.pumped:
        page.paragraph(
            "No pump runs in this model, so there is no pumping energy cost to lower. The new sizes assume that the "
            "source is pumped, and that its pumps pay for all friction."
        )
        return
    stored = ""
    if abs(bills.stored_less_m3) >= 1:
        less, effect = ("less", "lowers") if bills.stored_less_m3 > 0 else ("more", "raises")
        stored = (
            f" The tanks then end the day with {page.amount(abs(bills.stored_less_m3), 'm³')} {less} than in the "
            f"existing network, which {effect} that day's energy cost."
        )
    page.paragraph(
        f"At this run's energy price, pumping costs {figure(bills.today)} a year now, and "
        f"{figure(bills.today - bills.saving)} with all the new sizes.{stored} A pipe is worth replacing now if its "
        f"own saving pays for it within {figure(bills.longest_payback_yr)} years. That is its life, discounted. "
        + ("The service was not checked with these pipes alone." if len(repaying) else "No pipe saves that much.")
    )
    if len(repaying):
        columns = ["id", "length_m", "d_old_mm", "d_new_mm", "cost", "bill_yr", "payback_yr"]
        page.table(repaying.nsmallest(ROWS_SHOWN, "payback_yr")[columns])
