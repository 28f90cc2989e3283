"""Layers that a list of words misreads. Each right value is from EPANET or by hand."""

import pandas as pd
import pytest
from helpers import ROOT, as_input, imported, layer, one_pipe, refusal, rows, run, shared, table
from reference import epanet_heads_m

import wdn_design as wdn

FAULTS = ROOT / "tests" / "faults"
PLAN = {"START_YEAR": 2022, "DAMAGE_FACTOR": 3}
FEET, KM = 2, 3


def layers(folder, pipes="pipes", nodes="nodes"):
    return {"PIPES": FAULTS / folder / f"{pipes}.geojson", "NODES": FAULTS / folder / f"{nodes}.geojson"}


def register(folder, kind="csv", breaks="breaks"):
    return {"PIPES": FAULTS / folder / f"mains.{kind}", "BREAKS": FAULTS / folder / f"{breaks}.{kind}"}


def spending(fit):
    return run("renewalplan", PLAN, PIPES=fit["OUTPUT_PIPES"])["TOTAL_COST"]


@pytest.mark.parametrize("pipes", ["pipes_bare", "pipes_inch_mark"])
def test_inches_put_the_heights_in_doubt(pipes):
    network = layers("inch-mark-makes-feet-metres", pipes)
    assert '"Elevation unit"' in refusal("simulate", network)
    assert run("simulate", network, ELEVATION_UNIT=FEET)["MIN_PRESSURE"] == pytest.approx(14.76, abs=0.01)


def test_inches_put_a_price_in_doubt():
    assert "is not clear" in refusal(
        "fitcostcurve", CATALOGUE=table([{"size": f'{n}"', "price": n} for n in (4, 6, 8)])
    )


def test_a_length_in_degrees_gives_way_to_the_geometry():
    result = run("simulate", layers("length-field-in-degrees"))
    assert result["MIN_PRESSURE"] == pytest.approx(29.79, abs=0.01) and "map's units" in result["log"].warnings[0]


def test_a_heading_whose_unit_the_values_contradict_is_a_question():
    network = one_pipe({"diam_mm": 6})
    assert '"Diameter unit"' in refusal("simulate", network)
    assert run("simulate", network, DIAMETER_UNIT=2)["MIN_PRESSURE"] == pytest.approx(46.02, abs=0.01)


def test_a_register_in_km_is_a_question_once():
    assert '"Length unit"' in refusal("fitbreaks", register("register-length-km"))
    assert spending(run("fitbreaks", register("register-length-km"), LENGTH_UNIT=KM)) == pytest.approx(360_000)


@pytest.mark.parametrize("output", ["memory:", "fit.gpkg", "fit.csv"])
def test_a_choice_reaches_the_next_algorithm(output, tmp_path):
    output = output if output == "memory:" else tmp_path / output
    fit = run("fitbreaks", register("choices-lost-after-fitbreaks"), LENGTH_UNIT=FEET, OUTPUT_PIPES=output)
    assert spending(fit) == pytest.approx(360_018, abs=1)


def test_a_chosen_field_is_carried_but_a_design_is_not():
    network = one_pipe({"diam_mm": ..., "foo": 150, "bar": 300})
    sized = as_input(run("economicsizing", network, DIAMETER_FIELD="foo"))
    again = as_input(run("simulate", sized, DIAMETER_FIELD="d_new_mm"))
    assert run("simulate", again)["MIN_PRESSURE"] == pytest.approx(45.702, abs=1e-3)


def test_made_ids_do_not_rewire_the_network():
    assert run("simulate", layers("made-ids-rewire-network"))["MIN_PRESSURE"] == pytest.approx(15.81, abs=0.01)


@pytest.mark.parametrize("algorithm", ["simulate", "preparenetwork"])
def test_names_that_the_lines_contradict_are_a_question(algorithm):
    places = {"R": 0, "A": 200, "B": 100}
    nodes = [
        {"id": name, "elev_m": 0, "demand_lps": 1, "head_m": 50 * (x == 0), "wkt": f"Point({500_000 + x} 0)"}
        for name, x in places.items()
    ]
    pipes = [
        {
            "from_node": a,
            "to_node": b,
            "diam_mm": 100,
            "hw_c": 100,
            "wkt": f"LineString({500_000 + x} 0, {500_100 + x} 0)",
        }
        for a, b, x in (("R", "A", 0), ("A", "B", 100))
    ]
    network = {"PIPES": layer("LineString", pipes), "NODES": layer("Point", nodes)}
    assert '"Node id field"' in refusal(algorithm, network)
    assert "The names were followed" in run(algorithm, network, NODE_ID_FIELD="id")["log"].text


