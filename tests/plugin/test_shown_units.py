"""Sentences and reports in the user's units, with values worked by hand, and products by their names."""

import ast
import re

import pandas as pd
import pytest
from helpers import ONE_PIPE, ROOT, from_text, layer, one_pipe, refusal, rows, run
from shown import metric_units_in, shown_text

import wdn_design as wdn
from wdn_design.wdn_qgis_plugin.economics.catalogue import read_catalogue
from wdn_design.wdn_qgis_plugin.progress import Progress
from wdn_design.wdn_qgis_plugin.quantities import US
from wdn_design.wdn_qgis_plugin.reports import explanations
from wdn_design.wdn_qgis_plugin.what_if.changes import Pricing

IN_US, IN_BAR, IN_KPA = 1, 2, 3
PSI_20_M, GPM_1000_LPS = 14.0686, 63.0902
C900 = ROOT / "resources" / "catalogues" / "c900.csv"
PUMPED = (
    "[JUNCTIONS]\nA 0 0\nJ 10 10 day\n[RESERVOIRS]\nW 0\n[TANKS]\nT 50 {level} 0 6 {width} 0\n[PIPES]\n"
    "up A T 100 300 120\ndown T J 100 300 120\n[PUMPS]\nP W A HEAD C\n[CURVES]\nC {flow} 53\n[PATTERNS]\nday 0 2\n"
    "[TIMES]\nPattern Timestep 12\n[OPTIONS]\nUnits LPS\n"
)


def seen(algorithm, network, folder, units=IN_US, **parameters):
    """The result, and the text of its report."""
    result = run(algorithm, network, OUTPUT_REPORT=folder / "r.html", REPORT_UNITS=units, **parameters)
    text = shown_text(folder / "r.html")
    assert units != IN_US or metric_units_in(text + US.loadings_in(result["log"].text)) == []
    return result, text


def test_no_sentence_of_the_engine_puts_a_metric_unit_after_a_value():
    found = set()
    for path in (ROOT / "wdn_qgis_plugin").rglob("*.py"):
        if {"gis", "analyses"} & set(path.relative_to(ROOT).parts):
            continue
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            parts = node.values if isinstance(node, ast.JoinedStr) else [node] * isinstance(node, ast.Constant)
            text = "".join(str(part.value) if isinstance(part, ast.Constant) else "{}" for part in parts)
            if re.search(r"\} ?(mm|km|m|L/s|m/s|m/km|m³|metres|litres)(?!\w)", text):
                found.add((path.name, text))
    assert found == {("loadings.py", "{} of {} L/s at {}")}  # a stored name, which is converted as it is shown


def test_a_fire_that_the_pipes_cannot_carry(tmp_path):
    criteria = {"FIRE_FLOW": GPM_1000_LPS, "FIRE_PRESSURE": PSI_20_M, "MAX_VELOCITY": 1.524}
    result, text = seen("checkcriteria", one_pipe({"diam_mm": 152.4}), tmp_path, **criteria)
    assert result["CAUSE"] == "pipes" and "in P1 (6 in, " in text
    assert "fire of 1,000 gpm at J1" in text and "≥ 20 psi" in text and "≤ 5 ft/s" in text
    assert re.search(r"\(gpm[^\n]*\n1,000\n", text) and re.search(r"fire \(psi\)\n20\n", text)
    assert "diam_mm" not in text and "length_m" not in text
    assert "average day plus fire of 63.09 L/s at J1" in list(rows(result["OUTPUT_CHECKS"])["loading"])


@pytest.mark.parametrize(
    ("model", "criteria", "cause", "stated"),
    [
        (ONE_PIPE, {"MIN_PRESSURE": 60}, "elevation", "a head of 197 ft, and the zone has at most 164 ft"),
        (ONE_PIPE, {"MAX_PRESSURE": 35.1718}, "elevation", "where 50 psi is allowed"),
        (ONE_PIPE, {"MAX_GRADIENT": 2}, "pipes", "where 2 ft/1000 ft is allowed"),
        (PUMPED.format(level=3, width=15, flow=6), {}, "supply", "needs 159 gpm on average"),
        # 12 hours of 15 L/s are 648 m³.
        (PUMPED.format(level=3, width=9, flow=16), {"MAX_DAY_FACTOR": 1.5}, "storage", "needs 171,183 gal"),
        (ONE_PIPE.replace(" 150 ", " 25 "), {}, "model", "over 49.2 ft/s"),
    ],
    ids=["high ground", "low ground", "gradient", "supply", "storage", "model"],
)
def test_each_cause_in_us_units(model, criteria, cause, stated, tmp_path):
    result, text = seen("checkcriteria", from_text(model, tmp_path), tmp_path, **criteria)
    assert result["CAUSE"] == cause and stated in text and stated in result["log"].text


@pytest.mark.parametrize(
    ("units", "required", "found"), [(IN_BAR, "5.88 bar", "4.48 bar"), (IN_KPA, "588 kPa", "448 kPa")]
)
def test_pressures_follow_the_choice_and_heads_stay_in_metres(units, required, found, tmp_path):
    _, text = seen("checkcriteria", one_pipe(), tmp_path, units, MIN_PRESSURE=60)
    assert f"≥ {required}\n{found}\n" in text and "a head of 60.0 m" in text
    assert not re.search(r"pressure[^\n]*\(m\)", text, re.IGNORECASE)


