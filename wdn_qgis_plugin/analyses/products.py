"""Names the pipe to buy for each new size, and checks its class against the highest pressure."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..economics.catalogue import Catalogue
from ..errors import counted, listed
from ..hydraulics.simulation import highest_pressures_m
from ..progress import Progress
from ..service.confirmation import Confirmation


def with_products(
    links: pd.DataFrame,
    catalogue: Catalogue,
    service: Confirmation | None,
    progress: Progress,
    *,
    by_feature: bool = False,
) -> pd.DataFrame:
    """`links` has a row for each link of the network or, with `by_feature`, for each feature of the layer."""
    if catalogue.products.isna().all():
        return links
    table = links.reindex(columns=["d_new_mm", "d_par_mm", "mat_new", "action"])
    row = catalogue.row_of(table["d_par_mm"].fillna(table["d_new_mm"]).to_numpy(dtype=float), table["mat_new"])
    row[table["action"].isin(["keep", "line"]) | (links["renew_year"].isna() if "renew_year" in links else False)] = -1
    rating_m = np.append(catalogue.rating_m, np.inf)[row]
    if service is not None and service.meets_limits and np.isfinite(rating_m).any():
        network, highest_m = service.network, highest_pressures_m(service.network)
        place = network.links["row"].to_numpy() if by_feature else np.arange(len(network.links))
        needed_m = np.maximum(highest_m[network.start], highest_m[network.end])
        over = needed_m > np.append(rating_m, np.inf)[np.where(place < len(links), place, -1)]
        if over.any():
            progress.warn(
                f"Pressure reaches {needed_m[over].max():.0f} m, which is above the class of "
                f"{counted(int(over.sum()), 'new pipe')} ({listed(network.links['id'][over])}). "
                "Add a stronger class to the catalogue, or lower the pressure."
            )
    products = pd.Series(np.append(catalogue.products, np.array([None]))[row], links.index, dtype=object)
    return links.assign(product=products, rating_m=np.where(np.isinf(rating_m), np.nan, rating_m))