@pytest.mark.parametrize("breaks", ["breaks", "breaks_own_ids_no_overlap", "breaks_without_id"])
def test_a_breaks_own_id_is_not_its_pipes(breaks):
    fit = rows(run("fitbreaks", register("break-own-facilityid", "geojson", breaks))["OUTPUT_PIPES"])
    assert fit["brk_count"][fit["MATERIAL"] != "PVC"].sum() == fit["brk_count"].sum() == 60


def test_without_places_a_breaks_own_id_is_a_question():
    mains = table([{"FACILITYID": n, "diam_mm": 100, "length_m": 100} for n in range(1, 61)])
    breaks = table([{"FACILITYID": n, "date": 2000 + n % 9} for n in range(1, 61)])
    assert "own ids" in refusal("fitbreaks", PIPES=mains, BREAKS=breaks)


def test_a_status_and_a_date_are_found_in_any_word_order():
    fit = run("fitbreaks", register("status-heading-ignored"))
    assert spending(fit) == pytest.approx(180_000) and 'year laid from "Date Installed"' in fit["log"].text


@pytest.mark.parametrize(
    "names",
    [
        "DC_ID GEOMLENGTH PIPE_DIA PIPE_MATRL DATE_MADE OP_STATUS",
        "WS_GID Longitud Diámetro Material Año_instalación Estado",
        "Código Comprimento Diâmetro Material Ano_implantação Situação",
        "Identifiant Longueur Diamètre Matériau Année_de_pose État",
        "Kennung Leitungslänge Nennweite Werkstoff Baujahr Betriebsstatus",
        "id length_m f1 f2 f3 f4",
    ],
)
def test_headings_in_other_words(names):
    values = [
        (f"m{n}", 50 + n, (100, 200)[n % 2], "PVC", 1950 + 3 * n, "Abandoned" if n == 3 else "In use") for n in range(9)
    ]
    breaks = table([{"Related Asset ID": "m1", "laid date": 1950, "Incident date": 2010}])
    fit = run("fitbreaks", PIPES=table([dict(zip(names.split(), each)) for each in values]), BREAKS=breaks)
    read = fit["log"].text
    assert all(name in read for name in names.split()) and "Left out 1 pipe" in read and fit["BREAKS_USED"] == 1


def test_a_likely_field_that_was_not_used_is_named(tmp_path):
    network = one_pipe({"INSTALL_YR": 1960, "Date laid": "1975-01-01"})
    result = run("simulate", network, OUTPUT_REPORT=tmp_path / "report.html")
    assert '"INSTALL_YR" of "pipes" could hold the year laid, but "Date laid" was used' in result["log"].warnings[0]
    assert "<td>year laid</td><td>Date laid</td><td></td><td>1975-01-01</td>" in (tmp_path / "report.html").read_text(
        "utf-8"
    )


