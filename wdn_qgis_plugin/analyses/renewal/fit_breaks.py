from __future__ import annotations

from typing import TYPE_CHECKING

from ..analysis import Analysis
from ..parameters import common
from ..parameters.kinds import LINES, FieldOf, Number, Sink, Source, tr

if TYPE_CHECKING:
    from ..job import Job


_JOINING = (
    FieldOf(
        "BREAK_PIPE_FIELD",
        tr("Field of the breaks with the pipe's id"),
        attribute="pipe_field",
        layer="BREAKS",
        help=tr("A break without an id is joined to the nearest pipe."),
    ),
    FieldOf("BREAK_DATE_FIELD", tr("Field of the breaks with the date"), attribute="date_field", layer="BREAKS"),
    Number("FIRST_YEAR", tr("First year of complete records"), None, "first_year", whole=True),
    Number("LAST_YEAR", tr("Last year of complete records"), None, "last_year", whole=True),
    Number("JOIN_DISTANCE", tr("Maximum distance from a break to its pipe (m)"), 25.0, "reach_m", True),
)


class FitBreaks(Analysis):
    ID, GROUP, TITLE = "fitbreaks", "renewal", tr("Fit breaks")
    HELP = tr(
        """Estimates each pipe's break rate, and its growth, from a register of pipes and records of breaks. It uses
        material, size, length, age and the pipe's own history. It needs no hydraulic model and no geometry. The report
        tests the model on the last years of the records.

        Example: choose the mains and a table of breaks with a pipe id and a date. Then run "Renewal plan"."""
    )
    PARAMETERS = (
        Source("PIPES", tr("Pipes")),
        Source("BREAKS", tr("Breaks")),
        *_JOINING,
        *common.INVENTORY,
        common.STATUS_FIELD,
        Sink("OUTPUT_PIPES", tr("Break rates"), kind=LINES),
        *common.REPORT,
    )
    NUMBERS = {
        "BREAKS_USED": (tr("Breaks used"), float),
        "EXPECTED_BREAKS": (tr("Breaks expected in the year after the last"), float),
        "CAUGHT_PCT": (tr("Breaks on the worst 10 % of the length, in the back-test (%)"), float),
    }

    def work(self, job: Job) -> object:
        from ...renewal.fitting import fit_breaks
        from ...renewal.inventory import read_inventory
        from ...renewal.records import Joining
        from ...reports.renewal import breaks_report

        pipes, breaks = job.required("PIPES"), job.required("BREAKS")
        inventory = read_inventory(pipes, job.reading(), job.progress)
        fit = fit_breaks(
            inventory,
            breaks if breaks.shapes else job.table("BREAKS") or breaks,
            job.terms(Joining, _JOINING),
            job.progress,
        )
        job.give_joined("PIPES", fit.links, "Break rate")
        job.give_report(breaks_report, fit)
        job.numbers.update(BREAKS_USED=fit.history.tally["Used"], EXPECTED_BREAKS=fit.expected_breaks)
        job.numbers["CAUGHT_PCT"] = fit.back_test and float(100 * fit.back_test.caught["This model"][10])
        return fit
