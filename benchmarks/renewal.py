"""Kitchener's break rates and its programme, beside simple rules; and a plan that must keep ky4's service."""

from __future__ import annotations

import tempfile
from pathlib import Path
from typing import Any

import kitchener
import numpy as np
import pandas as pd
from common import REAL, SHARED, Results, edit, imported, peak_gib, rows, run, timed
from helpers import dialog_values
from judges import service
from towns import exported

FOLDER = SHARED / "kitchener"
FIRST_YEAR, FIRST_WINDOW, LAST_YEAR = 1997, 2003, 2016


def _fitted(mains: Path, last: int) -> pd.DataFrame:
    result = run("fitbreaks", PIPES=mains, BREAKS=FOLDER / "breaks.csv", FIRST_YEAR=FIRST_YEAR, LAST_YEAR=last)
    return rows(result["OUTPUT_PIPES"], "WATMAINID")


def _year_laid(fit: pd.DataFrame) -> pd.Series:
    return pd.to_numeric(fit["INSTALLATION_DATE"].str[:4])


def _caught(score: pd.Series, length_km: pd.Series, breaks: np.ndarray, share: float) -> float:
    order = np.argsort(-score.to_numpy(), kind="stable")
    return float(breaks[order][np.cumsum(length_km.to_numpy()[order]) <= share * length_km.sum()].sum() / breaks.sum())


def break_rates() -> None:
    """Every window from seven years of records on."""
    found = []
    for last in range(FIRST_WINDOW, LAST_YEAR):
        fit = _fitted(FOLDER / "mains.csv", last)
        fit = fit[~(_year_laid(fit) > last)]
        length_km = fit["Shape__Length"].astype(float) / 1000
        scores = {"Model": fit["brk_km_yr"], "Past breaks": fit["brk_count"] / length_km, "Age": -_year_laid(fit)}
        for span, share in ((1, 0.05), (5, 0.1))[: 1 + (last + 5 <= LAST_YEAR)]:
            later = kitchener.breaks_on(fit.index, last + 1, last + span)
            expected = sum(
                fit["brk_km_yr"] * np.exp(year * fit["brk_growth"] / 100) @ length_km for year in range(span)
            )
            caught = {name: _caught(score, length_km, later, share) for name, score in scores.items()}
            found.append({"span": span, "share": share, **caught, "ratio": expected / later.sum()})
    results = Results("Years ahead", "Worst share", "Windows", *scores, "The model's range", "Predicted over observed")
    for (span, share), windows in pd.DataFrame(found).groupby(["span", "share"]):
        mean, model = windows.mean(), windows["Model"]
        cells = (
            *(f"{mean[name]:.1%}" for name in scores),
            f"{model.min():.0%} to {model.max():.0%}",
            f"{mean['ratio']:.2f}",
        )
        met = mean["Model"] > max(mean["Past breaks"], mean["Age"]) and abs(mean["ratio"] - 1) <= 0.2
        results.add(span, f"{share:.0%}", len(windows), *cells, met=met)


def _copies(fit: pd.DataFrame, count: int, folder: str) -> dict[str, Any]:
    """So many cities side by side, each with the whole budget."""
    streets, pipes, roads = kitchener.read("streets"), [], []
    for copy in range(count):
        segment = fit["ROADSEGMENTID"].where(fit["ROADSEGMENTID"] != "") + f"-{copy}"
        pipes.append(fit.assign(ROADSEGMENTID=segment).set_axis(fit.index + f"-{copy}"))
        moved = streets["WKT"].str.replace(r"\b5(?=\d{5}\b)", str(5 + copy), regex=True)  # by 100 km to the east
        roads.append(streets.assign(ROADSEGMENTID=streets["ROADSEGMENTID"] + f"-{copy}", WKT=moved))
    paths = {name: Path(folder, f"{name}{count}.csv") for name in ("PIPES", "STREETS")}
    pd.concat(pipes).to_csv(paths["PIPES"])
    pd.concat(roads).to_csv(paths["STREETS"], index=False)
    more = {
        "CATALOGUE": FOLDER / "prices.csv",
        "STREET_FIELD": "ROADSEGMENTID",
        "BUDGET": count * kitchener.TERMS["BUDGET"],
    }
    return {**kitchener.TERMS, **paths, **more}


