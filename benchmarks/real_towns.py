"""Real towns with the values that the dialogs open with. An independent program judges every proposal."""

from __future__ import annotations

import ctypes
import json
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from unittest import mock

import baseline_greedy
import exnet
import numpy as np
import pandas as pd
from common import REAL, ROOT, SHARED, Results, imported, peak_gib, rows, run, timed
from helpers import dialog_values
from judges import service
from towns import exported

TOWNS = {"Net3": "Net3.inp", "C-Town": "CTOWN.INP", "L-Town": "L-TOWN.inp", "ky4": "ky4.inp"}
PRICES = SHARED / "cases" / "plain_prices.csv"
GREEDY_S, OVERRUN_S = 600, 5
ANNUITY, KWH_A_DAY = 0.05 / (1 - 1.05**-50), 365 * 0.15  # the dialogs' rates, as costs of a year


@dataclass
class Costs:
    capital: float
    pump_kwh: float

    @classmethod
    def of(cls, town: service.Town, least_mm: float = 0) -> Costs:
        prices, sizes_mm = pd.read_csv(PRICES), town.sizes_mm()
        price_m = np.interp(np.maximum(list(sizes_mm.values()), least_mm), prices["diam_mm"], prices["cost_m"])
        length_m = [town.link(pipe, service.LENGTH) * town.metre for pipe in sizes_mm]
        return cls(float(price_m @ length_m), town.day().pump_kwh)

    @property
    def yearly(self) -> float:
        return ANNUITY * self.capital + KWH_A_DAY * self.pump_kwh


def greedy(path: Path) -> Costs:
    """Of the baseline's sizes after ten minutes. They are kept in build/greedy, since the plugin cannot change them."""
    kept, opened = ROOT / "build" / "greedy" / f"{path.stem}.json", []

    def town(path: Path) -> service.Town:
        opened.append(service.Town(path))
        return opened[-1]

    if not kept.exists():
        with mock.patch.object(baseline_greedy, "Town", town):
            baseline_greedy.greedy(path, pd.read_csv(PRICES).set_index("diam_mm")["cost_m"].to_dict(), GREEDY_S)
        kept.parent.mkdir(parents=True, exist_ok=True)
        kept.write_text(json.dumps(vars(Costs.of(opened[0], baseline_greedy.SMALLEST_MM))))
    return Costs(**json.loads(kept.read_text()))


@dataclass
class Judged:
    result: dict[str, Any]
    seconds: float
    gib: float
    verdict: dict[str, Any]
    costs: Costs
    today: Costs
    inp_text: str


def verdict(today: Path, proposed: Path) -> dict[str, Any]:
    """Today's fire flows take the judge a quarter of an hour in a city, so they are kept in build/fire_flows."""
    kept, bisect = ROOT / "build" / "fire_flows" / f"{today.stem}.json", service.Town.available_lps
    flows_lps = json.loads(kept.read_text()) if kept.exists() else {}

    def available_lps(town: service.Town, junction: str, *limits: float) -> float:
        if junction not in flows_lps:
            flows_lps[junction] = bisect(town, junction, *limits)
        return flows_lps[junction]

    with mock.patch.object(service.Town, "available_lps", available_lps):
        found = service.compare(today, proposed)
    kept.parent.mkdir(parents=True, exist_ok=True)
    kept.write_text(json.dumps(flows_lps))
    return found


def judged(algorithm: str, path: Path, **parameters: Any) -> Judged:
    network = imported(path)
    result, seconds = timed(lambda: run(algorithm, network, dialog_values(algorithm), parameters, CATALOGUE=PRICES))
    with tempfile.TemporaryDirectory() as folder:
        gib, new = peak_gib(), exported(network, result, Path(folder, "new.inp"))
        costs = (Costs.of(service.Town(each)) for each in (new, path))
        return Judged(result, seconds, gib, verdict(path, new), *costs, new.read_text("latin-1"))


def sizing() -> None:
    heads = "Seconds", "Keeps service", "Yearly cost", "Greedy's", "BILL_SAVING", "EPANET's", "New lone pipes"
    results = Results("Network", "Analysis", *heads)
    for name, file in TOWNS.items():
        baseline = greedy(REAL / file)
        for algorithm in ("economicsizing", "elf"):
            made = judged(algorithm, REAL / file)
            saving = KWH_A_DAY * (made.today.pump_kwh - made.costs.pump_kwh)
            met = abs(made.result["BILL_SAVING"] - saving) <= 0.02 * KWH_A_DAY * made.today.pump_kwh
            met &= made.verdict["keeps_service"] and made.seconds <= 60
            met &= algorithm == "elf" or made.costs.yearly <= baseline.yearly
            money = (
                f"{each:,.0f}" for each in (made.costs.yearly, baseline.yearly, made.result["BILL_SAVING"], saving)
            )
            cells = f"{made.seconds:.0f}", made.verdict["keeps_service"], *money, made.verdict["new_odd_pipes"]
            results.add(name, algorithm, *cells, met=met)