def test_a_refused_value_is_stated_as_it_was_typed():
    message = refusal("checkcriteria", one_pipe(), MIN_PRESSURE=PSI_20_M, MAX_PRESSURE=PSI_20_M / 2, REPORT_UNITS=IN_US)
    assert "The maximum pressure is 10 psi. Give a value above 20 psi." in message


def test_export_knows_a_fire_by_its_name_in_a_us_report(tmp_path):
    run("exportinp", one_pipe(), LOADING="average day plus fire of 1,000 gpm at J1", OUTPUT=tmp_path / "fire.inp")
    flow_lps = wdn.simulate(tmp_path / "fire.inp").pipes["flow_lps"].iloc[0]
    assert flow_lps == pytest.approx(10 + GPM_1000_LPS, abs=0.01)


def test_a_development_is_reported_by_its_ids_and_its_products(tmp_path):
    pipes = [
        {"id": "P1", "length_m": 100, "diam_mm": 304.8, "hw_c": 120, "wkt": "LineString(500000 0, 500100 0)"},
        {"id": "Oak-1", "new": 1, "wkt": "LineString(500100 0, 500100 152.4)", "length_m": 152.4},
    ]
    nodes = [
        {"id": "R1", "type": "reservoir", "head_m": 50, "wkt": "Point(500000 0)"},
        {"id": "J1", "type": "junction", "elev_m": 0, "demand_lps": 1, "wkt": "Point(500100 0)"},
        {"id": "Oak-A", "type": "junction", "elev_m": 3.048, "demand_lps": 6.30902, "wkt": "Point(500100 152.4)"},
    ]
    network = {"PIPES": layer("LineString", pipes), "NODES": layer("Point", nodes), "CATALOGUE": C900}
    _, text = seen("reinforce", network, tmp_path, MIN_DIAMETER=203.2, FIRE_FLOW=GPM_1000_LPS)
    assert "Oak-1\nJ1\nOak-A\n500\n8 in\n" in text and "Oak-A\n10\n100\n" in text
    assert "new\n8 in PVC C900 DR18\n1\n500\n" in text and "8.04" not in text
    _, text = seen("reinforce", network, tmp_path, FIRE_FLOW=700)
    assert re.search(r"Oak-1 \(\d+ in PVC C900 DR18, ", text)


def test_a_plan_names_its_products_in_the_cause(tmp_path):
    network = {**one_pipe({"built": 1930, "brk_km_yr": 30}), "CATALOGUE": C900}
    result, text = seen("renewalplan", network, tmp_path, HORIZON=2, MIN_PRESSURE=49.99)
    product = rows(result["OUTPUT_PIPES"])["product"]["P1"]
    assert f"in P1 ({product}, " in text and "C900" in product


def test_a_cost_curve_in_feet_and_inches(tmp_path):
    prices = pd.DataFrame({"diam_in": [6, 12], "cost_ft": [18, 72]})
    prices.to_csv(tmp_path / "prices.csv", index=False)
    _, text = seen("fitcostcurve", {"CATALOGUE": tmp_path / "prices.csv"}, tmp_path)
    assert "A foot of pipe costs 0.5 × D^2, with D in inches" in text


def test_a_nominal_size_with_several_bores_is_named_in_full():
    assert read_catalogue(C900).size_names[204.3] == "8 in"
    assert read_catalogue(C900.with_name("pe100.csv")).size_names[28.0] == "OD 32 PE100 SDR17 PN10"
    assert read_catalogue(None).size_names == {}


def test_the_advice_on_a_near_miss_admits_the_size():
    progress = Progress()
    with wdn.shown_in("us"):
        read_catalogue(None).warn_of_near_miss(152.4, progress)
    assert "6 in, just rules out the catalogue's 5.91 in" in progress.warnings[0]
    assert progress.warnings[0].endswith("lower the minimum to 5.9 in.")


def test_the_panels_sentences():
    pipe = {"id": "P", "action": "replace", "d_old_mm": 152.4, "d_new_mm": 204.3, "cost": 900.0}
    pipe.update(product="8 in PVC C900 DR18", governs="fire of 63.09 L/s at J5")
    pricing = Pricing(read_catalogue(C900), None, exists=False)
    with wdn.shown_in("us"):
        assert "laid in 8 in PVC C900 DR18 in place of 6 in" in explanations.pipe_sentence(pipe)
        assert "fire of 1,000 gpm at J5" in explanations.deciding_sentence(pipe)
        assert "1.61 times per mi a year" in explanations.pipe_sentence({"id": "P", "brk_km_yr": 1.0})
        node = explanations.node_sentence({"id": "J", "press_m": PSI_20_M, "avail_lps": GPM_1000_LPS})
        assert "20 psi" in node and "1,000 gpm" in node
        choices = explanations.size_choices(pricing, pd.Series({"unlaid": True, "action": "new"}), [2])
        assert choices == [("Leave it out", None), ("8 in PVC C900 DR18", 2)]


def test_a_script_chooses_its_units(tmp_path):
    (tmp_path / "a.inp").write_text(ONE_PIPE)
    with wdn.shown_in("us"):
        result = wdn.check_criteria(tmp_path / "a.inp", min_pressure_m=60)
    result.save_report(tmp_path / "r.html")
    assert "197 ft" in result.warnings[-1] and metric_units_in(shown_text(tmp_path / "r.html")) == []
    result.save_report(tmp_path / "r.html", units="si-bar")
    assert "≥ 5.88 bar" in shown_text(tmp_path / "r.html")
    with pytest.raises(wdn.InputError, match="si, us, si-bar, si-kpa"):
        wdn.shown_in("imperial")
