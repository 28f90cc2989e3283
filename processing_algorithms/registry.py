"""Every algorithm of the provider."""

from .break_aware_design import BreakAwareDesign
from .compare_connections import CompareConnections
from .economic_sizing import EconomicSizing
from .elf import Elf
from .export_inp import ExportInp
from .fit_cost_curve import FitCostCurve
from .import_inp import ImportInp
from .load_example import LoadExample
from .optimise import Optimise
from .pumping_main import PumpingMain
from .save_assumptions import SaveAssumptions
from .simulate import Simulate
from .write_back import WriteBack

ALGORITHMS = (
    BreakAwareDesign,
    CompareConnections,
    EconomicSizing,
    Elf,
    ExportInp,
    FitCostCurve,
    ImportInp,
    LoadExample,
    Optimise,
    PumpingMain,
    SaveAssumptions,
    Simulate,
    WriteBack,
)
