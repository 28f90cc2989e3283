"""The outputs that every analysis with a verdict has, and the record of the loadings that it was given for."""

from __future__ import annotations

import json
from typing import TYPE_CHECKING, Any

from ...errors import InputError
from ..parameters.kinds import Sink, tr
from ..parameters.saved_values import LOADING_RECORD

if TYPE_CHECKING:
    import pandas as pd

    from ...network.reading.table import Table
    from ...service.criteria import Criteria
    from ...verdict.outcome import Verdict
    from ..job import Job

FIELD = "judged_by"
OUTPUT_CHECKS = Sink("OUTPUT_CHECKS", tr("Checks"))
NUMBERS = {
    "VERDICT": (tr("Verdict: meets, no worse, fails or unchecked"), str),
    "CAUSE": (tr("Cause: supply, storage, elevation, pipes, model or time"), str),
    "FEASIBLE": (tr("The verdict is meets"), bool),
}


def give_verdict(job: Job, verdict: Verdict) -> None:
    job.verdict = verdict.line
    job.give_table("OUTPUT_CHECKS", verdict.table)
    job.numbers.update(VERDICT=verdict.word, CAUSE=verdict.cause, FEASIBLE=verdict.meets)


def with_record(links: pd.DataFrame, criteria: Criteria) -> pd.DataFrame:
    """The pipes carry what Export needs to write any loading of the table of checks."""
    stated = {
        "MAX_DAY_FACTOR": (criteria.max_day_factor, 1),
        "PEAK_HOUR_FACTOR": (criteria.peak_hour_factor, None),
        "PEAK_FACTOR": (criteria.peak_factor, 1),
        "GROWTH": (round(100 * (criteria.growth - 1), 10), 0),
        "DURATION": (criteria.duration_h, 24),
        "FIRE_FLOW": (criteria.fire_lps, 0),
        "TANKS_DRAWN_DOWN": (criteria.tanks_drawn_down, False),
    }
    values = {name: _plain(value) for name, (value, usual) in stated.items() if value != usual}
    return links.assign(**{FIELD: json.dumps({"format": LOADING_RECORD.format, **values}, separators=(",", ":"))})


def _plain(value: Any) -> Any:
    return value if value is None or value is True else float(f"{value:.9g}")


def recorded(pipes: Table) -> dict[str, Any]:
    """By parameter."""
    texts = {each for each in pipes.rows.get(FIELD, ()) if isinstance(each, str) and each.strip()}
    try:
        (text,) = texts or {LOADING_RECORD.as_text({})}
        return LOADING_RECORD.parsed(text, FIELD)
    except (ValueError, InputError):
        raise InputError(
            f'The field "{FIELD}" of "{pipes.name}" should hold the criteria of one run, but it differs between '
            "features or has been changed. Remove it, and give the criteria in the advanced parameters."
        ) from None
