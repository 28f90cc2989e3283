"""Drawings, workbooks and the first map, as the person who receives them sees them."""

import itertools
import math
import re
import shutil

import openpyxl
import pandas as pd
import pyproj
import pytest
from helpers import ROOT, as_input, dialog_values, layer, loaded, one_pipe, refusal, run, saved, table
from qgis.core import (
    QgsCoordinateTransform,
    QgsLayoutExporter,
    QgsLayoutItemLabel,
    QgsLayoutItemScaleBar,
    QgsMapRendererSequentialJob,
    QgsPointXY,
    QgsProject,
    QgsVectorLayer,
)

from wdn_design.wdn_qgis_plugin.gis.handover.sizes import nominal_in
from wdn_design.wdn_qgis_plugin.gis.handover.title_block import set_verdict
from wdn_design.wdn_qgis_plugin.gis.handover.workbook import workbook
from wdn_design.wdn_qgis_plugin.gis.looks.network_group import NetworkGroup
from wdn_design.wdn_qgis_plugin.gis.study.scenarios import scenarios

C900 = ROOT / "resources" / "catalogues" / "c900.csv"
EARTH = pyproj.Geod(ellps="WGS84")
METRIC = re.compile(r"\b(mm|m|km|L/s)\b")
NEW_8_IN = {"action": "new", "governs": "", "d_new_mm": 204.3, "product": "8 in PVC C900 DR18"}
KEPT = {"action": "keep", "governs": "", "diam_mm": 155.8}


def mains(*records, crs="EPSG:32631"):
    """Each is the two ends of a pipe, and its fields."""
    rows = [
        {"id": f"P{number}", "wkt": f"LineString({x1} {y1}, {x2} {y2})", **fields}
        for number, ((x1, y1), (x2, y2), fields) in enumerate(records, 1)
    ]
    return QgsProject.instance().addMapLayer(layer("LineString", rows, crs, "Mains"))


def drawn(pipes, **parameters):
    return QgsProject.instance().layoutManager().layoutByName(run("makelayout", PIPES=pipes, **parameters)["LAYOUT"])


def texts(layout, name=None):
    labels = [each for each in layout.items() if isinstance(each, QgsLayoutItemLabel)]
    return [each.currentText() for each in sorted(labels, key=lambda each: each.page()) if name in (None, each.id())]


def printed(layout, page=0):
    """Prints a page, and gives the labels on its map."""
    exporter = QgsLayoutExporter(layout)
    exporter.renderPageToImage(page, dpi=40)
    view = layout.itemById(f"map {page + 1}")
    settings = view.mapSettings(view.extent(), view.rect().size() * 4, 4 * 25.4, True)
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    results = job.takeLabelingResults()
    return {each.labelText for each in results.labelsWithinRect(view.extent())}


def schedules(layout):
    tables = sorted(layout.multiFrames(), key=lambda each: (each.frame(0).page(), each.frame(0).y()))
    return [[[str(cell) for cell in row] for row in each.contents()] for each in tables]


def legend(layout):
    model = layout.itemById("legend").model()
    if hasattr(model, "waitForHitTestBlocking"):
        model.waitForHitTestBlocking()
    return {node.data(0) for each in model.rootGroup().findLayers() for node in model.layerLegendNodes(each, True)}


def on_paper_mm(view, pipes, point):
    """From the bottom left corner of the map."""
    place = QgsCoordinateTransform(pipes.crs(), view.crs(), QgsProject.instance()).transform(QgsPointXY(*point))
    mm_per_unit = view.rect().width() / view.extent().width()
    return (place.x() - view.extent().xMinimum()) * mm_per_unit, (place.y() - view.extent().yMinimum()) * mm_per_unit


def stated_ratios(layout):
    """The scale as the title block states it, and as one measures it off the scale bar."""
    text = texts(layout, "scale")[0].replace(",", "")
    stated = float(text[2:]) if text.startswith("1:") else 12 * float(text.split()[3])
    bar, view = layout.itemById("scale bar"), layout.itemById("map 1")
    assert isinstance(bar, QgsLayoutItemScaleBar) and bar.linkedMap() is view
    segment_mm = bar.unitsPerSegment() * view.rect().width() / view.extent().width()
    labelled_m = bar.unitsPerSegment() / bar.mapUnitsPerScaleBarUnit() * {"m": 1, "ft": 0.3048}[bar.unitLabel()]
    return stated, 1000 * labelled_m / segment_mm


