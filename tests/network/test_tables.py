"""Catalogues and tariffs as spreadsheets save them."""

import datetime

import openpyxl
import pandas as pd
import pytest
from helpers import one_pipe, refusal, rows, run, table

from wdn_design.wdn_qgis_plugin.economics.catalogue import read_catalogue
from wdn_design.wdn_qgis_plugin.economics.tariff import read_tariff
from wdn_design.wdn_qgis_plugin.errors import InputError
from wdn_design.wdn_qgis_plugin.network.reading.dates import years
from wdn_design.wdn_qgis_plugin.optimisation.connections import read_connections
from wdn_design.wdn_qgis_plugin.progress import Progress

CLEAN = "diam_mm,cost_m\n101.6,950.5\n152.4,1250\n203.2,2100.25\n"
EUROPEAN = "Diameter (mm);Price (EUR/m)\n101,6;950,5\n152,4;1.250\n203,2;2.100,25\n"


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode(),
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace(",", "\t").encode("utf-16"),
        EUROPEAN.replace("EUR", "€").encode("cp1252"),
        ("sep=;\n" + EUROPEAN).encode(),
        b'diam_mm,cost_m\n101.6,950.5\n152.4,"1,250"\n203.2,"$2,100.25"\n',
        b"Price list 2026,,\n,,\nDN,Unit "
        b"cost,Note\n\n203.2,2100.25,special\n101.6,950.5,\n,,\n152.4,1250,\nSource: the supplier,,\n",
        b"Diameter (inches),Unit-Cost ($/ft)\n0,0\n4,289.7124\n6,381\n8,640.1562\n",
        b'Size , Price per m \r\n"4""", 950.5\r\n"6""", 1 250\r\n"8""",2 100.25\r\n',
    ],
)
@pytest.mark.slow
def test_every_form_gives_the_same_catalogue(content, tmp_path):
    (tmp_path / "prices.csv").write_bytes(content)
    catalogue = read_catalogue(tmp_path / "prices.csv")
    assert list(catalogue.rows["diam_mm"]) == [101.6, 152.4, 203.2]
    assert catalogue.cost_m == pytest.approx([950.5, 1250, 2100.25])
    assert run("optimise", one_pipe(), CATALOGUE=tmp_path / "prices.csv", MIN_PRESSURE=30)[
        "TOTAL_COST"
    ] == pytest.approx(1_250_000)


@pytest.mark.parametrize("title", [[], [["Prices"], []]])
def test_a_workbook(title, tmp_path):
    book = openpyxl.Workbook()
    for row in [*title, ["Diameter (mm)", "Cost per m"], [152.4, 1250], [], [101.6, 950.5], [203.2, 2100.25]]:
        book.active.append(row)
    book.save(tmp_path / "prices.xlsx")
    result = run("optimise", one_pipe(), CATALOGUE=tmp_path / "prices.xlsx", MIN_PRESSURE=30)
    assert rows(result["OUTPUT_PIPES"]).loc["P1", ["d_new_mm", "cost"]].tolist() == [152.4, 1_250_000]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("diam_mm,cost_m\n", "is empty"),
        ("diam_mm,weight\n100,5\n", 'no field "cost_m"'),
        ("diam_mm;cost_m\n100;950\n150;1.250\n", "thousands"),
        ("diam_mm,cost_m\n100,950\n150,1,250\n", "more cells than the header"),
        ("diam_mm,cost_m\n100,950\n150,\n", "Line 3"),
        ("diam_mm,cost_m\n100,950\n150,-5\n", "above zero"),
        ("diam_mm,cost_m\n100,950\n150,on request\n", "not a number"),
        ("diam_mm,cost_m\n100,950\n100,990\n", "100 mm again"),
        ("size,cost\n4,10\n6,12\n", "is not clear"),
    ],
)
def test_an_ambiguous_or_faulty_catalogue_names_the_cause(content, words, tmp_path):
    (tmp_path / "prices.csv").write_text(content)
    assert words in refusal("optimise", one_pipe(), CATALOGUE=tmp_path / "prices.csv")


def test_an_empty_layer_is_an_empty_catalogue():
    prices = table([{"diam_mm": 100, "cost_m": 1}])
    prices.dataProvider().truncate()
    assert "is empty" in refusal("optimise", one_pipe(), CATALOGUE=prices)


@pytest.mark.parametrize(
    "content",
    [
        "from_h,to_h,price_kwh\n0,7,0.05\n7,24,0.2\n",
        "Tariff\nStart;End;Price (€/kWh)\n07:00;23:59;0,20\n00:00;06:59;0,05\n",
        "From,To,Price (c/kWh)\n12 AM,7 AM,5\n7 AM,12 AM,20\n",
        "hour,price\n" + "".join(f"{hour},{0.05 if hour < 7 else 0.2}\n" for hour in range(24)),
    ],
)
def test_every_form_gives_the_same_tariff(content, tmp_path):
    (tmp_path / "tariff.csv").write_text(content, encoding="utf-8")
    assert read_tariff(tmp_path / "tariff.csv") == pytest.approx([0.05] * 7 + [0.2] * 17)


def test_a_tariff_of_headings_alone_is_empty(tmp_path):
    (tmp_path / "a.csv").write_text("from_h,to_h,price_kwh\n")
    with pytest.raises(InputError, match="is empty"):
        read_tariff(tmp_path / "a.csv")


