import datetime
from itertools import product

import numpy as np
import pandas as pd
import pytest
from helpers import edit, example, layer, one_pipe, refusal, rows, run, shared, table

from wdn_design.wdn_qgis_plugin.renewal.plan.jobs import Jobs
from wdn_design.wdn_qgis_plugin.renewal.plan.scheduling import schedule

THIS_YEAR = datetime.date.today().year
BREAKS_ALONE = {"DISCOUNT_RATE": 4, "DAMAGE_FACTOR": 1, "START_YEAR": 2030, "HORIZON": 40}


def prices(**more):
    return table(
        [
            {"diam_mm": size, "cost_m": price, "repair": 5000, **more}
            for size, price in ((100, 100), (200, 200), (300, 320))
        ]
    )


def register(rates, **columns):
    records = [
        {"id": f"p{n}", "diam_mm": 100, "length_m": 1000, "brk_km_yr": rate, "brk_growth": 5}
        for n, rate in enumerate(rates)
    ]
    return table(
        [{**record, **{name: values[n] for name, values in columns.items()}} for n, record in enumerate(records)]
    )


def plan(pipes, **parameters):
    result = run("renewalplan", BREAKS_ALONE, {"CATALOGUE": prices()}, PIPES=pipes, **parameters)
    return result, rows(result["OUTPUT_PIPES"])


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.slow
def test_known_rates_are_recovered(seed):
    rng, count, years = np.random.default_rng(seed), 2500, np.arange(1995, 2020)
    pipes = pd.DataFrame(
        {"id": range(count), "material": rng.choice(["CI", "PVC", "rare"], count, p=[0.5, 0.498, 0.002])}
    )
    pipes = pipes.assign(
        diam_mm=rng.choice([100, 150, 300], count),
        length_m=rng.uniform(50, 500, count),
        built=rng.integers(1930, 2005, count),
    )
    base = (
        pipes["material"].map({"CI": 0.15, "PVC": 0.04, "rare": 0.08})
        * (pipes["diam_mm"] / 150) ** -1.0
        * rng.gamma(4, 1 / 4, count)
    )
    rate = base.to_numpy()[:, None] * np.exp(0.03 * (np.append(years, 2020) + 0.5 - pipes["built"].to_numpy()[:, None]))
    counts = rng.poisson(rate[:, :-1] * (years >= pipes[["built"]].to_numpy()) * pipes[["length_m"]].to_numpy() / 1000)
    breaks = [
        {"pipe_id": pipe, "date": f"{years[year]}-06-15"}
        for pipe, year in np.argwhere(counts)
        for _ in range(counts[pipe, year])
    ]
    fit = rows(run("fitbreaks", PIPES=table(pipes.to_dict("records")), BREAKS=table(breaks))["OUTPUT_PIPES"]).assign(
        true=rate[:, -1]
    )
    totals = fit.groupby("material")[["brk_km_yr", "true"]].sum()
    assert (totals["brk_km_yr"] / totals["true"]).to_dict() == {
        "CI": pytest.approx(1, abs=0.1),
        "PVC": pytest.approx(1, abs=0.15),
        "rare": pytest.approx(1.4, abs=1),
    }
    assert fit["brk_growth"].mean() == pytest.approx(3, abs=0.5)
    assert np.corrcoef(np.log(fit["brk_km_yr"]), np.log(fit["true"]))[0, 1] > 0.9


