"""One network and one register in many disguises. Each gives the clean result or a question, never another number."""

import csv
import datetime
import random

import pytest
from helpers import layer, rows, run
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsGeometry,
    QgsProcessingException,
    QgsProject,
)

CASES = 60
HOME = "EPSG:32618"
HEADINGS = {
    "id": ["id", "DC_ID", "Código", "Kennung", "FACILITYID", "tag"],
    "size": ["diameter", "PIPE_DIA", "Diámetro", "Nennweite", "DIAM_NOM", "Diamètre", "size"],
    "length": ["length", "GEOMLENGTH", "Longitud", "Länge", "Comprimento", "PIPE_LEN", "longueur"],
    "material": ["material", "PIPE_MATRL", "Werkstoff", "Matériau", "x7"],
    "built": ["built", "DATE_MADE", "installation_year", "laid date", "Baujahr", "fecha_instalacion", "x8"],
    "status": ["status", "OP_STATUS", "Estado", "Operational Status", "x9"],
    "ground": ["elevation", "Cota", "Geländehöhe", "GROUND_LEVEL", "altitude"],
    "demand": ["demand", "Demanda", "Verbrauch", "BASE_DEM", "consommation"],
    "pipe": ["pipe_id", "Related Asset ID", "id_tuberia", "Leitung_Nr", "MAIN_ID"],
    "date": ["date", "Fecha", "Schadensdatum", "DATE_OF_BREAK", "when"],
}
NODES = {"S": (0, 0, 20, 0), "a": (300, 0, 12, 4), "b": (700, 50, 25, 6), "c": (320, 410, 18, 3), "d": (760, 520, 9, 5)}
PIPES = [("S", "a", 12), ("a", "b", 8), ("a", "c", 6), ("b", "d", 4), ("c", "d", 6)]
NAMES = {"utf-8": "Rohr", "utf-16": "Σωλήνας", "cp1252": "Tubería", "cp1251": "Труба", "gbk": "水管", "cp932": "配水管"}


def headings(rng, plain=False):
    return {key: names[0] if plain else rng.choice(names) for key, names in HEADINGS.items()}


def sized(rng, name, inches):
    """A heading, and how a size in inches is written under it."""
    if not inches:
        return rng.choice([(name, lambda size: size * 25.4), (f"{name} (m)", lambda size: size * 0.0254)])
    return rng.choice([(name, lambda size: f'{size}"'), (f"{name}_in", float), (name, float)])


def placed(wkt, crs):
    geometry = QgsGeometry.fromWkt(wkt)
    geometry.translate(585_000, 4_510_000)
    systems = QgsCoordinateReferenceSystem(HOME), QgsCoordinateReferenceSystem(crs)
    geometry.transform(QgsCoordinateTransform(*systems, QgsProject.instance()))
    return geometry


def network_result(seed):
    rng, plain = random.Random(seed or 0), seed is None
    name, us = headings(rng, plain), not plain and rng.random() < 0.4
    crs = HOME if plain else rng.choice([HOME, "EPSG:4326", "EPSG:3857", "EPSG:2263"])
    ids = dict(zip(NODES, rng.sample([f"N{n}" for n in range(1, 6)], 5) if rng.random() < 0.5 else NODES))
    ends = rng.choice([(), ("NODE1", "NODE2"), ("nodo_inicial", "nodo_final"), ("Knoten_von", "Knoten_bis")])
    (size, written), lengths = sized(rng, name["size"], us), rng.choice(["none", "map", "m", "ft", "km"])
    stated, node_id = rng.random() < 0.3, rng.choice(HEADINGS["id"]) if rng.random() < 0.8 else None
    in_feet, foot = lengths == "ft" or (lengths == "map" and crs == "EPSG:2263"), 0.3048 if us else 1
    # Where sizes and lengths are of two systems, bare heights are truly in doubt. One in seven of those stays bare.
    height = "" if us == in_feet or rng.random() < 1 / 7 else "_ft" if us else "_m"
    flow, lps = rng.choice([("_lps", 1), (" (m3/h)", 1 / 3.6), ("_gpm", 0.0630902)])
    pipes, nodes = [], []
    for start, end, inches in rng.sample(PIPES, len(PIPES)):
        points = [NODES[each][:2] for each in rng.sample([start, end], 2)]
        wkt = "LineString({} {}, {} {})".format(*points[0], *points[1])
        line, metres = placed(wkt, crs), QgsGeometry.fromWkt(wkt).length() / 0.99969
        typed = {"map": line.length(), "m": metres, "ft": metres / 0.3048, "km": metres / 1000}.get(lengths)
        record = {size: written(inches), "hw_c": 110, "wkt": line.asWkt(), **dict(zip(ends, (ids[start], ids[end])))}
        pipes.append(
            record | ({name["length"] + f"_{lengths}" * (stated and lengths != "map"): typed} if typed else {})
        )
    for key, (x, y, ground, demand) in rng.sample(list(NODES.items()), len(NODES)):
        record = {
            name["ground"] + height: ground / foot,
            f"head{height}": 70 / foot * (key == "S"),
            name["demand"] + flow: demand / lps,
        }
        nodes.append(
            record | {"wkt": placed(f"Point({x} {y})", crs).asWkt()} | ({node_id: ids[key]} if node_id else {})
        )
    result = run("simulate", PIPES=layer("LineString", pipes, crs), NODES=layer("Point", nodes, crs))
    return sorted(rows(result["OUTPUT_NODES"])["press_m"])


