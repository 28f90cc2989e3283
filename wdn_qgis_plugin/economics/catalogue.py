"""Pipe sizes on sale, their prices, and how often they break."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from ..arrays import BoolArray, FloatArray, IntArray
from ..errors import HydraulicError, InputError, counted, listed
from ..hydraulics.simulation import highest_pressures_m
from ..network.model.fields import ANY_ROUGHNESS, LINK_FIELDS, ROUGHNESS_FIELDS, Field
from ..network.model.network import Network
from ..network.model.runs import SAME_SIZE
from ..network.model.units import UNITS
from ..network.reading.columns import Columns, guess_diameter_unit
from ..network.reading.sheets import read_sheet, without_footnotes
from ..network.reading.table import Table
from ..progress import Progress
from ..quantities import DIAMETER, amount, bore_key, current_units

RESOURCES = Path(__file__).parents[2] / "resources"
EXAMPLE_WARNING = "No catalogue was given. The built-in one was used: its prices and break rates are examples."
_FAR_SIZE = 1.2  # times the smallest size that was asked for

FIELDS = {
    field.name: field
    for field in (
        LINK_FIELDS["diam_mm"],
        Field(
            "cost_m",
            "Price (per m)",
            float,
            "price",
            "cost unitcost price unitprice pipecost pipeprice installedcost rate",
        ),
        LINK_FIELDS["material"],
        LINK_FIELDS["surface"],
        *(LINK_FIELDS[name] for name in ROUGHNESS_FIELDS.values()),
        Field("brk_km_yr", "Breaks (per km a year)", aliases="breakskmyr breaksperkmyear breakrate breaks"),
        Field("repair", "Cost of one break", float, "money", "repair repaircost breakcost costperbreak"),
        Field("life_yr", "Life (years)", aliases="life lifeyears lifetime"),
        Field("par_m", "Price of a parallel pipe (per m)", float, "price", "parallel parallelcost"),
        Field("line_m", "Price of cleaning and lining (per m)", float, "price", "lining liningcost"),
        Field("nominal", "Nominal size", str),
        Field("class", "Pressure class", str, aliases="pressureclass"),
        Field(
            "rating_m",
            "Maximum working pressure (m)",
            float,
            "pressure",
            "rating pfa",
            former_label="Greatest working pressure (m)",
        ),
        Field("example", "The price is an example (1)", int),
    )
}
_PRODUCT = ["diam_mm", "material", "class", *ROUGHNESS_FIELDS.values()]  # what is bought, wherever it is laid


@dataclass(frozen=True, eq=False)
class Catalogue:
    """The pipe sizes that can be bought, with their prices. Make one with `read_catalogue`.

    `rows` has a row for each size and material, from the smallest to the largest.
    """

    rows: pd.DataFrame
    name: str = "catalogue"

    def __len__(self) -> int:
        return len(self.rows)

    def values(self, field: str) -> FloatArray:
        return np.asarray(self.rows[field], dtype=float).copy()

    @property
    def diameter_m(self) -> FloatArray:
        return self.values("diam_mm") / 1000

    @property
    def cost_m(self) -> FloatArray:
        return self.values("cost_m")

    @property
    def materials(self) -> list[str]:
        return list(dict.fromkeys(filter(None, self.rows["material"])))

    def is_of(self, materials: Sequence[str]) -> BoolArray:
        keys = {material_key(name) for name in materials}
        return np.array([material_key(name) in keys for name in self.rows["material"]], dtype=bool)

    def only(self, rows: BoolArray) -> Catalogue:
        return replace(self, rows=self.rows[rows].reset_index(drop=True))

    def of_materials(self, materials: Sequence[str]) -> Catalogue:
        unknown = [name for name in materials if not self.is_of([name]).any()]
        if unknown:
            raise InputError(
                f'"{self.name}" has no material {listed(unknown)}. Choose among {listed(self.materials, 10) or "none"}.'
            )
        return self.only(self.is_of(materials)) if materials else self

    def allowed_for(self, network: Network, min_diameter_mm: float = 0.0) -> BoolArray:
        """For each link and row, whether the link is free and its own limits on size and material allow the row."""
        sizes_mm = self.values("diam_mm")
        smallest, largest = (network.link_values(name)[:, None] for name in ("d_min_mm", "d_max_mm"))
        if not (sizes_mm >= min_diameter_mm - 1e-6).any():
            raise InputError(
                f'"{self.name}" has no size of {amount(min_diameter_mm, DIAMETER, "g")} or more. Lower the minimum '
                "diameter, or add larger sizes."
            )
        # A pipe's own limits come before the general one.
        smallest = np.where(
            np.isnan(smallest) & ~((largest > 0) & (largest < min_diameter_mm)), min_diameter_mm, smallest
        )
        outside = (sizes_mm < smallest - 1e-6) | ((sizes_mm > largest + 1e-6) & (largest > 0))
        allowed = network.is_free[:, None] & ~outside
        for text in set(filter(None, network.links["mat_allow"])):
            names = [name.strip() for name in re.split("[,;]", text) if name.strip()]
            self.of_materials(names)
            allowed[np.asarray(network.links["mat_allow"] == text)] &= self.is_of(names)
        allowed &= self._strong_enough(network, allowed)
        stuck = network.links["id"][network.is_free & ~allowed.any(axis=1)]
        if len(stuck):
            raise InputError(
                f'No size in "{self.name}" suits pipe {listed(stuck)}. Widen "d_min_mm" and "d_max_mm", '
                'allow more materials, or set "fixed" to 1.'
            )
        return np.asarray(allowed)

    @property
    def rating_m(self) -> FloatArray:
        """Infinite for a row that states none."""
        return np.asarray(self.rows.reindex(columns=["rating_m"])["rating_m"].astype(float).fillna(np.inf))

    @property
    def products(self) -> pd.Series:
        """What each row is ordered as; None where it has no nominal size or class."""
        parts = self.rows.reindex(columns=["nominal", "material", "class"]).fillna("").astype(str)
        names = parts.agg(" ".join, axis=1).str.split().str.join(" ")
        return names.where((parts["nominal"] != "") | (parts["class"] != ""), None)

    @property
    def size_names(self) -> dict[float, str]:
        """The nominal size of each bore, in mm to one decimal. One that has several bores is named in full."""
        named = self.rows.reindex(columns=["nominal"]).assign(
            bore=list(map(bore_key, self.values("diam_mm"))), product=self.products
        )
        named = named[named["nominal"].fillna("") != ""]
        if named.empty:
            return {}
        is_plain = named.groupby("nominal")["bore"].transform("nunique") == 1
        names = named["nominal"].where(is_plain, named["product"])
        return {float(bore): " or ".join(own.unique()) for bore, own in names.groupby(named["bore"])}

    def size_text(self, diameter_mm: float) -> str:
        return current_units().size(diameter_mm, self.size_names, "g")

    def product_table(self, rows: IntArray) -> pd.DataFrame:
        """The pipe to buy for each of these rows, -1 for none. It has no columns if the catalogue names no product."""
        if self.products.isna().all() and np.isinf(self.rating_m).all():
            return pd.DataFrame(index=range(len(rows)))
        rating_m = np.append(np.where(np.isinf(self.rating_m), np.nan, self.rating_m), np.nan)
        products = np.array([*(name if isinstance(name, str) else None for name in self.products), None], dtype=object)
        return pd.DataFrame({"product": pd.Series(products[rows], dtype=object), "rating_m": rating_m[rows]})

    def _strong_enough(self, network: Network, allowed: BoolArray) -> BoolArray:
        """For today's highest pressure. Where no class on offer is, the strongest are, and the result warns."""
        if np.isinf(self.rating_m).all():
            return allowed
        try:
            highest_m = highest_pressures_m(network)
        except HydraulicError:  # a network that is yet to be sized
            highest_m = np.nanmax(network.node_values("head_m"), initial=-np.inf) - network.elevation_m
        needed_m = np.nan_to_num(np.fmax(highest_m[network.start], highest_m[network.end]))
        strongest_m = np.where(allowed, self.rating_m, 0).max(axis=1)
        return np.asarray(self.rating_m >= np.minimum(needed_m, strongest_m)[:, None])

    def row_of(self, diameter_mm: FloatArray, materials: Sequence[str | None]) -> IntArray:
        """The first row of each size and material, or else of that size; -1 for none."""
        same = np.abs(diameter_mm[:, None] - self.values("diam_mm")) < 1e-3
        keys = np.array([material_key(name) if isinstance(name, str) else "" for name in materials])
        fit = same * (1 + (keys[:, None] == np.array([material_key(name) for name in self.rows["material"]])))
        return np.where(same.any(axis=1), fit.argmax(axis=1), -1)

    def rows_for(self, network: Network, progress: Progress | None = None) -> IntArray:
        """For each link and row, the row that prices the same pipe under the link's surface; -1 for none.

        A pipe that is listed for several surfaces is offered once, in the place of its first row.
        """
        shape = len(network.links), len(self)
        surfaces = np.array([material_key(name) for name in self.rows.get("surface", [None] * len(self))])
        product = pd.factorize(self.rows.reindex(columns=_PRODUCT).fillna("").astype(str).agg("|".join, axis=1))[0]
        own = np.array([material_key(name) for name in network.links["surface"]])
        if not any(surfaces) or not (any(own) or len(set(product)) < len(self)):
            return np.broadcast_to(np.arange(len(self)), shape)
        unknown = network.is_free & (own != "") & ~np.isin(own, surfaces)
        if unknown.any() and all(surfaces):
            link = int(unknown.argmax())
            raise InputError(
                f'{network.link_name(link)} has the surface "{network.links["surface"][link]}", for which '
                f'"{self.name}" has no price. Add rows for it, or write one of {listed(self.rows["surface"].unique())}.'
            )
        bare = int((network.is_free & (own == "")).sum())
        if bare and all(surfaces) and progress:
            progress.warn(f'There is no "surface" for {counted(bare, "pipe")}. The highest price was used for those.')
        first, rows = np.unique(product, return_index=True)[1], np.full(shape, -1)
        for surface in set(own):
            fitting = (surfaces == surface) | (surfaces == "") | (not surface and all(surfaces))
            for row in sorted(
                np.flatnonzero(fitting), key=lambda row: surfaces[row] == surface
            ):  # dearer rows are later
                rows[own == surface, first[product[row]]] = row
        return rows

    def require(self, field: str, purpose: str) -> FloatArray:
        values = self.values(field)
        if np.isnan(values).any():
            size = self.rows["diam_mm"][np.isnan(values)].iloc[0]
            label = current_units().label(FIELDS[field].label)[0]
            raise InputError(
                f'"{self.name}" has no "{field}" ({label.lower()}) for {self.size_text(size)}, which {purpose} needs. '
                "Fill in that column."
            )
        return values

    def at(self, field: str, diameter_m: FloatArray) -> FloatArray:
        """A value for any size: a power law between listed sizes. Prices go on beyond them; the rest level off."""
        listed_values = (
            self.rows.dropna(subset=[field]).sort_values(["diam_mm", "cost_m"]).groupby("diam_mm")[field].first()
        )
        sizes, values = np.log(listed_values.index.to_numpy(dtype=float) / 1000), listed_values.to_numpy(dtype=float)
        wanted = np.log(diameter_m)
        if (values <= 0).any():
            return np.asarray(np.interp(wanted, sizes, values))
        result = np.interp(wanted, sizes, np.log(values))
        if field == "cost_m" and len(sizes) > 1:
            exponent = np.polyfit(sizes, np.log(values), 1)[0]
            result += exponent * (wanted - np.clip(wanted, sizes[0], sizes[-1]))
        nearest = np.abs(np.asarray(wanted)[..., None] - sizes).argmin(axis=-1)
        return np.where(np.abs(wanted - sizes[nearest]) < 1e-9, values[nearest], np.exp(result))

    def roughness(self, formula: str) -> FloatArray:
        """NaN where the catalogue gives none for this formula, so that the pipe keeps its own."""
        return self.values(ROUGHNESS_FIELDS[formula])

    def warn_of_near_miss(self, min_diameter_mm: float, progress: Progress) -> None:
        """A smallest size of 6 in rules out 150 mm, and the next may be 200."""
        sizes_mm = self.values("diam_mm")
        allowed = sizes_mm >= min_diameter_mm - 1e-6
        below_mm, next_mm = sizes_mm[~allowed].max(initial=0), sizes_mm[allowed].min(initial=np.inf)
        if SAME_SIZE * below_mm > min_diameter_mm and _FAR_SIZE * min_diameter_mm < next_mm < np.inf:
            unit = current_units().of(DIAMETER)
            enough = np.floor(10 * below_mm / unit.size + 1e-6) / 10  # rounded up, it would rule the size out again
            progress.warn(
                f"The minimum new diameter, {amount(min_diameter_mm, DIAMETER, 'g')}, just rules out the catalogue's "
                f"{self.size_text(below_mm)}, so no new pipe is under {self.size_text(next_mm)}. To allow that size, "
                f"lower the minimum to {enough:g} {unit.symbol}."
            )

    def note_roughness(self, formula: str, progress: Progress) -> None:
        others = [
            name for other, name in ROUGHNESS_FIELDS.items() if other != formula and self.rows[name].notna().any()
        ]
        if not np.isnan(self.roughness(formula)).all():
            progress.note("New pipes take the catalogue's roughness.")
        elif others:
            progress.warn(
                f"The catalogue's \"{others[0]}\" is for another formula than the network's ({formula}), "
                "so each pipe keeps its own roughness."
            )