@pytest.mark.parametrize("form", ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y"])
def test_a_part_year_of_records_is_not_a_whole_one(form):
    """A break every third day is 121.7 a year, also if the records run from October to March."""
    days = pd.date_range("2019-10-01", "2021-03-31", freq="3D").strftime(form)
    breaks = table([{"pipe": f"p{n % 60}", "date": day} for n, day in enumerate(days)])
    result = run("fitbreaks", PIPES=register([1] * 60), BREAKS=breaks)
    assert result["EXPECTED_BREAKS"] == pytest.approx(365 / 3, rel=0.05)
    assert "begin in October 2019" in result["log"].text and "end in March 2021" in result["log"].text


@pytest.mark.slow
def test_kitchener_beats_the_simple_rankings():
    folder = shared("kitchener")
    result = run("fitbreaks", PIPES=folder / "mains.csv", BREAKS=folder / "breaks.csv")
    assert "records before 1997" in result["log"].text and result["CAUGHT_PCT"] > 49.6
    assert len(rows(result["OUTPUT_PIPES"])) == 15_903 and 60 < result["EXPECTED_BREAKS"] < 110


def test_records_that_cannot_be_used_are_counted():
    mains = layer(
        "LineString",
        [
            {"id": n, "built": 2005, "diam_mm": 100, "wkt": f"LineString(500000 {100 * n}, 500200 {100 * n})"}
            for n in range(3)
        ],
    )
    records = [
        (0, "2010-03-01"),
        (0, "03/04/2012"),
        (1, "2001"),
        (9, "2011"),
        (1, None),
        (None, "2013"),
        (None, "2014"),
    ]
    places = ["500000 0"] * 5 + ["500050 195", "509000 0"]
    breaks = layer(
        "Point",
        [{"pipe": pipe, "date": date, "wkt": f"Point({place})"} for (pipe, date), place in zip(records, places)],
    )
    result = run("fitbreaks", PIPES=mains, BREAKS=breaks)
    assert rows(result["OUTPUT_PIPES"])["brk_count"].tolist() == [2, 0, 1]
    for words in (
        "without a readable date 1",
        "matched to no pipe 2",
        "earlier than the present pipe 1",
        "nearest pipe 1",
    ):
        assert words in result["log"].text


@pytest.mark.parametrize(
    ("record", "parameters", "words"),
    [
        ({"date": f"{THIS_YEAR + 1}-01-05"}, {}, "date in the future"),
        ({"pipe": "q7"}, {}, "The breaks name pipes q7"),
        ({}, {"LAST_YEAR": THIS_YEAR + 1}, "may not lie in the future"),
        ({"date": "1/2/03"}, {}, "four-digit year"),
        ({}, {"FIRST_YEAR": 2015, "LAST_YEAR": 2018}, "1 outside the years observed"),
    ],
)
def test_records_that_make_no_sense_are_refused(record, parameters, words):
    assert words in refusal(
        "fitbreaks", parameters, PIPES=register([1]), BREAKS=table([{"pipe": "p0", "date": "2010-01-01", **record}])
    )


def test_criticality_by_hand():
    pipes = rows(run("criticality", example("two-loop"), MIN_PRESSURE=30)["OUTPUT_PIPES"])
    assert pipes.loc["1", ["lost_lps", "lost_nodes"]].tolist() == pytest.approx([1120 / 3.6, 6], abs=0.01)
    assert pipes["lost_lps"]["4"] < 0.1 and pipes["lost_nodes"]["4"] == 0
    network = one_pipe()
    twin = next(network["PIPES"].getFeatures())
    twin["id"], twin["diam_mm"] = "P2", 75
    network["PIPES"].dataProvider().addFeatures([twin])
    flow_lps = 10.0
    for _ in range(200):  # the demand that the small pipe's own pressure allows
        flow_lps += 0.05 * (10 * (max(50 - 4.298 * 2**4.871 * (flow_lps / 10) ** 1.852, 0) / 20) ** 0.5 - flow_lps)
    assert rows(run("criticality", network)["OUTPUT_PIPES"])["lost_lps"].tolist() == pytest.approx(
        [10 - flow_lps, 0], abs=0.01
    )


def test_valves_make_segments():
    network = example("two-loop")
    valves = layer(
        "Point", [{"wkt": "Point(1000 990)"}, {"wkt": "Point(0 990)"}], crs=""
    )  # on pipes 5 and 8, beside nodes 4 and 5
    pipes = rows(run("criticality", network, VALVES=valves, MIN_PRESSURE=30)["OUTPUT_PIPES"])
    assert pipes.groupby("segment").groups[pipes["segment"]["6"]].tolist() == ["5", "6", "8"]
    assert pipes.loc["6", ["lost_lps", "lost_nodes"]].tolist() == pytest.approx([530 / 3.6, 2], abs=0.01)
    assert pipes["lost_nodes"]["7"] == 6
    assert "No valve" in refusal("criticality", network, VALVES=layer("Point", [{"wkt": "Point(500 500)"}], crs=""))


def test_without_a_budget_each_pipe_gets_its_shamir_howard_year():
    rates = np.random.default_rng(0).uniform(0.05, 1.2, 30)
    result, pipes = plan(register(rates))
    optimal = np.round(np.log(np.log(1.04) * 100_000 / (rates * 5000)) / 0.05).clip(0)
    assert pipes["renew_year"].to_numpy(dtype=float) == pytest.approx(
        np.where(optimal < 40, 2030 + optimal, np.nan), nan_ok=True
    )
    assert "like for like" in result["log"].text and pipes["reason"].notna().all()
    assert result["NET_BENEFIT"] == pytest.approx(pipes["benefit"].sum())


def test_the_benefit_by_hand():
    result, _ = plan(register([2.0]), HORIZON=10)
    interest = np.log(1.04)
    repairs = 2 * 5000 * np.expm1((0.05 - interest) * 10) / (0.05 - interest)
    assert result["NET_BENEFIT"] == pytest.approx(repairs - 100_000 * (1 - 1.04**-10))


def test_without_records_the_catalogues_rate_and_the_age_serve():
    pipes = table([{"id": "old", "diam_mm": 100, "length_m": 500, "built": 1980}])
    _, planned = plan(pipes, CATALOGUE=prices(brk_km_yr=0.1), BREAK_GROWTH=3)
    assert planned["renew_year"]["old"] == round(1980 + np.log(np.log(1.04) * 100_000 / (0.1 * 5000)) / 0.03)
    assert (
        plan(pipes, CATALOGUE=prices(brk_km_yr=0.1), BREAK_GROWTH=3, NEW_PIPE_BREAKS=True)[1]["renew_year"]["old"]
        > planned["renew_year"]["old"]
    )
    assert "Fit breaks" in refusal("renewalplan", PIPES=pipes, CATALOGUE=prices())


@pytest.mark.parametrize("seed", range(15))
def test_small_plans_match_exhaustive_search(seed):
    rng = np.random.default_rng(seed)
    jobs = Jobs(rng.uniform(2, 9, (5, 2)), rng.normal(2, 3, (5, 2, 3)), np.arange(5) < seed % 2)
    best = -np.inf
    for choices in product(*[[*([] if forced else [None]), *product(range(2), range(3))] for forced in jobs.forced]):
        taken = [(job, *choice) for job, choice in enumerate(choices) if choice]
        if all(sum(jobs.cost[job, way] for job, way, when in taken if when == year) <= 10 for year in range(3)):
            best = max(best, sum(jobs.benefit[each] for each in taken))
    found = schedule(jobs, 10, 600)
    assert found.benefit == pytest.approx(best) and found.gap_pct < 1e-4


@pytest.mark.slow
def test_no_year_exceeds_its_budget():
    rng = np.random.default_rng(1)
    result, pipes = plan(
        register(rng.uniform(0.3, 4, 150), length_m=rng.uniform(20, 900, 150)),
        BUDGET=200_000,
        HORIZON=15,
        TIME_LIMIT=3,
    )
    spent = pipes.groupby("renew_year")["renew_cost"].sum()
    assert 190_000 < spent.min() <= spent.max() <= 200_000
    years = rows(result["OUTPUT_YEARS"], "year")
    assert years["spend"].to_numpy() == pytest.approx(spent.to_numpy())
    assert years["breaks"].sum() < years["brk_oldest"].sum() < years["brk_none"].sum()
    assert pipes["reason"].str.contains("budget does more good").any()


def test_groups_go_together_and_pipes_can_be_forced_or_forbidden():
    rules = {"group": ["High St", "High St", None, None, None], "must_renew": [None, None, "0", "2035", "1"]}
    _, pipes = plan(register([3, 0.01, 3, 0.01, 0.01], **rules))
    assert pipes["renew_year"].fillna(0).tolist() == [2030, 2030, 0, 2035, 2069]
    assert "with its group, High St" in pipes["reason"]["p1"] and "forbidden" in pipes["reason"]["p2"]


def test_a_critical_pipe_comes_first():
    _, pipes = plan(register([0.2, 0.2], lost_lps=[0, 10]), DAMAGE_FACTOR=2)
    assert pipes["renew_year"].tolist() == [
        2030 + round(np.log(np.log(1.04) * 100_000 / (0.2 * 5000 * d)) / 0.05) for d in (1, 3)
    ]


@pytest.mark.parametrize(
    ("columns", "parameters", "words"),
    [
        ({}, {"BUDGET": 5000}, "below the cheapest job worth doing, 100,000"),
        ({"built": [THIS_YEAR + 5, 1990]}, {}, "laid in the future"),
        ({"must_renew": [2030, 2030]}, {"BUDGET": 150_000}, "do not fit the budget"),
        ({"must_renew": ["soon", None]}, {}, "Write 1 to force"),
    ],
)
def test_a_plan_that_cannot_be_made_says_why(columns, parameters, words):
    assert words in refusal(
        "renewalplan", BREAKS_ALONE, parameters, PIPES=register([3, 3], **columns), CATALOGUE=prices()
    )


def test_a_plan_with_nothing_to_do_is_no_empty_map():
    result, pipes = plan(register([0.001]))
    assert "No pipe is worth renewing" in result["log"].text and pipes["reason"]["p0"].startswith("Keep")


def test_friction_alone_can_pay_for_a_larger_pipe():
    network = one_pipe({"diam_mm": 100, "brk_km_yr": 0})
    result = run("renewalplan", network, BREAKS_ALONE, CATALOGUE=prices(), ENERGY_PRICE=0.5, MIN_PRESSURE=10)
    assert rows(result["OUTPUT_PIPES"]).loc["P1", ["renew_year", "d_new_mm"]].tolist() == [2030, 200]
    saved_yr = 9.81 * 0.01 * 4.298 * (1.5**4.871 - 0.75**4.871) / 0.75 * 8760 * 0.5
    assert result["NET_BENEFIT"] == pytest.approx((saved_yr / np.log(1.04) - 200_000) * (1 - 1.04**-40), rel=1e-3)


@pytest.mark.slow
def test_the_network_stays_sound_after_each_year():
    network = example("thirty-pipe")
    ids = rows(network["PIPES"]).index
    edit(network["PIPES"], "brk_km_yr", dict(zip(ids, np.random.default_rng(0).uniform(2, 30, len(ids)).tolist())))
    result = run(
        "renewalplan", network, BREAKS_ALONE, CATALOGUE=None, FRICTION=False, MIN_PRESSURE=25, BUDGET=120_000, HORIZON=8
    )
    pipes = rows(result["OUTPUT_PIPES"])
    assert (pipes["d_new_mm"] < pipes["diam_mm"]).sum() >= 3 and pipes["renew_year"].nunique() >= 3
    for year in sorted(pipes["renew_year"].dropna().unique()):
        edit(network["PIPES"], "diam_mm", pipes["d_new_mm"][pipes["renew_year"] == year].to_dict())
        assert run("simulate", network)["MIN_PRESSURE"] >= 24.999


@pytest.mark.parametrize("status", ["Abandoned", "PROPOSED"])
def test_a_main_that_is_out_of_use_is_neither_fitted_nor_renewed(status):
    pipes = register([5, 5], status=["In service", status])
    _, planned = plan(pipes)
    assert planned["renew_year"].notna().tolist() == [True, False] and "out of use" in planned["reason"]["p1"]
    fit = run("fitbreaks", PIPES=pipes, BREAKS=table([{"pipe": name, "date": 2010} for name in ("p0", "p1")]))
    assert fit["BREAKS_USED"] == 1 and rows(fit["OUTPUT_PIPES"])["brk_km_yr"].notna().tolist() == [True, False]


def test_dates_that_stand_for_none_are_warned_of():
    result, _ = plan(register([1] * 3, built=["1899-12-30", "1900-01-01", "1960-05-05"]))
    assert "1900 or earlier for 2 pipes" in result["log"].text


def test_a_word_for_nothing_is_no_group():
    _, planned = plan(register([5, 0.001], group=["N/A", "N/A"]))
    assert planned["renew_year"].notna().tolist() == [True, False]
