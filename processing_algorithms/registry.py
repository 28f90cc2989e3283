"""Every algorithm of the provider."""

from ..wdn_qgis_plugin.analyses.bill_of_quantities import BillOfQuantities
from ..wdn_qgis_plugin.analyses.break_aware_design import BreakAwareDesign
from ..wdn_qgis_plugin.analyses.check_criteria import CheckCriteria
from ..wdn_qgis_plugin.analyses.check_network import CheckNetwork
from ..wdn_qgis_plugin.analyses.compare_connections import CompareConnections
from ..wdn_qgis_plugin.analyses.compare_scenarios import CompareScenarios
from ..wdn_qgis_plugin.analyses.criticality import Criticality
from ..wdn_qgis_plugin.analyses.economic_sizing import EconomicSizing
from ..wdn_qgis_plugin.analyses.elf import Elf
from ..wdn_qgis_plugin.analyses.fire_flow import FireFlow
from ..wdn_qgis_plugin.analyses.fit_breaks import FitBreaks
from ..wdn_qgis_plugin.analyses.fit_cost_curve import FitCostCurve
from ..wdn_qgis_plugin.analyses.load_design import LoadDesign
from ..wdn_qgis_plugin.analyses.optimise import Optimise
from ..wdn_qgis_plugin.analyses.prepare_network import PrepareNetwork
from ..wdn_qgis_plugin.analyses.pumping_main import PumpingMain
from ..wdn_qgis_plugin.analyses.reinforce import Reinforce
from ..wdn_qgis_plugin.analyses.renewal_plan import RenewalPlan
from ..wdn_qgis_plugin.analyses.simulate import Simulate
from ..wdn_qgis_plugin.analyses.traces import Profile, TimeSeries
from ..wdn_qgis_plugin.analyses.tradeoff import Tradeoff
from ..wdn_qgis_plugin.gis.algorithm import algorithm_of
from .export_inp import ExportInp
from .export_wntr import ExportWntr
from .import_inp import ImportInp
from .install_libraries import InstallLibraries
from .load_catalogue import LoadCatalogue
from .load_example import LoadExample
from .make_layout import MakeLayout
from .save_assumptions import SaveAssumptions
from .save_standard import SaveStandard
from .write_back import WriteBack

_ANALYSES = (
    BillOfQuantities,
    BreakAwareDesign,
    CheckCriteria,
    CheckNetwork,
    CompareConnections,
    CompareScenarios,
    Criticality,
    EconomicSizing,
    Elf,
    FireFlow,
    FitBreaks,
    FitCostCurve,
    LoadDesign,
    Optimise,
    PrepareNetwork,
    Profile,
    PumpingMain,
    Reinforce,
    RenewalPlan,
    Simulate,
    TimeSeries,
    Tradeoff,
)
ALGORITHMS = (
    *map(algorithm_of, _ANALYSES),
    ExportInp,
    ExportWntr,
    ImportInp,
    InstallLibraries,
    LoadCatalogue,
    LoadExample,
    MakeLayout,
    SaveAssumptions,
    SaveStandard,
    WriteBack,
)