@pytest.mark.parametrize(
    ("crs", "place", "units", "scale"),
    [
        ("EPSG:2263", (-72.5, 40.9), 1, "1 in = 200 ft"),
        ("EPSG:2263", (-72.5, 40.9), 0, "1:2,500"),
        ("EPSG:4326", (10.7, 59.9), 0, "1:2,500"),
        ("EPSG:3857", (10.7, 59.9), 1, "1 in = 200 ft"),
        ("EPSG:32631", (5.9, 70), 0, "1:2,500"),  # grid north is 2.7 degrees from true north
    ],
)
def test_the_scale_and_north_are_true_on_the_ground(crs, place, units, scale):
    project = pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform
    corner, north, east = (project(*EARTH.fwd(*place, *way)[:2]) for way in ((0, 0), (0, 520), (90, 300)))
    pipes = mains((corner, north, NEW_8_IN), (corner, east, NEW_8_IN), crs=crs)
    layout = drawn(pipes, REPORT_UNITS=units)
    corner, north, east = (on_paper_mm(layout.itemById("map 1"), pipes, each) for each in (corner, north, east))
    assert texts(layout, "scale") == [scale]
    for ratio in stated_ratios(layout):
        measured_m = [math.dist(corner, end) * ratio / 1000 for end in (north, east)]
        assert measured_m == pytest.approx([520, 300], rel=1e-3)
    bearing = math.degrees(math.atan2(north[0] - corner[0], north[1] - corner[1]))
    arrow = layout.itemById("north arrow")
    assert (arrow.pictureRotation() - bearing + 180) % 360 == pytest.approx(180, abs=0.05)
    assert float(schedules(layout)[0][0][-1].replace(",", "")) == pytest.approx(820 / 0.3048**units, abs=1)


@pytest.mark.parametrize("unit_m", [0.3048, 7.3])
def test_without_a_crs_steady_lengths_give_the_scale(unit_m):
    pipes = mains(*(((0, 50 * n), (400, 50 * n), {"length_m": 400 * unit_m}) for n in range(4)), crs="")
    layout = drawn(pipes, REPORT_UNITS=1)
    view = layout.itemById("map 1")
    pipe_mm = 400 * view.rect().width() / view.extent().width()
    assert stated_ratios(layout) == pytest.approx([1000 * 400 * unit_m / pipe_mm] * 2, rel=1e-3)
    assert any("North is assumed" in each for each in texts(layout))


def test_a_schematic_has_no_scale_and_no_north():
    layout = drawn(mains(*(((0, n), (4, n), {"length_m": 100 * n}) for n in range(1, 5)), crs=""))
    assert texts(layout, "scale") == ["Not to scale"]
    assert layout.itemById("scale bar") is None and layout.itemById("north arrow") is None


def test_the_stated_scale_follows_a_zoomed_map():
    layout = drawn(mains(((500_000, 0), (500_400, 0), NEW_8_IN)), PAPER=1)
    layout.itemById("map 1").setScale(12_345)
    assert stated_ratios(layout) == pytest.approx([12_345] * 2)
    assert (texts(layout, "paper"), layout.pageCollection().page(0).pageSize().width()) == (["A4"], 297)


def test_works_far_apart_get_a_sheet_each_in_us_units():
    pipes = mains(
        ((500_000, 0), (500_150, 0), NEW_8_IN),
        ((500_150, 0), (500_150, 120), NEW_8_IN),
        ((500_150, 0), (506_000, 0), KEPT),
        ((506_000, 0), (506_000, 200), {**NEW_8_IN, "action": "parallel", "diam_mm": 101.6}),
    )
    layout = drawn(pipes, REPORT_UNITS=1)
    assert texts(layout, "sheet") == ["1 of 2", "2 of 2"] and texts(layout, "paper")[0] == "11 x 17 in"
    assert texts(layout, "scale") == ["1 in = 100 ft"] * 2
    assert layout.itemById("key map 2").overviews().size() == 2
    assert printed(layout) == {"8 in PVC C900 DR18", "492 ft", "394 ft", "6 in"}
    assert "656 ft, beside 4 in" in printed(layout, 1)
    totals, first, second = schedules(layout)
    assert totals == [["New", "8 in PVC C900 DR18", "2", "886"], ["Parallel", "8 in PVC C900 DR18", "1", "656"]]
    assert [[row[0] for row in each] for each in (first, second)] == [["P1", "P2"], ["P4"]]
    assert not METRIC.search(" ".join(texts(layout)))


def test_every_work_has_its_size_however_short():
    lengths_m = {size: 8 + 4 * size for size in range(1, 15)}  # from 10 to 53 mm on paper
    works = [
        ((500_000, 15 * size), (500_000 + length_m, 15 * size), {**NEW_8_IN, "product": f"{size} in PVC C900 DR18"})
        for size, length_m in lengths_m.items()
    ]
    labels = printed(drawn(mains(*works), REPORT_UNITS=1))
    assert {int(each.split()[0]) for each in labels if " in" in each} == set(lengths_m)
    assert {"1 in", "14 in PVC C900 DR18"} <= labels


