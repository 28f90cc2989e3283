"""The public names for scripts. They are also those of `wdn_design` itself."""

from ..economics.assumptions import Assumptions
from ..economics.breaks import BreakModel
from ..economics.catalogue import Catalogue, read_catalogue
from ..economics.cost_curve import CostCurve, fit_cost_curves
from ..economics.elf_day import ElfTerms
from ..economics.pumping_main import Main, MainTerms, pumping_main
from ..economics.tariff import read_tariff
from ..errors import HydraulicError, InputError, SetupError, WdnError
from ..hydraulics.loadings import Loading
from ..network.columns import Reading
from ..optimisation.brief import Brief, Pumping
from ..optimisation.connections import Connection
from ..optimisation.search import Search
from ..renewal.records import Joining
from ..renewal.worth import PlanTerms
from .analyses import (
    Result,
    compare_connections,
    criticality,
    economic_sizing,
    elf,
    fit_breaks,
    optimise,
    renewal_plan,
    simulate,
    tradeoff,
)
from .model import Model, example

__all__ = [
    "Assumptions",
    "BreakModel",
    "Brief",
    "Catalogue",
    "Connection",
    "CostCurve",
    "ElfTerms",
    "HydraulicError",
    "InputError",
    "Joining",
    "Loading",
    "Main",
    "MainTerms",
    "Model",
    "PlanTerms",
    "Pumping",
    "Reading",
    "Result",
    "Search",
    "SetupError",
    "WdnError",
    "compare_connections",
    "criticality",
    "economic_sizing",
    "elf",
    "example",
    "fit_breaks",
    "fit_cost_curves",
    "optimise",
    "pumping_main",
    "read_catalogue",
    "read_tariff",
    "renewal_plan",
    "simulate",
    "tradeoff",
]
