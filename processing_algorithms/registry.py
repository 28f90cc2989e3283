"""Every algorithm of the provider."""

from .break_aware_design import BreakAwareDesign
from .check_network import CheckNetwork
from .compare_connections import CompareConnections
from .criticality import Criticality
from .economic_sizing import EconomicSizing
from .elf import Elf
from .export_inp import ExportInp
from .fit_breaks import FitBreaks
from .fit_cost_curve import FitCostCurve
from .import_inp import ImportInp
from .install_libraries import InstallLibraries
from .load_design import LoadDesign
from .load_example import LoadExample
from .optimise import Optimise
from .prepare_network import PrepareNetwork
from .pumping_main import PumpingMain
from .renewal_plan import RenewalPlan
from .save_assumptions import SaveAssumptions
from .simulate import Simulate
from .tradeoff import Tradeoff
from .write_back import WriteBack

ALGORITHMS = (
    BreakAwareDesign,
    CheckNetwork,
    CompareConnections,
    Criticality,
    EconomicSizing,
    Elf,
    ExportInp,
    FitBreaks,
    FitCostCurve,
    ImportInp,
    InstallLibraries,
    LoadDesign,
    LoadExample,
    Optimise,
    PrepareNetwork,
    PumpingMain,
    RenewalPlan,
    SaveAssumptions,
    Simulate,
    Tradeoff,
    WriteBack,
)