def test_breaks_of_service_pipes_are_left_out_and_the_right_id_is_found():
    mains = table(
        [
            {"OBJECTID": n, "WATMAINID": 700 + n, "ROADSEGMENTID": n // 3, "diam_mm": 100, "length_m": 90}
            for n in range(30)
        ]
    )
    kinds = ["MAIN", "MAIN", "SERVICE"] * 4
    breaks = [
        {
            "OBJECTID": n,
            "Road Segment ID": 1,
            "Related Asset ID": 704,
            "Type of Asset Broken": kind,
            "Incident date": 2010 + n,
        }
        for n, kind in enumerate(kinds)
    ]
    fit = run("fitbreaks", PIPES=mains, BREAKS=table(breaks))
    assert rows(fit["OUTPUT_PIPES"])["brk_count"].tolist() == [0] * 4 + [8] + [0] * 25


@pytest.mark.parametrize("backwards", [False, True])
@pytest.mark.parametrize(("kind", "pressure_m"), [("pump", 123.19), ("valve", 17.54)])
def test_a_pump_or_valve_drawn_as_a_point_is_put_into_its_pipe(kind, pressure_m, backwards):
    folder = FAULTS / "point-pump-valve-dropped"
    given = {
        **layers(folder, nodes="junctions"),
        "SOURCES": folder / "source.geojson",
        f"{kind.upper()}S": folder / f"{kind}s.geojson",
    }
    if backwards:  # and in the middle of a line
        line = "LineString(500900 4500000, 500000 4500000)"
        given["PIPES"] = layer("LineString", [{"diam_mm": 150, "hw_c": 120, "wkt": line}])
    nodes = rows(run("simulate", as_input(run("preparenetwork", given)))["OUTPUT_NODES"])
    assert nodes["press_m"]["J3"] == pytest.approx(pressure_m, abs=0.01)
    assert epanet_heads_m(folder / f"expected_{kind}.inp")["J3"][0] - 10 == pytest.approx(pressure_m, abs=0.01)


def test_gate_valves_count_only_if_they_are_shut():
    def valve(status, x=500_400):
        return layer("Point", [{"id": "V", "type": "gate", "status": status, "wkt": f"Point({x} 0)"}])

    network = one_pipe({"from_node": ..., "to_node": ...})
    assert "because they are open" in run("preparenetwork", network, VALVES=valve("open"))["log"].text
    assert "cut off" in refusal("simulate", as_input(run("preparenetwork", network, VALVES=valve("closed"))))
    assert "Move it onto its pipe" in refusal("preparenetwork", network, VALVES=valve("closed", 400_000))


def test_dates_in_milliseconds():
    fit = wdn.fit_breaks(*map(pd.read_csv, register("arcgis-epoch-dates").values())).details
    assert fit.history.years[[0, -1]].tolist() == [2010, 2021] and fit.history.tally["Used"] == 60


def test_a_row_of_units_under_the_header(tmp_path):
    (tmp_path / "mains.csv").write_text("Mains\nid;size;length;brk_km_yr\n;[in];ft;\nA;6;1000;2\n")
    (tmp_path / "prices.csv").write_text("size,price,repair\nmm,$/ft,$\n100,30.48,9000\n200,30.48,9000\n")
    result = run("renewalplan", PIPES=tmp_path / "mains.csv", CATALOGUE=tmp_path / "prices.csv")
    assert result["TOTAL_COST"] == pytest.approx(30_480)


@pytest.mark.parametrize("name", ["cp1251", "gbk", "shift_jis", "shift_jis_two_names"])
def test_ids_in_other_code_pages_can_be_read_and_survive(name, tmp_path):
    path = FAULTS / "inp-codepage-names" / f"{name}.inp"
    network, page = imported(path), name.removesuffix("_two_names")
    run("exportinp", network, OUTPUT=tmp_path / "out.inp")
    names = set(rows(network["NODES"]).index) - {"R"}
    assert names <= set(path.read_text(page).split()) and names <= set((tmp_path / "out.inp").read_text(page).split())


def test_an_encoding_can_be_named(tmp_path):
    (tmp_path / "in.inp").write_text("[JUNCTIONS]\nŁódź 0 1\n[RESERVOIRS]\nR 50\n[PIPES]\nP R Łódź 9 9 99\n", "cp1250")
    run("exportinp", imported(tmp_path / "in.inp", ENCODING="windows-1250"), OUTPUT=tmp_path / "out.inp")
    assert (
        "Łódź" in (tmp_path / "out.inp").read_text("cp1250")
        and "Łódź" in rows(imported(tmp_path / "out.inp")["NODES"]).index
    )
    assert "is unknown" in refusal("importinp", INPUT=tmp_path / "in.inp", ENCODING="klingon")


def test_empty_sections_of_other_programs_are_skipped():
    result = run("importinp", INPUT=FAULTS / "mike-empty-sections" / "empty_sections.inp")
    assert "[VSD_PUMPS]. It is empty" in result["log"].text


def test_an_export_opens_in_epanet(tmp_path):
    result = run(
        "exportinp", imported(FAULTS / "mike-empty-sections" / "reaction_word.inp"), OUTPUT=tmp_path / "out.inp"
    )
    assert "NewBulk" in result["log"].warnings[0] and epanet_heads_m(tmp_path / "out.inp")["A"][0] > 49


def test_a_node_with_unusable_coordinates_gets_a_place():
    network = imported(FAULTS / "nan-coordinates" / "net.inp")
    assert run("simulate", network)["MIN_PRESSURE"] == pytest.approx(39.48, abs=0.01)
    assert not any(each.geometry().isEmpty() for each in network["NODES"].getFeatures())


@pytest.mark.parametrize("algorithm", ["simulate", "optimise"])
@pytest.mark.slow
def test_a_run_past_the_limit_of_steps_takes_none(algorithm, monkeypatch):
    from wdn_design.wdn_qgis_plugin.hydraulics.toolkit import Project

    network, advance, steps = imported(shared("networks", "real", "L-TOWN.inp")), Project.advance, []
    monkeypatch.setattr(Project, "advance", lambda project: steps.append(1) or advance(project))
    assert "time steps, the limit" in refusal(algorithm, network, DURATION=8760) and len(steps) < 400


def test_an_unlikely_whole_is_warned_of_in_any_algorithm():
    assert "would leave the sources" in run("fireflow", one_pipe(junction={"demand_lps": 3600}))["log"].text