def register_result(seed, folder):
    rng, facts, plain = random.Random(seed or 0), random.Random(0), seed is None
    page, separator = ("utf-8", ",") if plain else (rng.choice(list(NAMES)), rng.choice(",;\t"))
    name = {
        key: each if each.isascii() or page.startswith(("utf", "cp1252")) else HEADINGS[key][0]
        for key, each in headings(rng, plain).items()
    }
    size, written = sized(rng, name["size"], not plain and rng.random() < 0.3)
    unit, metres = ("m", 1) if plain else rng.choice([("m", 1), ("ft", 0.3048), ("km", 1000)])
    stated = unit == "ft" or rng.random() < 0.85
    unit_row = stated and rng.random() < 0.3
    ident = rng.choice([lambda n: f"{NAMES[page]}{n}", lambda n: 7000 + 3 * n])
    date = rng.choice(
        [str, lambda day: f"{day:%d/%m/%Y}", lambda day: (day - datetime.date(1970, 1, 1)).days * 86_400_000]
    )
    mains = [
        [
            "OBJECTID",
            name["id"],
            size,
            name["length"] + f" ({unit})" * (stated and not unit_row),
            name["material"],
            name["built"],
            name["status"],
        ]
    ]
    mains += [["", "", "", unit, "", "", ""]] * unit_row
    for n in range(40):
        laid = datetime.date(facts.randint(1930, 1999), 6, 15)
        values = written(facts.choice([4, 6, 8, 12])), facts.randint(60, 400) / metres, ("CI", "PVC")[n % 2], date(laid)
        mains.append([n + 1, ident(n), *values, "Abandoned" if n % 9 == 8 else "In service"])
    breaks, mixed = [["OBJECTID", name["pipe"], name["date"], "kind"]], not plain and rng.random() < 0.5
    for n in range(70):
        day = datetime.date(facts.randint(2008, 2019), facts.randint(1, 12), facts.randint(1, 28))
        breaks.append([len(breaks), ident(2 * facts.randrange(14)), date(day), "Main"])
        breaks += [[len(breaks), ident(1), date(day), "Service"]] * (mixed and n % 4 == 0)
    paths = {"PIPES": folder / f"mains{seed}.csv", "BREAKS": folder / f"breaks{seed}.csv"}
    for path, lines in zip(paths.values(), (mains, breaks)):
        with path.open("w", encoding=page, newline="") as file:
            csv.writer(file, delimiter=separator).writerows(lines)
    fit = run("fitbreaks", paths)
    plan = run("renewalplan", PIPES=fit["OUTPUT_PIPES"], START_YEAR=2020, DAMAGE_FACTOR=3)
    return [fit["EXPECTED_BREAKS"], plan["TOTAL_COST"]]


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["network", "register"])
def test_a_disguise_gives_the_clean_result_or_a_question(kind, tmp_path):
    result = network_result if kind == "network" else lambda seed: register_result(seed, tmp_path)
    clean, questions = result(None), {}
    for seed in range(CASES):
        try:
            assert result(seed) == pytest.approx(clean, rel=2e-3), f"seed {seed}"
        except QgsProcessingException as error:
            assert "Choose" in str(error) and "Traceback" not in str(error), f"seed {seed}"
            questions[seed] = str(error)
    assert len(questions) <= CASES / 10, questions
