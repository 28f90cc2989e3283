"""Street projects, the three questions, and what a council gets."""

import itertools

import numpy as np
import openpyxl
import pandas as pd
import pytest
from helpers import ROOT, dialog_values, edit, from_text, layer, one_pipe, refusal, rows, run, table
from judges import service
from qgis.core import QgsProject, QgsVectorLayer
from towns import exported, town_text

import wdn_design as wdn

FAULTS = ROOT / "tests" / "faults"
TERMS = {"START_YEAR": 2030, "HORIZON": 2, "DAMAGE_FACTOR": 1, "OBJECTIVE": 1, "SETUP_COST": 5000}


def prices():
    return table([{"diam_mm": size, "cost_m": size, "repair": 5000, "hw_c": 130} for size in (100, 150, 200, 300)])


def line(x, y=0, length_m=100):
    return f"LineString({500_000 + x} {y}, {500_000 + x + length_m} {y})"


def street(rates, drawn=True, **columns):
    """Mains of 100 m, end to end, at 10,000 each."""
    records = [
        {"id": f"p{n}", "diam_mm": 100, "length_m": 100, "brk_km_yr": rate, "brk_growth": 0, "wkt": line(100 * n)}
        | {name: values[n] for name, values in columns.items()}
        for n, rate in enumerate(rates)
    ]
    return layer("LineString", records) if drawn else table([{**each, "wkt": None} for each in records])


def planned(pipes, *groups, **parameters):
    result = run("renewalplan", TERMS, {"CATALOGUE": prices(), "PIPES": pipes}, *groups, **parameters)
    return result, rows(result["OUTPUT_PIPES"]), rows(result["OUTPUT_PROJECTS"])


def years(pipes):
    return pipes["renew_year"].fillna(0).tolist()


def test_neighbours_share_a_set_up_and_strangers_do_not():
    pipes = street([5, 5, 0, 0, 0, 5], road=list("ABCDEF"))
    result, done, projects = planned(pipes, STREET_FIELD="road", BUDGET=100_000, OBJECTIVE=0, HORIZON=10)
    assert projects.set_index("project")["renew_cost"].to_dict() == {"A and B": 25_000, "F": 15_000}
    assert done["renew_cost"].sum() == result["TOTAL_COST"] == 40_000
    interest = np.log(1.05)
    assert result["NET_BENEFIT"] == pytest.approx((3 * 0.5 * 5000 / interest - 40_000) * (1 - 1.05**-10))
    assert [round(each.geometry().length()) for each in result["OUTPUT_PROJECTS"].getFeatures()] == [200, 100]


def test_a_street_is_dug_once_but_its_young_and_forbidden_mains_stay():
    columns = {"road": ["High St", "HIGH  ST", "High St", "High St"], "built": [1950, 1950, 2025, 1950]}
    pipes = street([5, 0.01, 0.01, 5], drawn=False, must_renew=[None, None, None, "0"], **columns)
    _, done, projects = planned(pipes, STREET_FIELD="road", BUDGET=50_000, MIN_AGE=20)
    assert years(done) == [2030, 2030, 0, 0] and list(projects["project"]) == ["High St"]
    assert "rest of its project" in done["reason"]["p1"] and "too young" in done["reason"]["p2"]


def test_two_places_with_one_name_are_two_projects():
    records = [{"id": x, "road": "Church Lane", "diam_mm": 100, "brk_km_yr": 2, "wkt": line(x)} for x in (0, 100, 5000)]
    _, done, projects = planned(layer("LineString", records), STREET_FIELD="road", BUDGET=90_000)
    assert done["proj_no"].tolist() == [1, 1, 2] and projects["project"].is_unique


