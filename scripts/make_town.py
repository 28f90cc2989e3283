"""Writes the made-up town in resources/examples/town. Every street, pipe and break in it is invented."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import pandas as pd

FOLDER = Path(__file__).resolve().parents[1] / "resources" / "examples" / "town"
ORIGIN = np.array([500_000, 6_000_000])  # in EPSG:32631 that is open sea, so nobody takes it for a real place
ALONG = ["Quay Road", "Mill Lane", "Chapel Street", "High Street", "Orchard Road", "School Lane", "Ridge Way"]
ACROSS = ["Ferry Road", "Tanner Row", "Bridge Street", "Market Street", "Well Lane", "Station Road", "Elm Avenue"]
ACROSS += ["Beacon Road", "Heath Drive", "Lark Rise"]
ROAD_CLASSES = {"High Street": "Arterial", "Bridge Street": "Collector", "Station Road": "Collector"}
CENTRE, LAST_YEAR = (2.5, 2.5), 2025
# Each material's last year, its Hazen-Williams C today, and its breaks per km and year at 150 mm and 60 years.
MATERIALS = {"cast iron": (1958, 85, 0.45), "asbestos cement": (1979, 125, 0.25), "PVC": (2020, 140, 0.06)}
DAY = "0.4 0.3 0.3 0.3 0.4 0.7 1.3 1.8 1.6 1.3 1.2 1.1 1.1 1.0 1.0 1.0 1.1 1.4 1.6 1.5 1.2 1.0 0.8 0.6"
rng = np.random.default_rng(3)


def ground_m(point: np.ndarray) -> float:
    x, y = point
    return float(
        8 + 0.008 * y + 38 * np.exp(-(((x - 1650) / 620) ** 2) - ((y - 1250) / 520) ** 2) + 1.5 * np.sin(x / 260)
    )


def place(column: float, row: float) -> np.ndarray:
    return np.array(
        [165 * column + 22 * row + 35 * np.sin(row / 1.3), 145 * row + 55 * np.sin(column / 2.2) + 9 * column]
    )


def layout() -> tuple[dict[str, np.ndarray], pd.DataFrame]:
    outside = {(0, 6), (1, 6), (0, 5), (9, 0), (8, 0), (9, 1)}
    grid = {(c, r): f"J{r}{c}" for c in range(len(ACROSS)) for r in range(len(ALONG)) if (c, r) not in outside}
    points, mains = {name: place(*at) + rng.normal(0, 9, 2) for at, name in grid.items()}, []
    for (c, r), name in grid.items():
        for other, street in (((c + 1, r), ALONG[r]), ((c, r + 1), ACROSS[c])):
            is_gap = street in ACROSS and street not in ROAD_CLASSES and c > 3 and (c + r) % 3 == 0
            if other in grid and not is_gap:
                mains.append((name, grid[other], street, np.hypot(c - CENTRE[0], r - CENTRE[1])))
    closes = (
        ((0, 2), (-1.1, 2.2), "Creek Close"),
        ((5, 0), (5.2, -1), "Reed Close"),
        ((9, 3), (10.4, 2.8), "Farm Close"),
    )
    for number, (at, end, street) in enumerate(closes, 1):
        points[f"C{number}"] = place(*end)
        mains.append((grid[at], f"C{number}", street, 9))
    return points, pd.DataFrame(mains, columns=["start", "end", "street", "from_centre"])


def with_pipes(mains: pd.DataFrame, points: dict[str, np.ndarray]) -> pd.DataFrame:
    built = (1922 + 13 * mains["from_centre"] + rng.normal(0, 5, len(mains))).clip(1915, 2015).round().astype(int)
    material = [next(name for name, (last, _, _) in MATERIALS.items() if year <= last) for year in built]
    size = np.where(built < 1948, rng.choice([75, 100, 100], len(mains)), rng.choice([100, 100, 150], len(mains)))
    size = (
        mains["street"]
        .map({"High Street": 200, "Bridge Street": 200, "Station Road": 150, "Beacon Road": 250})
        .fillna(pd.Series(size))
    )
    length_m = [np.hypot(*(points[a] - points[b])) for a, b in zip(mains["start"], mains["end"])]
    return mains.assign(
        id=[f"P{n + 1}" for n in mains.index], built=built, material=material, size=size.astype(int), length_m=length_m
    )


def inp_text(points: dict[str, np.ndarray], mains: pd.DataFrame) -> str:
    works = {"Inlet": place(2, -1.25), "Works": place(2, -1), "Well": place(2, -1.5), "Tank": place(7.6, 7.2)}
    lines = ["[TITLE]", "A made-up town, written by scripts/make_town.py", "[JUNCTIONS]"]
    lines += [f"{name} {ground_m(at):.1f} {rng.uniform(0.25, 0.75):.2f} day" for name, at in points.items()]
    lines += [f"{name} {ground_m(works[name]):.1f} 0" for name in ("Inlet", "Works")]
    lines += ["[RESERVOIRS]", "Well 12", "[TANKS]", "Tank 70 3.5 0.5 6 17 0", "[PIPES]"]
    lines += [
        f"{p.id} {p.start} {p.end} {p.length_m:.1f} {p.size} {MATERIALS[p.material][1]}" for p in mains.itertuples()
    ]
    points = {**points, **works}
    for name, a, b, size in (
        ("Intake", "Well", "Inlet", 300),
        ("Rising", "Works", "J02", 150),
        ("Outlet", "Tank", "J67", 250),
    ):
        lines.append(f"{name} {a} {b} {np.hypot(*(points[a] - points[b])):.1f} {size} 120")
    lines += [
        "[PUMPS]",
        "Pump Inlet Works HEAD lift",
        "[CURVES]",
        "lift 42 68",
        "[PATTERNS]",
        f"day {DAY}",
        "[CONTROLS]",
    ]
    lines += [
        "LINK Pump CLOSED IF NODE Tank ABOVE 5.7",
        "LINK Pump OPEN IF NODE Tank BELOW 4",
        "[TIMES]",
        "Duration 24",
    ]
    lines += [
        "[OPTIONS]",
        "Units LPS",
        "[COORDINATES]",
        *("{} {:.1f} {:.1f}".format(name, *(at + ORIGIN)) for name, at in points.items()),
    ]
    return "\n".join([*lines, "[END]", ""])


def breaks(points: dict[str, np.ndarray], mains: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for pipe in mains.itertuples():
        rate = MATERIALS[pipe.material][2] * 150 / pipe.size * rng.gamma(1.5, 1 / 1.5) * pipe.length_m / 1000
        for year in range(max(2006, pipe.built + 1), LAST_YEAR + 1):
            for _ in range(rng.poisson(rate * np.exp(0.02 * (year - pipe.built - 60)))):
                x, y = ORIGIN + points[pipe.start] + rng.uniform(0.1, 0.9) * (points[pipe.end] - points[pipe.start])
                rows.append(
                    (pipe.id, f"{year}-{rng.integers(1, 13):02}-{rng.integers(1, 29):02}", round(x, 1), round(y, 1))
                )
    return pd.DataFrame(rows, columns=["pipe_id", "date", "x", "y"]).sort_values("date")


def terrain_text(cell_m: int = 40, columns: int = 62, rows: int = 46, corner: tuple[int, int] = (-360, -380)) -> str:
    head = f"ncols {columns}\nnrows {rows}\nxllcorner {ORIGIN[0] + corner[0]}\nyllcorner {ORIGIN[1] + corner[1]}"
    head += f"\ncellsize {cell_m}"
    centres = ([corner + cell_m * (np.array([c, r]) + 0.5) for c in range(columns)] for r in reversed(range(rows)))
    return "\n".join([head, *(" ".join(f"{ground_m(at):.1f}" for at in line) for line in centres), ""])


def main() -> None:
    points, mains = layout()
    mains = with_pipes(mains, points)
    FOLDER.mkdir(exist_ok=True)
    (FOLDER / "network.inp").write_text(inp_text(points, mains))
    (FOLDER / "terrain.asc").write_text(terrain_text())
    works = pd.DataFrame({"id": ["Intake", "Rising", "Outlet"], "material": "ductile iron", "built": 1988})
    pd.concat([mains[["id", "material", "built"]], works]).to_csv(FOLDER / "mains.csv", index=False)
    pd.Series([name for name in points if name[0] == "C" or (int(name[1]) + int(name[2])) % 2 == 0], name="id").to_csv(
        FOLDER / "hydrants.csv", index=False
    )
    ends = np.array(
        [[*(points[a] + ORIGIN), *(points[b] + ORIGIN)] for a, b in zip(mains["start"], mains["end"])]
    ).round(1)
    streets = pd.DataFrame({"street": mains["street"], "road_class": mains["street"].map(ROAD_CLASSES).fillna("Local")})
    streets.join(pd.DataFrame(ends, columns=["x1", "y1", "x2", "y2"])).to_csv(FOLDER / "streets.csv", index=False)
    breaks(points, mains).to_csv(FOLDER / "breaks.csv", index=False)


if __name__ == "__main__":
    main()
