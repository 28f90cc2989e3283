"""Time and memory, layers to layers, beside plain WNTR where it can do the same."""

from __future__ import annotations

import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import wntr
from common import REAL, Results, as_input, imported, layer, peak_gib, rows, run, timed


def _plain_run(model: Any) -> Any:
    with tempfile.TemporaryDirectory() as folder:
        return wntr.sim.EpanetSimulator(model).run_sim(str(Path(folder, "run")))


def _street_grid(count: int) -> dict[str, Any]:
    """Mains that each pass a junction without a node, with ends that miss by centimetres."""
    rng, side = np.random.default_rng(0), int(np.sqrt(count / 1.5))
    lines = [(x, y, x, y + 1) for y in range(side) for x in range(side + 1)]
    lines += [(x, y, x + 2, y) for y in range(side + 1) for x in range(0, side, 2)]
    ends = (
        np.array(lines)[:count] * 100 + (500_000, 5_000_000) * 2 + rng.uniform(-0.03, 0.03, (min(count, len(lines)), 4))
    )
    records = [{"DN": 150, "MAT": "PVC", "wkt": "LineString({} {}, {} {})".format(*each)} for each in ends]
    return {
        "PIPES": layer("LineString", records),
        "SOURCES": layer("Point", [{"head_m": 90, "wkt": "Point(500000 5000000)"}]),
    }


def prepare() -> None:
    def both(given: dict[str, Any]) -> int:
        prepared = run("preparenetwork", given, DEFAULT_ELEVATION=0, TOTAL_DEMAND=100)
        return int(run("checknetwork", as_input(prepared))["ERROR_COUNT"])

    both(_street_grid(100))
    (errors, small), (more, large) = (
        timed(lambda given=given: both(given)) for given in map(_street_grid, (15_000, 150_000))
    )
    results = Results("Prepare and check", "15,000 pipes, s", "150,000 pipes, s", "Ratio", "GiB")
    met = large / small <= 15 and peak_gib() < 2 and not errors + more
    results.add("A street grid", f"{small:.1f}", f"{large:.1f}", f"{large / small:.1f}", f"{peak_gib():.2f}", met=met)


def criticality() -> None:
    """WNTR closes every tenth pipe; its time is scaled to all."""
    network, model = imported(REAL / "ky4.inp"), wntr.network.WaterNetworkModel(str(REAL / "ky4.inp"))
    result, ours = timed(lambda: run("criticality", network))
    model.options.hydraulic.demand_model, model.options.hydraulic.required_pressure = "PDD", 20
    sample = model.pipe_name_list[::10]

    def supplied_lps(name: str | None) -> float:
        link = model.get_link(name or sample[0])
        before, link.initial_status = link.initial_status, "Closed" if name else link.initial_status
        demands = _plain_run(model).node["demand"].iloc[0][model.junction_name_list]
        link.initial_status = before
        return float(1000 * demands.clip(lower=0).sum())

    supplied, seconds = timed(lambda: [supplied_lps(name) for name in sample])
    theirs = seconds * model.num_pipes / len(sample)
    difference = np.abs(
        supplied_lps(None) - np.array(supplied) - rows(result["OUTPUT_PIPES"])["lost_lps"][sample]
    ).max()
    results = Results("Criticality", "Seconds", "A WNTR loop", "Times as fast", "Greatest difference, L/s")
    results.add(
        "ky4", f"{ours:.1f}", f"{theirs:.0f}", f"{theirs / ours:.0f}", f"{difference:.3f}", met=theirs / ours >= 20
    )