def test_a_long_street_is_cut_across_both_its_mains():
    records = [
        {
            "id": f"{side}{n}",
            "road": "Long Rd",
            "diam_mm": 100,
            "length_m": 100,
            "brk_km_yr": 9 - n / 2,
            "wkt": line(100 * n, y),
        }
        for n in range(12)
        for side, y in (("a", 0), ("b", 12))
    ]
    _, done, projects = planned(layer("LineString", records), STREET_FIELD="road", BUDGET=2e6, MAX_PROJECT_LENGTH=1200)
    assert done["renew_year"].notna().all() and projects["length_m"].max() <= 1200
    numbers = [done["proj_no"][[f"{side}{n}" for n in range(12)]].tolist() for side in "ab"]
    assert numbers[0] == numbers[1] and len(list(itertools.groupby(numbers[0]))) == len(projects)


def test_without_streets_a_run_ends_at_a_junction_or_a_valve():
    records = [{"id": n, "diam_mm": 100, "brk_km_yr": 9 * (n == 0), "wkt": line(100 * n)} for n in range(4)]
    records.append({"id": 9, "diam_mm": 100, "brk_km_yr": 0, "wkt": "LineString(500300 0, 500300 80)"})
    pipes, valve = layer("LineString", records), layer("Point", [{"wkt": "Point(500101 0)"}])
    assert years(planned(pipes, BUDGET=90_000)[1]) == [2030, 2030, 2030, 0, 0]
    assert years(planned(pipes, BUDGET=90_000, VALVES=valve)[1]) == [2030, 0, 0, 0, 0]


@pytest.mark.parametrize("drawn", [True, False])
def test_a_street_layer_names_places_and_prices_the_projects(drawn):
    roads = [("Elm St", "Local"), ("King St", "Arterial")]
    records = [
        {"seg": 7 + n, "name": name, "road_class": kind, "wkt": line(100 * n, 5)}
        for n, (name, kind) in enumerate(roads)
    ]
    pipes, field = street([1.5, 1], drawn, block=[7, 8]), {} if drawn else {"STREET_FIELD": "block"}
    result, done, projects = planned(
        pipes, field, STREETS=layer("LineString", records), BUDGET=15_000, VEHICLE_COST=0.5
    )
    assert list(projects["project"]) == ["King St", "Elm St"] and list(projects["renew_year"]) == [2030, 2031]
    assert done["brk_price"].tolist() == [5000 + 250, 5000 + 7500] and result["OUTPUT_PROJECTS"].extent().width() == 200


@pytest.mark.slow
def test_no_project_is_a_scrap():
    folder = FAULTS / "plan-renews-stubs"
    fit = run("fitbreaks", PIPES=folder / "mains.csv", BREAKS=folder / "breaks.csv")["OUTPUT_PIPES"]
    result = run("renewalplan", dialog_values("renewalplan"), PIPES=fit, BUDGET=50_000)
    renewed = rows(result["OUTPUT_PIPES"]).dropna(subset=["renew_year"])
    assert len(renewed) and (renewed["length_m"] == "100").all()
    assert "shorter than 20 m" in run("renewalplan", PIPES=fit)["log"].text


