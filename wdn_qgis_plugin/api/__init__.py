"""The public names for scripts. They are also those of `wdn_design` itself."""

from ..economics.assumptions import Assumptions
from ..economics.breaks import BreakModel
from ..economics.catalogue import Catalogue, read_catalogue
from ..economics.cost_curve import CostCurve, fit_cost_curves
from ..economics.elf_day import ElfTerms
from ..economics.pumping_main import Main, MainTerms, pumping_main
from ..economics.tariff import read_tariff
from ..errors import CancelledError, HydraulicError, InputError, SetupError, WdnError
from ..hydraulics.loadings import Loading
from ..network.reading.columns import Reading
from ..optimisation.connections import Connection
from ..optimisation.problem.brief import Brief, Pumping
from ..optimisation.search.settings import Search
from ..progress import Progress
from ..renewal.plan.terms import PlanTerms
from ..renewal.records import Joining
from ..service.criteria import Criteria, Standard
from .functions import (
    bill_of_quantities,
    check_criteria,
    check_network,
    compare_connections,
    compare_scenarios,
    criticality,
    economic_sizing,
    elf,
    fire_flow,
    fit_breaks,
    optimise,
    prepare_network,
    profile,
    reinforce,
    renewal_plan,
    simulate,
    time_series,
    tradeoff,
)
from .model import Model, example
from .result import Result
from .units import shown_in

__all__ = [
    "Assumptions",
    "BreakModel",
    "Brief",
    "CancelledError",
    "Catalogue",
    "Connection",
    "CostCurve",
    "Criteria",
    "ElfTerms",
    "HydraulicError",
    "InputError",
    "Joining",
    "Loading",
    "Main",
    "MainTerms",
    "Model",
    "PlanTerms",
    "Progress",
    "Pumping",
    "Reading",
    "Result",
    "Search",
    "SetupError",
    "Standard",
    "WdnError",
    "bill_of_quantities",
    "check_criteria",
    "check_network",
    "compare_connections",
    "compare_scenarios",
    "criticality",
    "economic_sizing",
    "elf",
    "example",
    "fire_flow",
    "fit_breaks",
    "fit_cost_curves",
    "optimise",
    "prepare_network",
    "profile",
    "pumping_main",
    "read_catalogue",
    "read_tariff",
    "reinforce",
    "renewal_plan",
    "shown_in",
    "simulate",
    "time_series",
    "tradeoff",
]