def material_key(name: str | None) -> str:
    """The same for "PE-100" and "pe 100", in any script."""
    return "".join(filter(str.isalnum, (name or "").casefold()))


def read_catalogue(source: Table | pd.DataFrame | str | Path | None, progress: Progress | None = None) -> Catalogue:
    """Read pipe sizes and prices from a DataFrame or a CSV file. None gives the built-in example prices.

    It needs the columns `diam_mm` and `cost_m`, or headings that state other units.
    """
    progress = progress or Progress()
    if source is None:
        progress.warn(EXAMPLE_WARNING)
        return replace(read_catalogue(RESOURCES / "catalogues" / "example.csv"), name="built-in example catalogue")
    table = read_sheet(source, "catalogue", list(FIELDS.values()), progress)
    if not len(table):
        raise InputError(f'The catalogue "{table.name}" is empty. Give it a row for each size: "diam_mm" and "cost_m".')
    columns = Columns(table, progress)
    columns.find(FIELDS["diam_mm"], "Give that name to the column of internal diameters.")
    columns.find(FIELDS["cost_m"], "Give that name to the column of prices.")
    columns.table = table = without_footnotes(table, progress.note)
    rows = pd.DataFrame({"diam_mm": np.round(columns.number(FIELDS["diam_mm"], guess_diameter_unit), 9)})
    metric = columns.units_taken["diam_mm"] != "in"
    for name, spec in list(FIELDS.items())[1:]:
        rows[name] = (
            pd.Series(columns.text(spec), dtype=object)
            if spec.kind is str
            else columns.number(spec, lambda _: "m" if metric else "")
        )
    _plain_roughness(columns, rows)
    class_bar = rows["class"].fillna("").str.extract(r"(?i)\b(?:PN ?|C)(\d\d?(?:\.\d)?)\b")[0].astype(float)
    rows["rating_m"] = rows["rating_m"].fillna(class_bar * UNITS["pressure"]["bar"])
    if (rows["example"] == 1).any():
        progress.warn(f'Prices in "{table.name}" are examples. Put in your own under "Prices…".')
    rivals = [name for name in columns.others(FIELDS["cost_m"]) if name not in columns.names.values()]
    if rivals and columns.names["cost_m"] != "cost_m":
        progress.warn(
            f'"{table.name}" has several prices. "{columns.names["cost_m"]}" was used, not {listed(rivals)}. '
            'To use another, name it "cost_m".'
        )
    columns.tell(FIELDS)
    rows = rows[~((rows["diam_mm"] == 0) & (rows["cost_m"].fillna(0) == 0))]  # a row that stands for "no pipe"
    _require_sound(table, rows, columns.names)
    return Catalogue(rows.drop_duplicates().sort_values(["diam_mm", "cost_m"]).reset_index(drop=True), table.name)


