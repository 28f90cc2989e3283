from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from ..analysis import Analysis
from ..parameters import common
from ..parameters.kinds import FileOutput, Sink, Source, tr

if TYPE_CHECKING:
    from ..job import Job


class BillOfQuantities(Analysis):
    ID, GROUP, TITLE = "billofquantities", "tools", tr("Bill of quantities")
    HELP = tr(
        """Adds up the length and cost of the work in a result, by year, action and pipe, as an Excel workbook. It takes
        the layer as it is now, with your changes.

        Example: choose the pipes of a reinforcement, and give the workbook to the estimator."""
    )
    TAKES_RESULT = True
    PARAMETERS = (
        Source("PIPES", tr("Pipes of a result")),
        replace(common.CATALOGUE, help=tr("For sizes that come without a cost.")),
        *common.INVENTORY,
        common.REPORT_UNITS,
        Sink("OUTPUT_QUANTITIES", tr("Quantities")),
        FileOutput("OUTPUT_WORKBOOK", tr("Workbook"), optional=True, kinds="Excel (*.xlsx)"),
    )
    NUMBERS = {"TOTAL_COST": (tr("Total cost"), float)}

    def work(self, job: Job) -> object:
        import pandas as pd

        from ...what_if.quantities import bill_of_quantities
        from ..steps.results import priced_pipes

        pipes = job.required("PIPES")
        sheets = bill_of_quantities(priced_pipes(job, pipes), pipes.name)
        if job.change_of("PIPES"):
            job.progress.warn(job.change_of("PIPES"))
        bill = sheets["Quantities"]
        total = pd.DataFrame([{"action": "Total", **bill[["pieces", "length_m", "cost"]].sum()}])
        job.give_table("OUTPUT_QUANTITIES", bill)
        job.give_workbook("OUTPUT_WORKBOOK", {**sheets, "Quantities": pd.concat([bill, total])})
        job.numbers["TOTAL_COST"] = float(bill["cost"].sum())
        return bill
