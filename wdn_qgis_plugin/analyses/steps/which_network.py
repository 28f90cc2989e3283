"""A layer that carries a design describes two networks."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ..job import Job


def tell_which_network(job: Job) -> None:
    if job.reading().reads_design:
        job.progress.note("This is the network as designed, with its new sizes.")
    elif "d_new_mm" in job.required("PIPES").rows:
        job.progress.warn(
            "These pipes carry a design, which was not used: this is the existing network. For the design, tick "
            '"Use the design".'
        )