def test_groups_and_fixed_years_rule_over_streets():
    columns = {
        "road": list("AABCC"),
        "group": ["g", None, "g", None, None],
        "must_renew": [None, None, None, "2030", "2031"],
    }
    _, done, _ = planned(street([9, 0, 0, 0, 0], **columns), STREET_FIELD="road", BUDGET=55_000, MIN_PROJECT_LENGTH=300)
    assert years(done) == [2030, 2030, 2030, 2030, 2031]


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("objective", [1, 2])
@pytest.mark.slow
def test_small_programmes_match_exhaustive_search(seed, objective):
    rng, growth = np.random.default_rng(seed), 0.2
    rates, lengths_m = rng.uniform(1, 5, 6), rng.uniform(50, 300, 6)
    breaks = (rates * lengths_m / 1000)[:, None] * np.exp(growth * np.arange(3)) * np.expm1(growth) / growth
    costs, budgets, level = 100 * lengths_m + 5000, (60_000, 45_000, 30_000), 0.9 * breaks[:, 0].sum()
    best = -np.inf
    for when in map(np.array, itertools.product(range(4), repeat=6)):
        left = (breaks * (when[:, None] > np.arange(3))).sum(axis=0)
        if all(costs[when == year].sum() <= budgets[year] for year in range(3)) and (
            objective == 1 or left.max() <= level
        ):
            best = max(best, -left.sum() if objective == 1 else -(costs * 1.05 ** -when.astype(float))[when < 3].sum())
    pipes = street(rates, drawn=False, length_m=lengths_m, brk_growth=[20] * 6)
    money = table([{"year": 2030 + year, "budget": each} for year, each in enumerate(budgets)])
    result, _, _ = planned(pipes, OBJECTIVE=objective, HORIZON=3, BUDGETS=money, BREAK_TARGET=level)
    plan = rows(result["OUTPUT_YEARS"])
    assert (-plan["breaks"].sum() if objective == 1 else -plan["spend"] @ 1.05 ** -np.arange(3.0)) == pytest.approx(
        best
    )


def test_a_level_that_the_budget_cannot_hold_is_named():
    result, done, _ = planned(street([1] * 4, drawn=False), OBJECTIVE=2, BREAK_TARGET=0.25, BUDGET=15_000, HORIZON=3)
    assert sorted(years(done)) == [0, 0, 2030, 2031] and "holds the breaks to 0.25 in 2030." in result["log"].text


def test_each_zone_spends_its_own_budget(tmp_path):
    (tmp_path / "budgets.csv").write_text("Budgets\nZone;Year;Budget\nnorth;;15 000\nSouth;2030;0\nSouth;2031;30 000\n")
    pipes = street([1, 2, 3, 7, 8, 9], drawn=False, ward=["North"] * 3 + ["South"] * 3)
    result, done, _ = planned(pipes, BUDGETS=tmp_path / "budgets.csv")
    assert years(done) == [0, 2031, 2030, 0, 2031, 2031]
    assert rows(result["OUTPUT_YEARS"])["budget"].tolist() == [15_000, 45_000]


@pytest.mark.parametrize(
    ("records", "words"),
    [
        ([{"zone": "East", "budget": 1e5}], "No pipe is in the zone east"),
        ([{"year": 2030, "budget": 1e5}] * 2, "repeats a year"),
        ([{"year": "next", "budget": 1e5}], "four digits"),
        ([{"year": 2010, "budget": 1e5}], "no year from 2030"),
    ],
)
def test_budgets_that_make_no_sense_are_refused(records, words):
    assert words in refusal("renewalplan", TERMS, PIPES=street([1], zone=["West"]), BUDGETS=table(records))


@pytest.mark.parametrize(
    ("parameters", "words"),
    [
        ({"BUDGET": 1e6}, "Every project"),
        ({"BUDGET": 1e6, "OBJECTIVE": 0}, "pays for itself"),
        ({"BUDGET": 20_000}, "costs more than the money that is left"),
    ],
)
def test_money_that_is_left_has_a_reason(parameters, words):
    result, _, _ = planned(street([9, 1, 1], drawn=False), parameters)
    assert words in rows(result["OUTPUT_YEARS"])["unspent"][0] and words in " ".join(result["log"].warnings)


@pytest.mark.parametrize("drawn", [True, False])
def test_road_works_make_a_street_cheaper_and_then_bar_it(drawn):
    records = [{"year": 2031, "road": "A", "wkt": line(0, 4)}, {"year": 2028, "road": "B", "wkt": line(100, 4)}]
    works = layer("LineString", records) if drawn else table([{**each, "wkt": None} for each in records])
    pipes = street([2, 9, 1], road=list("ABC"))
    _, done, _ = planned(pipes, STREET_FIELD="road", ROAD_WORKS=works, BUDGET=12_000, HORIZON=4)
    assert years(done) == [2031, 0, 0] and done["renew_cost"]["p0"] == pytest.approx(7000 + 5000)
    assert "too new to dig" in done["reason"]["p1"]