def with_modern_rates(example: Catalogue) -> Catalogue:
    """The built-in rates are cast iron's, 0.178 per km and year. Ductile iron has 0.032 (Barfuss, 2023)."""
    return replace(example, rows=example.rows.assign(brk_km_yr=example.rows["brk_km_yr"] * 0.032 / 0.178))


def _plain_roughness(columns: Columns, rows: pd.DataFrame) -> None:
    figures = columns.number(ANY_ROUGHNESS)
    if np.isnan(figures).all() or rows[list(ROUGHNESS_FIELDS.values())].notna().any(axis=None):
        return
    if np.nanmin(figures) < 40:
        raise InputError(
            f'The "{columns.names["roughness"]}" of "{columns.table.name}" could be a Darcy-Weisbach height or '
            'Manning\'s n. Name that column "dw_mm" or "manning_n".'
        )
    rows["hw_c"] = figures


def _require_sound(table: Table, rows: pd.DataFrame, names: dict[str, str]) -> None:
    if rows.empty:
        raise InputError(f'The catalogue "{table.name}" is empty. Give it a row for each size: "diam_mm" and "cost_m".')
    for name, spec in FIELDS.items():
        if spec.kind is str:
            continue
        may_be_zero = name in ("brk_km_yr", "repair", "example")
        wrong = rows[name] < 0 if may_be_zero else rows[name] <= 0
        wrong |= rows[name].isna() & (name in ("diam_mm", "cost_m"))
        if wrong.any():
            row = int(wrong.idxmax())
            found = "no value" if np.isnan(rows[name][row]) else f"{rows[name][row]:g}"
            raise InputError(
                f'{table.row_name(row)} of "{table.name}" has {found} for "{names.get(name, name)}". '
                f"Give a value {'of zero or more' if may_be_zero else 'above zero'}, or remove the row."
            )
    distinct = rows.drop_duplicates()
    twice = distinct.duplicated([*_PRODUCT, "surface"])
    if twice.any():
        row = int(twice.idxmax())
        raise InputError(
            f'{table.row_name(row)} of "{table.name}" lists {amount(rows["diam_mm"][row], DIAMETER, "g")} again with '
            'other figures. Keep one row, or tell them apart in a column "material".'
        )