def test_the_legend_lists_only_what_is_drawn_and_the_layer_keeps_its_style():
    pipes = mains(((500_000, 0), (500_150, 0), {"new": 1}), ((500_150, 0), (500_150, 90), {"diam_mm": 150}))
    layout = drawn(pipes)
    assert {"Not sized", "150 mm"} <= printed(layout)
    assert legend(layout) == {"Proposed main", "Existing main"}
    assert pipes.renderer().type() == "singleSymbol" and not pipes.labelsEnabled()


def test_a_result_without_works_is_coloured_in_the_drawings_units():
    layout = drawn(loaded("simulate", one_pipe())["OUTPUT_PIPES"], REPORT_UNITS=1)
    assert {"6 in", "J1", "R1"} <= printed(layout)
    assert legend(layout) == {"1 to 2.5 ft/s", "60 to 100 psi", "Reservoir"}


def test_a_drawing_opens_from_a_moved_folder(tmp_path):
    project, home = QgsProject.instance(), tmp_path / "home"
    home.mkdir()
    path = saved(layer("LineString", [{"id": "P1", "wkt": "LineString(5e5 0, 500300 0)", **NEW_8_IN}]), home / "a.gpkg")
    drawn(project.addMapLayer(QgsVectorLayer(path, "Mains")))
    project.write(str(home / "town.qgs"))
    project.clear()
    shutil.move(home, tmp_path / "away")
    project.read(str(tmp_path / "away" / "town.qgs"))
    layout = project.layoutManager().layoutByName("Mains")
    assert "8 in PVC C900 DR18" in printed(layout) and schedules(layout)[0][0][-1] == "300"
    assert texts(layout, "scale") == ["1:1,500"] and not layout.itemById("north arrow").isMissingImage()


def test_users_words_stay_words_and_the_verdict_can_be_replaced():
    project = QgsProject.instance()
    project.setTitle("[% 2+2 %] $CURRENT_DATE")
    pipes = loaded("optimise", one_pipe(), SCENARIO="[% 1+1 %] (changed)")["OUTPUT_PIPES"]
    layout = drawn(pipes)
    assert (layout.name(), drawn(pipes).name()) == ("[% 1+1 %]", "[% 1+1 %] 2")
    assert layout.customProperty("wdn/scenario") == scenarios(project)[0].record.token
    assert texts(layout, "verdict")[0].startswith("Meets")
    set_verdict(layout, "[% 3+3 %]")
    shown = [texts(layout, name)[0].replace("\u200b", "") for name in ("title", "project", "verdict")]
    assert shown == ["[% 1+1 %]", "[% 2+2 %] $CURRENT_DATE", "[% 3+3 %]"]


def test_what_cannot_be_drawn_or_written_leaves_nothing(tmp_path):
    (tmp_path / "taken.pdf").mkdir()
    pipes = mains(((500_000, 0), (500_400, 0), NEW_8_IN))
    assert "cannot be written" in refusal("makelayout", PIPES=pipes, OUTPUT_DRAWING=tmp_path / "taken.pdf")
    misplaced = mains(((500_000, 6e6), (500_400, 6e6), NEW_8_IN), crs="EPSG:4326")
    assert "do not fit its CRS" in refusal("makelayout", PIPES=misplaced)
    empty = QgsProject.instance().addMapLayer(layer("LineString", [{"id": "P1"}]))
    assert "no lines to draw" in refusal("makelayout", PIPES=empty)
    assert [each.name for each in tmp_path.iterdir()] == ["taken.pdf"]
    assert not QgsProject.instance().layoutManager().layouts()


@pytest.mark.slow
def test_a_plan_gets_a_drawing_and_an_atlas(tmp_path):
    town = as_input(loaded("loadexample", EXAMPLE=3))
    rates = run("fitbreaks", town)["OUTPUT_PIPES"]
    plan = loaded("renewalplan", town, dialog_values("renewalplan"), PIPES=rates, BUDGET=60_000, HORIZON=2)
    name = drawn(plan["OUTPUT_PIPES"], OUTPUT_ATLAS=tmp_path / "atlas.pdf").name()
    layout = QgsProject.instance().layoutManager().layoutByName(f"{name}, projects")
    projects = sorted(plan["OUTPUT_PROJECTS"].getFeatures(), key=lambda each: each["proj_no"])
    assert (tmp_path / "atlas.pdf").read_bytes().count(b"/Type /Page\n") == len(projects) > 1
    layout.atlas().beginRender()
    for place, project in enumerate(projects):
        layout.atlas().seekTo(place)
        view, labels = layout.itemById("map 1"), printed(layout)
        corners = [
            on_paper_mm(view, plan["OUTPUT_PIPES"], (each.x(), each.y())) for each in project.geometry().vertices()
        ]
        assert all(10 < x < 290 and 10 < y < 267 for x, y in corners)
        ratio, by_bar = stated_ratios(layout)
        drawn_m = sum(map(math.dist, corners[::2], corners[1::2])) * ratio / 1000
        assert ratio % 500 == 0 and (by_bar, drawn_m) == pytest.approx((ratio, project["length_m"]), rel=2e-3)
        totals, listed = schedules(layout)
        assert sum(int(row[-2]) for row in totals) == len(listed) == len(corners) / 2
        assert sum(int(row[-1]) for row in totals) == pytest.approx(project["length_m"], abs=2)
        assert texts(layout, "sheet") == [f"{place + 1} of {len(projects)}"]
        assert any(each.endswith(("Road", "Street", "Way", "Lane")) for each in labels)
        assert {"This project", "Hydrant"} <= legend(layout)
    layout.atlas().endRender()