def test_a_break_is_priced_in_customer_hours():
    pipes = street([1, 1], road=["A", "B"], lost_lps=[0.24, 0])
    points = {"CUSTOMERS": {"customers": 12, "wkt": "Point(500150 20)"}, "CRITICAL": {"wkt": "Point(500160 40)"}}
    layers = {name: layer("Point", [record]) for name, record in points.items()}
    _, done, _ = planned(pipes, layers, STREET_FIELD="road", BUDGET=50_000, CUSTOMER_HOUR_COST=5)
    assert done["brk_price"].tolist() == pytest.approx(
        [5000 + 0.24 * 86_400 / 500 * 6 * 5, 5000 + 12 * 6 * 5 + 6 * 1000]
    )
    assert done[["brk_class", "harm_class", "risk_class"]].to_numpy().tolist() == [[5, 2, 10], [5, 3, 15]]


def test_a_weak_hydrant_is_a_reason_to_renew_and_to_go_larger(tmp_path):
    network, dialog = one_pipe({"brk_km_yr": 0.01, "length_m": 300, "diam_mm": 100}), dialog_values("renewalplan")
    terms = {**dialog, "OBJECTIVE": 0, "FRICTION": False, "FIRE_FLOW": 40, "CATALOGUE": prices()}
    assert rows(run("renewalplan", network, terms, FIRE_FLOW=10)["OUTPUT_PROJECTS"]).empty
    result = run("renewalplan", network, terms, WEAK_HYDRANT_COST=5000, OUTPUT_REPORT=tmp_path / "plan.html")
    report = (tmp_path / "plan.html").read_text("utf-8")
    assert rows(result["OUTPUT_PIPES"])["d_new_mm"]["P1"] == 150
    assert "EPANET finds 0" in report and "Junctions that give less than" not in report


@pytest.mark.slow
@pytest.mark.parametrize(("objective", "alike"), itertools.product(range(3), (True, False)))
def test_the_service_is_kept_in_every_year(objective, alike, tmp_path):
    network = from_text(town_text(objective), tmp_path)
    ids = rows(network["PIPES"]).query("type == 'pipe'").index
    edit(network["PIPES"], "brk_km_yr", dict(zip(ids, np.random.default_rng(0).uniform(0.5, 6, len(ids)).tolist())))
    terms = {"OBJECTIVE": objective, "LIKE_FOR_LIKE": alike, "BUDGET": 2e5, "HORIZON": 3, "BREAK_TARGET": 9}
    result = run("renewalplan", network, dialog_values("renewalplan"), terms)
    pipes = rows(result["OUTPUT_PIPES"])
    assert result["KEEPS_SERVICE"] and pipes["renew_year"].nunique() > 1
    assert not (alike and (pipes["d_new_mm"] < pipes["diam_mm"]).any())
    for year in sorted(pipes["renew_year"].dropna().unique(), reverse=True):
        assert service.compare(tmp_path / "model.inp", exported(network, result, tmp_path / "new.inp"))["keeps_service"]
        undone = pipes[pipes["renew_year"] == year]
        edit(result["OUTPUT_PIPES"], "d_new_mm", undone["diam_mm"].to_dict())
        edit(result["OUTPUT_PIPES"], "rough_new", undone["hw_c"].to_dict())


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "objective"), itertools.product(range(4), ("net benefit", "risk")))
def test_the_budget_curve_never_falls(seed, objective):
    rng = np.random.default_rng(seed)
    pipes = pd.DataFrame(
        {"id": range(20), "diam_mm": 100, "length_m": rng.uniform(50, 600, 20), "brk_km_yr": rng.uniform(0.5, 4, 20)}
    )
    curve = wdn.renewal_plan(pipes, budget=60_000, horizon_yr=5, objective=objective).details.budgets
    assert len(curve) >= 4 and curve["benefit" if objective == "net benefit" else "gain"].is_monotonic_increasing


