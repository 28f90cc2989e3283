"""Every algorithm of the provider."""

from ..wdn_qgis_plugin.analyses.design.bill_of_quantities import BillOfQuantities
from ..wdn_qgis_plugin.analyses.design.break_aware_design import BreakAwareDesign
from ..wdn_qgis_plugin.analyses.design.compare_connections import CompareConnections
from ..wdn_qgis_plugin.analyses.design.compare_scenarios import CompareScenarios
from ..wdn_qgis_plugin.analyses.design.load_design import LoadDesign
from ..wdn_qgis_plugin.analyses.design.optimise import Optimise
from ..wdn_qgis_plugin.analyses.design.reinforce import Reinforce
from ..wdn_qgis_plugin.analyses.design.tradeoff import Tradeoff
from ..wdn_qgis_plugin.analyses.economics.economic_sizing import EconomicSizing
from ..wdn_qgis_plugin.analyses.economics.elf import Elf
from ..wdn_qgis_plugin.analyses.economics.fit_cost_curve import FitCostCurve
from ..wdn_qgis_plugin.analyses.economics.pumping_main import PumpingMain
from ..wdn_qgis_plugin.analyses.network.check_criteria import CheckCriteria
from ..wdn_qgis_plugin.analyses.network.check_network import CheckNetwork
from ..wdn_qgis_plugin.analyses.network.fire_flow import FireFlow
from ..wdn_qgis_plugin.analyses.network.prepare_network import PrepareNetwork
from ..wdn_qgis_plugin.analyses.network.simulate import Simulate
from ..wdn_qgis_plugin.analyses.network.traces import Profile, TimeSeries
from ..wdn_qgis_plugin.analyses.renewal.criticality import Criticality
from ..wdn_qgis_plugin.analyses.renewal.fit_breaks import FitBreaks
from ..wdn_qgis_plugin.analyses.renewal.renewal_plan import RenewalPlan
from ..wdn_qgis_plugin.gis.toolbox.algorithm import algorithm_of
from .export_inp import ExportInp
from .export_wntr import ExportWntr
from .import_inp import ImportInp
from .install_libraries import InstallLibraries
from .load_catalogue import LoadCatalogue
from .load_example import LoadExample
from .make_layout import MakeLayout
from .save_assumptions import SaveAssumptions
from .save_standard import SaveStandard
from .save_study import SaveStudy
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
    SaveStudy,
    WriteBack,
)