def test_the_bill_adds_up_and_keeps_text_as_text(tmp_path):
    prices = table([{"diam_mm": size, "cost_m": size, "material": "@SUM(1)"} for size in (100, 150, 200)])
    design = run("optimise", one_pipe({"id": "=A1"}), CATALOGUE=prices, MIN_PRESSURE=40)
    result = run("billofquantities", PIPES=design["OUTPUT_PIPES"], OUTPUT_WORKBOOK=tmp_path / "bill.xlsx")
    book = openpyxl.load_workbook(tmp_path / "bill.xlsx")
    assert list(book["Quantities"].values)[1:] == [
        ("new", "@SUM(1)", 150, 1, 1000, 150, 150_000),
        ("Total", None, None, 1, 1000, None, 150_000),
    ]
    assert (book["Pipes"]["A2"].value, book["Pipes"]["A2"].data_type, result["TOTAL_COST"]) == ("=A1", "s", 150_000)
    assert "no work to price" in refusal("billofquantities", PIPES=one_pipe()["PIPES"])


def test_a_bill_in_us_units_names_its_products(tmp_path):
    design = run("optimise", one_pipe(), CATALOGUE=C900, MIN_PRESSURE=49)
    run("billofquantities", PIPES=design["OUTPUT_PIPES"], OUTPUT_WORKBOOK=tmp_path / "bill.xlsx", REPORT_UNITS=1)
    sheet = openpyxl.load_workbook(tmp_path / "bill.xlsx")["Quantities"]
    headings, row, _ = sheet.values
    assert row == ("new", "8 in PVC C900 DR18", 8, 1, 3280.84, 43.282, 142_000)
    assert headings[4:6] == ("Length (ft)", "Price (per ft)") and not METRIC.search(" ".join(headings))
    assert [sheet[cell].font.bold for cell in ("A1", "G2", "G3")] == [True, False, True]
    assert sheet["G2"].number_format == "#,##0" and sheet.column_dimensions["B"].width > len(row[1])


def test_a_note_opens_first_and_moves_no_cell(tmp_path):
    years = pd.DataFrame({"year": [2027], "spend": [math.inf], "reason": ["a < b & \x01c"]})
    (tmp_path / "a.xlsx").write_bytes(workbook({"Years": years, "Empty": years[:0]}, "Changed since its run."))
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    assert book.sheetnames == ["Years", "Empty", "Note"] and book.active["A2"].value == "Changed since its run."
    assert (
        list(book["Years"].values)[1] == (2027, None, "a < b &  c") and book["Years"]["A2"].number_format == "General"
    )
    assert QgsVectorLayer(f"{tmp_path / 'a.xlsx'}|layername=Years").featureCount() > 0


def test_a_bore_is_known_by_its_nominal_size():
    assert [nominal_in(mm) for mm in (108.3, 204.3, 298.1, 391, 381, 125)] == [4, 8, 12, 16, 15, 4.9]


def test_the_example_lands_as_a_map():
    example = loaded("loadexample", EXAMPLE=3)
    (group,) = QgsProject.instance().layerTreeRoot().children()
    names = ["Nodes", "Breaks", "Pipes", "Streets", "Terrain", "Catalogue", "Settings"]
    assert (group.name(), [node.name() for node in group.children()]) == ("A made-up town", names)
    assert [node.name() for node in group.children() if not node.isVisible()] == ["Breaks"]
    assert group.children()[4].layer().renderer().type() == "hillshade" and example["OUTPUT_STREETS"].labelsEnabled()


def test_the_order_does_not_depend_on_how_qgis_loads_the_layers():
    project, names = QgsProject.instance(), ["NODES", "PIPES", "SETTINGS"]
    for order in itertools.permutations(names):
        group = NetworkGroup("Town")
        for place, name in enumerate(order):
            made = project.addMapLayer(layer("None", [{"id": name}], name=name), not place)
            if place:  # as QGIS does while the group is selected
                project.layerTreeRoot().children()[0].insertLayer(0, made)
            group.add(made, f"OUTPUT_{name}", project)
        assert [node.name() for node in project.layerTreeRoot().children()[0].children()] == names