def every_network() -> None:
    """Sizing must keep the service, or name what it could not keep."""
    results = Results("Network", "Analysis", "Seconds", "Keeps service", "KEEPS_SERVICE", "Capital over today's")
    paths = [*REAL.iterdir(), *(SHARED / "networks" / "more").iterdir()]
    for path in sorted(paths, key=lambda each: each.stat().st_size):
        for algorithm in ("economicsizing", "elf") * (path.name not in TOWNS.values()):
            made = judged(algorithm, path)
            kept, said = made.verdict["keeps_service"], made.result["KEEPS_SERVICE"]
            share = f"{made.costs.capital / made.today.capital:.2f}"
            results.add(path.stem, algorithm, f"{made.seconds:.0f}", kept, said, share, met=kept or not said)


def _design_row(results: Results, name: str, path: Path, seconds: float, baseline: Costs | None) -> None:
    made = judged("optimise", path, TIME_LIMIT=seconds)
    met = (
        made.verdict["keeps_service"]
        and made.result["VERDICT"] != "fails"
        and made.seconds <= seconds + OVERRUN_S
        and made.gib < 4
    )
    met &= made.costs.capital <= (0.95 * baseline.capital if baseline else made.today.capital)
    shares = (f"{made.costs.capital / each.capital:.3f}" if each else "" for each in (made.today, baseline))
    results.add(
        name, seconds, f"{made.seconds:.0f}", made.verdict["keeps_service"], *shares, f"{made.gib:.2f}", met=met
    )


_DESIGN_HEADS = "Network", "Limit, s", "Taken, s", "Keeps service", "Over today's", "Over greedy's", "GiB"


def designs() -> None:
    results = Results(*_DESIGN_HEADS)
    for name, file in TOWNS.items():
        _design_row(results, name, REAL / file, 60, greedy(REAL / file))


def city() -> None:
    _design_row(Results(*_DESIGN_HEADS), "BWSN_Network_2", REAL / "BWSN_Network_2.inp", 600, None)


def _grown_day(path: Path, factor: float) -> service.Day:
    town = service.Town(path)
    multiplier = town.get("getoption", ctypes.c_double, service.MULTIPLIER)
    town.call("setoption", service.MULTIPLIER, ctypes.c_double(factor * multiplier))
    return town.day()


def _serves_growth(path: Path, made: Judged, factor: float) -> bool:
    """With the new demand nothing is worse than without the works, and what is worse than today fails."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "new.inp").write_text(made.inp_text, "latin-1")
        today, unaided, after = (
            _grown_day(path, 1),
            _grown_day(path, factor),
            _grown_day(Path(folder, "new.inp"), factor),
        )
    named = (made.result["VERDICT"] == "fails") >= bool(after.low_junctions(today, 20) or after.low_tanks(today))
    return named and not (after.low_junctions(unaided, 20) or after.low_tanks(unaided) or after.unsettled)


def reinforce() -> None:
    """EXNET's design goes into build/records."""
    results, path = Results("Problem", "Limit, s", "Taken, s", "Cost", "Best known", "Judged sound"), REAL / "CTOWN.INP"
    grown = judged("reinforce", path, GROWTH=20, TIME_LIMIT=60)
    sound = grown.verdict["keeps_service"] and _serves_growth(path, grown, 1.2)
    met = sound and grown.seconds <= 60 + OVERRUN_S
    results.add("C-Town, +20 %", 60, f"{grown.seconds:.0f}", f"{grown.result['TOTAL_COST']:,.0f}", "", sound, met=met)

    given = exnet.problem()
    result, seconds = timed(lambda: run("reinforce", given, TIME_LIMIT=120))
    laid_mm = rows(result["OUTPUT_PIPES"]).query("action == 'new'")["d_new_mm"]
    (ROOT / "build" / "records").mkdir(parents=True, exist_ok=True)
    laid_mm.to_csv(ROOT / "build" / "records" / "exnet.csv")
    found = exnet.verdict(laid_mm)
    met = found["feasible"] and found["cost"] < exnet.BEST_KNOWN and seconds <= 120 + OVERRUN_S
    costs = (f"{each:,.0f}" for each in (found["cost"], exnet.BEST_KNOWN))
    results.add("EXNET", 120, f"{seconds:.0f}", *costs, found["feasible"], met=met)


def fire_flow() -> None:
    results = Results("Network", "Hydrants", "Seconds", "Bisection, s", "Times as fast", "Greatest gap, L/s", "GiB")
    network, town = imported(REAL / "ky4.inp"), service.Town(REAL / "ky4.inp")
    result, ours = timed(lambda: run("fireflow", network, MAX_FLOW=63))

    def bisected() -> pd.Series:
        day = town.day()
        town.stand_as_in_run(day.peak_s)
        return pd.Series({junction: town.available_lps(junction, 63, 14) for junction in day.customers})

    flows_lps, theirs = timed(bisected)
    gap_lps = (rows(result["OUTPUT_NODES"])["avail_lps"][flows_lps.index] - flows_lps).abs().max(skipna=False)
    cells = f"{ours:.1f}", f"{theirs:.1f}", f"{theirs / ours:.1f}", f"{gap_lps:.2f}", f"{peak_gib():.2f}"
    results.add("ky4", len(flows_lps), *cells, met=gap_lps <= 1 and theirs >= 3 * ours)

    network = imported(REAL / "BWSN_Network_2.inp")
    result, ours = timed(lambda: run("fireflow", network))
    cells = f"{result['TESTED']:,}", f"{ours:.0f}", "", "", "", f"{peak_gib():.2f}"
    results.add("BWSN_Network_2", *cells, met=ours <= 300 and peak_gib() <= 2)