def programme() -> None:
    with tempfile.TemporaryDirectory() as folder:
        kitchener.mains().to_csv(Path(folder, "mains.csv"), index=False)
        fit = _fitted(Path(folder, "mains.csv"), kitchener.TERMS["START_YEAR"] - 1)
        seconds = _against_rules(fit, _copies(fit, 1, folder))
        given = _copies(fit, 10, folder)
        result, ten = timed(lambda: run("renewalplan", given))
        print()
        cells = f"{ten:.0f}", f"{ten / seconds:.1f}", f"{result['GAP_PCT']:.2f} %", f"{peak_gib():.2f}"
        Results("Cities", "Seconds", "Times one city", "Gap", "GiB").add(
            10, *cells, met=ten <= 15 * seconds and result["GAP_PCT"] <= 1
        )
        print()
        _ky4(Path(folder))


def _against_rules(fit: pd.DataFrame, given: dict[str, Any]) -> float:
    """Gives the seconds of the last plan."""
    expected = (fit["brk_km_yr"] * fit["Shape__Length"].astype(float) / 1000).to_numpy()
    later = kitchener.breaks_on(fit.index, 2012, 2016) * ~(_year_laid(fit) > 2011).to_numpy()
    results = Results(
        "Plan", "Expected breaks a year", f"Of the {later.sum()} that came", "Spent", "Gap", "Seconds", "GiB"
    )
    rules = {name: kitchener.whole_streets(fit, score) for name, score in kitchener.RULES.items()}
    for name, taken in rules.items():
        results.add(name, f"{expected[taken].sum():.2f}", later[taken].sum(), "", "", "", "", met=True)
    for name, streets in (("The street field alone", None), ("With the street layer", given["STREETS"])):
        result, seconds = timed(lambda streets=streets: run("renewalplan", given, STREETS=streets))
        taken, spent = rows(result["OUTPUT_PIPES"])["renew_year"].notna().to_numpy(), result["TOTAL_COST"] / 25e6
        met = spent > 0.96 and result["GAP_PCT"] <= 1 and seconds <= 60 and peak_gib() <= 1
        met &= expected[taken].sum() > max(expected[each].sum() for each in rules.values())
        cells = f"{spent:.1%}", f"{result['GAP_PCT']:.2f} %", f"{seconds:.0f}", f"{peak_gib():.2f}"
        results.add(name, f"{expected[taken].sum():.2f}", later[taken].sum(), *cells, met=met)
    return seconds


def _ky4(folder: Path) -> None:
    network = imported(REAL / "ky4.inp")
    ids = rows(network["PIPES"]).index
    edit(network["PIPES"], "built", dict(zip(ids, np.random.default_rng(0).integers(1920, 2010, len(ids)).tolist())))
    results = Results("ky4, made-up ages", "Seconds", "Projects", "Spent", "Keeps service")
    for name, alike in (("Like for like", True), ("Economic sizes", False)):
        given = {**network, **dialog_values("renewalplan"), "BUDGET": 500_000, "LIKE_FOR_LIKE": alike}
        result, seconds = timed(lambda given=given: run("renewalplan", given))
        kept = service.compare(REAL / "ky4.inp", exported(network, result, folder / "new.inp"))["keeps_service"]
        cells = f"{seconds:.0f}", result["OUTPUT_PROJECTS"].featureCount(), f"{result['TOTAL_COST'] / 5e6:.1%}", kept
        results.add(name, *cells, met=kept and result["KEEPS_SERVICE"])
