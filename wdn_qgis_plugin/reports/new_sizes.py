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
    "R and ELF can disagree. R charges interest on a pipe and counts the pumps' capital; J0 spreads the price over the "
    "life without interest, and is one gradient for all. So with dear money a pipe can be above J0 and still too large "
    "by R. Neither knows of fires or of the pumps' real bill, so act on the new size."
)


def proposal_sentence(service: Confirmation) -> str:
    if service.losses:
        return f"Do not build these sizes as they stand: they take away {service.losses}."
    if service.outcome.word in (FAILS, UNCHECKED):
        return "Do not build these sizes yet."
    return service_sentence(service).replace("It takes", "The new sizes take")


def money_sentence(bills: Bills) -> str:
    change = bills.new_sizes / bills.like_for_like - 1
    against = f"{abs(change):.0%} {'more' if change > 0 else 'less'} than" if abs(change) > 0.005 else "the same as"
    text = f"Laid as each pipe comes to be renewed, they cost {against} like for like"
    if not bills.pumped:
        return f"{text}. No pump runs in this model, so no bill changes and no pipe repays replacing now."
    count = int(bills.repaying.sum())
    now = f"{counted(count, 'pipe')} would repay" if count else "No pipe repays"
    bill = f"{'lower' if bills.saving >= 0 else 'raise'} the pumps' bill by {figure(abs(bills.saving))} a year"
    return (
        f"{text}, and {bill if abs(bills.saving) >= 0.5 else 'leave the bill of the pumps as it is'}. "
        f"{now} replacing now."
    )


def money_figures(bills: Bills) -> dict[str, float]:
    figures = {"Price of the new sizes over like for like (%)": 100 * bills.new_sizes / bills.like_for_like}
    if bills.pumped:
        figures[f"{'Fall' if bills.saving >= 0 else 'Rise'} in the pumps' bill, a year"] = abs(bills.saving)
    return {**figures, "Pipes that repay replacing now": int(bills.repaying.sum())}


def new_sizes_sections(page: Page, network: Network, links: pd.DataFrame, bills: Bills) -> None:
    pipes = with_ids(network, links.assign(cost=bills.price))
    network_map(page, network, links, None, "Advice", "What to do about each pipe. Width follows the new size.")
    _replace_now(page, pipes[bills.repaying[pipes.index]], bills)
    page.heading("What size to lay when a pipe is renewed anyway")
    text = (
        f"Laying every pipe again in its own size would cost {figure(bills.like_for_like)}, and in the new sizes "
        f"{figure(bills.new_sizes)}. That difference is money only as pipes are renewed. The sizes were checked "
        "only all together: one may be smaller because another is larger. Before laying some of them, check that stage "
        'in the panel, or let "Renewal plan" choose the order.'
    )
    page.paragraph(text)
    pipes = pipes.assign(length_km=pipes["length_m"] / 1000)
    keys = [name for name in ("advice", "decided_by") if name in pipes]
    table = pipes.groupby(keys).agg(Pipes=("id", "size"), length=("length_km", "sum")).reset_index()
    page.table(table.rename(columns={"length": "Length (km)"}))
    grown = pipes[pipes["advice"].isin(["larger when renewed", "replace now"])].nlargest(ROWS_SHOWN, "length_m")
    if len(grown):
        page.paragraph(
            "These are the longest pipes that get a larger size. Where fire flow decides, they make up for pipes that "
            'get a smaller one. To find the hydrants that are weak today, run "Fire flow".'
        )
        columns = ("id", "length_m", "d_old_mm", "d_new_mm", "decided_by", "decided_at")
        page.table(grown[[name for name in columns if name in grown and grown[name].notna().any()]])


def _replace_now(page: Page, repaying: pd.DataFrame, bills: Bills) -> None:
    page.heading("Which pipes repay replacing now")
    if not bills.pumped:
        page.paragraph(
            "No pump runs in this model, so there is no bill to lower. The new sizes assume that the source is "
            "pumped, and that its pumps pay for all friction."
        )
        return
    stored = ""
    if abs(bills.stored_less_m3) >= 1:
        less, effect = ("less", "lowers") if bills.stored_less_m3 > 0 else ("more", "raises")
        stored = (
            f" The tanks then end the day with {page.amount(abs(bills.stored_less_m3), 'm³')} {less} than today, "
            f"which {effect} that day's bill."
        )
    page.paragraph(
        f"At this run's energy price, pumping costs {figure(bills.today)} a year now, and "
        f"{figure(bills.today - bills.saving)} with all the new sizes.{stored} A pipe repays replacing now if its own "
        f"saving pays for it within {figure(bills.longest_payback_yr)} years, which is its life with interest. "
        + ("The service was not checked with these pipes alone." if len(repaying) else "None does.")
    )
    if len(repaying):
        columns = ["id", "length_m", "d_old_mm", "d_new_mm", "cost", "bill_yr", "payback_yr"]
        page.table(repaying.nsmallest(ROWS_SHOWN, "payback_yr")[columns])