def test_a_row_of_totals_is_no_candidate(tmp_path):
    (tmp_path / "a.csv").write_text("id,head_m,length_m\nA,45,800\nB,50,200\nTotal,95,1000\n")
    assert [each.name for each in read_connections(tmp_path / "a.csv")] == ["A", "B"]


def test_a_spreadsheets_count_of_days_is_a_date():
    assert years(pd.Series(["40179", 40179.0, "2010-01-01", "2010"])).tolist() == [2010] * 4


@pytest.mark.parametrize(
    "cells",
    [
        ["2012-04-01", "2012-10-16 08:30"],
        ["01/04/2012", "16/10/2012"],
        ["20120400", "20121016"],
        ["4/1/2012", "10/16/2012 8:30 AM"],
        ["1.4.2012", "16.10.2012"],
        ["1-Apr-2012", "08:30 October 16, 2012"],
        [datetime.date(2012, 4, 1), pd.Timestamp("2012-10-16")],
    ],
)
def test_every_form_gives_the_same_dates(cells):
    assert years(pd.Series(cells)) == pytest.approx([2012.25, 2012.75 + 15 / 372], abs=1e-9)


def test_a_date_that_could_be_in_two_months_gives_its_year_alone():
    assert years(pd.Series(["03/04/2012", "05/06/2013"])).tolist() == [2012, 2013]


def test_a_candidate_without_figures_is_not_dropped_in_silence(tmp_path):
    (tmp_path / "a.csv").write_text("id,head_m,length_m\nA,45,800\nNorth works,,\nB,50,200\n")
    progress = Progress()
    assert len(read_connections(tmp_path / "a.csv", progress)) == 2
    assert 'Line 3 ("North works")' in progress.warnings[0]


def test_materials_that_differ_only_in_another_script_stay_apart():
    prices = pd.DataFrame({"diam_mm": [110, 110], "cost_m": [30, 50], "material": ["ПЭ 100", "ПВХ 100"]})
    assert read_catalogue(prices).of_materials(["пвх-100"]).cost_m.tolist() == [50]


@pytest.mark.parametrize(
    ("heading", "price"),
    [
        ("Cost ($/mile)", 128_747.52),
        ("Cost ($/yd)", 73.152),
        ("Cost per ft (USD)", 24.384),
        ("Price per linear foot", 24.384),
        ("Price per m EUR", 80),
        ("Price 2025/26 (£/m)", 80),
        ("Price (in EUR)", 80),
        ("cost_usd", 80),
        ("Cost (€/ml)", 80),
        ("Installed cost ($/ft)", 24.384),
    ],
)
def test_the_unit_of_a_price_is_read_from_its_heading(heading, price):
    assert read_catalogue(pd.DataFrame({"DN": [150], heading: [price]})).cost_m == pytest.approx([80])


@pytest.mark.parametrize(
    "heading",
    [
        "Cost ($/100 ft)",
        "Price per 6 m length",
        "Cost (k€/km)",
        "Cost ($M/km)",
        "Cost (TEUR/km)",
        "Cost (Rs lakh/km)",
        "Cost ($/in-ft)",
        "Price per pipe",
        "Repair ($000)",
        "Breaks/100 km/yr",
        "Breaks (per mile a year)",
        "Life (months)",
    ],
)
def test_a_heading_with_a_unit_that_is_not_read_is_refused(heading):
    prices = {"DN": [150], heading: [8]} | ({} if heading.startswith(("Cost", "Price")) else {"cost_m": [80]})
    with pytest.raises(InputError, match="unit in the heading"):
        read_catalogue(pd.DataFrame(prices))


@pytest.mark.parametrize(
    ("nominal", "internal"),
    [
        ("Diameter (mm)", "Internal diameter (mm)"),
        ("DN", "ID (mm)"),
        ("Diameter (nominal)", "Diameter (internal)"),
        ("Diameter (outer) mm", "Diameter in mm"),
        ("Diameter (mm)", "Bore (mm)"),
        ("DN", "Internal Ø"),
    ],
)
def test_the_internal_diameter_comes_before_the_nominal(nominal, internal):
    prices = pd.DataFrame({nominal: [160], internal: [141], "Cost": [80]})
    assert read_catalogue(prices).rows["diam_mm"].tolist() == [141]


def test_a_choice_between_two_prices_is_warned_of():
    progress = Progress()
    read_catalogue(pd.DataFrame({"DN": [150], "Cost (supply)": [20], "Cost (installed)": [50]}), progress)
    assert '"Cost (supply)" was used, not Cost (installed)' in progress.warnings[0]


@pytest.mark.parametrize(
    ("nominal", "internal"),
    [("Nennweite", "Innendurchmesser (mm)"), ("DN", "Diámetro interior (mm)"), ("Diamètre", "Diamètre intérieur")],
)
def test_the_internal_diameter_comes_first_in_any_language(nominal, internal, tmp_path):
    (tmp_path / "pe.csv").write_text(f"{nominal};{internal};cost_m\n110;90,0;150\n160;130,8;200\n", "utf-8")
    assert read_catalogue(tmp_path / "pe.csv").rows["diam_mm"].tolist() == [90, 130.8]