def test_what_the_council_gets(tmp_path):
    pipes = street([1, 3, 0.5], drawn=False, road=["=1+1", "<b>Elm</b>", "Oak"], built=[1990, 2000, 1950])
    files = {"OUTPUT_SCHEDULE": tmp_path / "schedule.xlsx", "OUTPUT_REPORT": tmp_path / "plan.html"}
    result, _, _ = planned(pipes, files, STREET_FIELD="road", BUDGET=15_000)
    sheet = openpyxl.load_workbook(files["OUTPUT_SCHEDULE"])["Projects"]
    assert [(cell.value, cell.data_type) for cell in sheet["B"]] == [
        ("Project", "s"),
        ("<b>Elm</b>", "s"),
        ("=1+1", "s"),
    ]
    assert "&lt;b&gt;Elm" in files["OUTPUT_REPORT"].read_text("utf-8")
    first = rows(result["OUTPUT_YEARS"]).iloc[0]
    assert first[["breaks", "brk_none", "brk_oldest"]].tolist() == pytest.approx([0.15, 0.45, 0.4])
    assert first[["age_yr", "age_none", "age_oldest"]].tolist() == pytest.approx([41, 51, 73 / 3])
    assert first[["val_left", "val_none"]].tolist() == pytest.approx([1800 + 9800, 1800 + 3800])
    assert first["brk_low"] < first["breaks"] < first["brk_high"]
    assert ".xlsx" in refusal("renewalplan", PIPES=pipes, OUTPUT_SCHEDULE=tmp_path / "schedule.csv")


def test_a_stored_plan_has_the_risk_style_and_can_be_planned_again(tmp_path):
    result, _, _ = planned(street([1, 3], project=["mine", "too"]), BUDGET=50_000, OUTPUT_PIPES=tmp_path / "plan.gpkg")
    stored = QgsProject.instance().addMapLayer(QgsVectorLayer(result["OUTPUT_PIPES"]))
    assert "Risk" in stored.listStylesInDatabase()[2]
    again = rows(run("renewalplan", PIPES=stored)["OUTPUT_PIPES"])
    assert again["project_1"].tolist() == ["mine", "too"] and "project" not in again


def test_modern_rates_reach_only_the_built_in_catalogue():
    pipes = table([{"id": "p", "diam_mm": 150, "length_m": 1000, "built": 2000}])
    breaks = [
        rows(run("renewalplan", PIPES=pipes, BREAK_GROWTH=0, MODERN_RATES=modern)["OUTPUT_YEARS"])["brk_none"][0]
        for modern in (False, True)
    ]
    assert breaks == pytest.approx([0.18, 0.032], rel=0.02)


@pytest.mark.parametrize(
    ("folder", "pipe", "lost_lps"), [("misses-loss", "A", 3.41), ("blank-for-worst-pipe", "P2", 24)]
)
def test_criticality_gives_each_pipe_its_true_loss(folder, pipe, lost_lps):
    pipes = wdn.criticality(FAULTS / f"criticality-{folder}" / "net.inp").pipes.set_index("id").query("type == 'pipe'")
    assert pipes["lost_lps"][pipe] == pytest.approx(lost_lps, abs=0.02) and pipes["lost_lps"].notna().all()


def test_criticality_counts_the_customers_that_are_cut_off():
    homes = layer(
        "Point", [{"customers": 30, "wkt": "Point(501000 20)"}, {"wkt": "Point(500990 0)"}, {"wkt": "Point(0 0)"}]
    )
    result = run("criticality", one_pipe(), CUSTOMERS=homes, CRITICAL=layer("Point", [{"wkt": "Point(501010 0)"}]))
    assert rows(result["OUTPUT_PIPES"]).loc["P1", ["lost_cust", "lost_crit"]].tolist() == [31, 1]
    assert "Left out 1 point" in result["log"].text
