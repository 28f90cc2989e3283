"""Design criteria from codes. Each is a starting point, which the user must hold against the code in force."""

from __future__ import annotations

from ...network.model.units import PSI_M
from .kinds import Choice, tr

_US_FIRE = {"FIRE_PRESSURE": 20 * PSI_M, "FIRE_EVERYWHERE": True, "MIN_DIAMETER": 150.0}

# Each by the names of the parameters that it sets. Factors and fire flows depend on the town, so none states them.
PRESETS = {
    "ten states": {"MIN_PRESSURE": 35 * PSI_M, **_US_FIRE},
    "washington": {"MIN_PRESSURE": 30 * PSI_M, **_US_FIRE, "TANKS_DRAWN_DOWN": True, "PUMP_OUT": True},
    "england and wales": {"MIN_PRESSURE": 10.0},
}
PRESET = Choice(
    "PRESET",
    tr("Criteria from a code (replace the values typed here)"),
    advanced=True,
    options=(
        (tr("None"), ""),
        (tr("Ten States Standards: 35 psi; 20 psi everywhere in a fire; 6 in"), "ten states"),
        (tr("Washington: 30 psi; 20 psi in a fire, tanks drawn down; pump out; 6 in"), "washington"),
        (tr("England and Wales: 10 m"), "england and wales"),
    ),
    help=tr("A starting point: hold it against the code in force. Give your own demand factors and fire flow."),
)
