from html.parser import HTMLParser

import pytest
from helpers import edit, example, one_pipe, run, table
from shown import metric_units_in, shown_text

from wdn_design.wdn_qgis_plugin.quantities import US

HOSTILE = '<script>alert("$x$")</script> & _{{y}}'
QUICK = {"MAX_ROUNDS": 3}


class Document(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.text = [], [], ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [
            value
            for name, value in attributes
            if name.endswith(("src", "href")) and not value.startswith(("#", "data:"))
        ]

    def handle_data(self, data):
        self.text += data + "\n"


def hostile_network():
    network = one_pipe(
        {"id": HOSTILE, "to_node": HOSTILE, "material": HOSTILE, "built": 1950, "diam_mm": 110}, {"id": HOSTILE}
    )
    prices = [
        {"diam_mm": size, "cost_m": size / 2, "material": HOSTILE, "brk_km_yr": 0.2, "repair": 3000}
        for size in (100, 150, 200)
    ]
    return {**network, "CATALOGUE": table(prices)}


@pytest.mark.parametrize("us_units", [0, 1])
@pytest.mark.parametrize(
    "algorithm",
    [
        "simulate",
        "economicsizing",
        "elf",
        "fitcostcurve",
        "pumpingmain",
        "optimise",
        "breakawaredesign",
        "compareconnections",
        "tradeoff",
        "criticality",
        "renewalplan",
        "fitbreaks",
        "checknetwork",
        "preparenetwork",
        "reinforce",
        "fireflow",
        "comparescenarios",
        "checkcriteria",
    ],
)
@pytest.mark.slow
def test_a_report_stands_alone_and_keeps_the_users_text_as_text(algorithm, us_units, tmp_path):
    given = {**hostile_network(), **QUICK, "FLOW": 20, "STATIC_HEAD": 30, "BUDGET": 1e6}
    given["MAINS"], given["CANDIDATES"] = given["PIPES"], table([{"id": HOSTILE, "head_m": 60, "length_m": 500}])
    given["OTHER_PIPES"] = one_pipe({"id": HOSTILE, "to_node": HOSTILE, "d_new_mm": 200})["PIPES"]
    given["PROJECT_NAME"] = given["CURRENCY"] = HOSTILE
    given["BREAKS"] = table([{"pipe": HOSTILE, "date": str(year)} for year in range(2000, 2012)])
    if algorithm in ("checknetwork", "preparenetwork"):
        edit(given["NODES"], "elev_m", {HOSTILE: None})
    if us_units:
        given.update(FIRE_FLOW=31.545, CARBON_PRICE=50)
    result = run(algorithm, given, OUTPUT_REPORT=tmp_path / "r.html", REPORT_UNITS=us_units, DEFAULT_ELEVATION=0)
    report = Document(tmp_path / "r.html")
    assert HOSTILE in report.text and "script" not in report.tags and report.links == []
    assert "svg" in report.tags and "Assumptions" in report.text and " nan" not in report.text.lower()
    assert bool(metric_units_in(shown_text(tmp_path / "r.html"))) != us_units
    assert not (us_units and metric_units_in(US.loadings_in(result["log"].text)))


@pytest.mark.slow
def test_a_report_states_its_finding_and_every_assumption(tmp_path):
    result = run("economicsizing", example("thirty-pipe"), DISCOUNT_RATE=7.5, OUTPUT_REPORT=tmp_path / "r.html")
    text = Document(tmp_path / "r.html").text
    assert f"cost {result['ANNUAL_COST']:,.0f} a year" in text
    for stated in (
        "Discount rate (% a year)\n7.5",
        "Energy price (per kWh)\n0.15",
        "Pump life (years)\n15",
        "Minimum pressure (m)\n20",
    ):
        assert stated in text


def test_example_prices_are_called_so(tmp_path):
    result = run("optimise", one_pipe(), OUTPUT_REPORT=tmp_path / "r.html")
    assert (
        "prices and break rates are examples" in Document(tmp_path / "r.html").text
        and "are examples" in result["log"].text
    )


def test_us_units(tmp_path):
    run("simulate", one_pipe({"diam_mm": 152.4}), OUTPUT_REPORT=tmp_path / "r.html", REPORT_UNITS=1)
    text = Document(tmp_path / "r.html").text
    assert "65.4 psi" in text and "Diameter (in)" in text and "P1\n3,281\n6\n159\n1.8\n" in text
