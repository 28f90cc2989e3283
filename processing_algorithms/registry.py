"""Every algorithm of the provider."""

from .break_aware_design import BreakAwareDesign
from .check_network import CheckNetwork
from .compare_connections import CompareConnections
from .economic_sizing import EconomicSizing
from .elf import Elf
from .export_inp import ExportInp
from .fit_cost_curve import FitCostCurve
from .import_inp import ImportInp
from .load_example import LoadExample
from .optimise import Optimise
from .prepare_network import PrepareNetwork
from .pumping_main import PumpingMain
from .save_assumptions import SaveAssumptions
from .simulate import Simulate
from .write_back import WriteBack

ALGORITHMS = (
    BreakAwareDesign,
    CheckNetwork,
    CompareConnections,
    EconomicSizing,
    Elf,
    ExportInp,
    FitCostCurve,
    ImportInp,
    LoadExample,
    Optimise,
    PrepareNetwork,
    PumpingMain,
    SaveAssumptions,
    Simulate,
    WriteBack,
)
