from __future__ import annotations

from typing import TYPE_CHECKING

from ..analysis import Analysis
from ..parameters import common, standard
from ..parameters.kinds import Number, Sink, Source, Switch, tr
from ..steps import verdicts

if TYPE_CHECKING:
    from ..job import Job


_MONEY = (common.ENERGY_PRICE, common.EFFICIENCY, common.HOURS, common.PIPE_LIFE, common.FRICTION_FACTOR)
_TERMS = (
    Number("INSTALL_FACTOR", tr("Installation factor (1 if the prices include laying)"), 1.0, "install_factor"),
    Number("POWER_CHARGE", tr("Power charge (per kW a month)"), 0.0, "power_charge_kw_month", True),
    Number("CARBON_PRICE", tr("Carbon charge (per tonne of CO₂)"), 0.0, "carbon_price_t", True),
    Number("CARBON_INTENSITY", tr("Carbon intensity (kg of CO₂ per kWh)"), 0.4, "carbon_kg_kwh", True),
    Number("START_HOUR", tr("Operation starts (hour of the day)"), 0, "start_hour", True, whole=True),
    Number("END_HOUR", tr("Operation ends (hour of the day)"), 24, "end_hour", True, whole=True),
    Number(
        "NETWORK_EFFICIENCY",
        tr("Network efficiency: demands over water supplied (%)"),
        100.0,
        "network_efficiency_pct",
        True,
    ),
    Switch(
        "FULL_PRICE", tr("Full energy price, even if pumps supply less than friction takes"), False, "full_price", True
    ),
)


class Elf(Analysis):
    ID, GROUP, TITLE = "elf", "economics", tr("Economic level of friction (ELF)")
    HELP = tr(
        """Finds J0, the hydraulic gradient at which pipes and energy together cost least, and compares each pipe with
        it. Pipes are ranked for renewal by what their friction above J0 costs. New sizes keep the design
        criteria. The report has an energy audit.

        A tariff is a table with from_h, to_h and price_kwh, and optionally months. It replaces the energy price.

        Example: with bare pipe prices in a town centre, set the installation factor to about 3."""
    )
    ON_VIEW = (
        "PIPES NODES CATALOGUE ENERGY_PRICE TARIFF INSTALL_FACTOR MIN_PRESSURE MAX_DAY_FACTOR MIN_DIAMETER SCENARIO"
    )
    PARAMETERS = (
        *common.NETWORK,
        common.CATALOGUE,
        *_MONEY,
        Source("TARIFF", tr("Time-of-use tariff"), optional=True),
        *_TERMS,
        *standard.STANDARD,
        *standard.SAVED,
        standard.SIZING_TIME,
        *common.COST_CURVE,
        common.ASSUMPTIONS,
        *common.MAPPING,
        verdicts.OUTPUT_CHECKS,
        Sink("OUTPUT_HOURS", tr("J0 by hour"), optional=True),
        *common.results(tr("Friction over J0")),
    )
    NUMBERS = {
        "J0": (tr("J0 (m/km)"), float),
        "J_ACTUAL": (tr("Actual gradient, weighted by flow and length (m/km)"), float),
        "J0_BEST_HOUR": (tr("The hourly J0 that is cheapest to hold all day (m/km)"), float),
        "C1": (tr("C1, the share of energy that is not pumped"), float),
        "I3": (tr("I3, the share of energy lost to friction"), float),
        "TRANSPORT_INTENSITY": (tr("Transport intensity at J0 (MJ/tkm)"), float),
        "LEAKAGE_CUT": (tr("Cut in leakage that brings friction to J0 (%)"), float),
        **verdicts.NUMBERS,
        **standard.KEEPS_SERVICE,
        **standard.BILL_SAVING,
    }

    def work(self, job: Job) -> object:
        from ...economics.assumptions import Assumptions
        from ...economics.elf_day import ElfTerms
        from ...economics.optimum_gradient import transport_intensity_mj_tkm
        from ...economics.tariff import read_tariff
        from ...reports.elf import elf_report
        from ...service.criteria import Criteria
        from ...sizing.elf import elf
        from ..steps.prices import given_catalogue, given_curve

        tariff = job.read("TARIFF", read_tariff)
        money = job.terms(Assumptions, [each for each in _MONEY if tariff is None or each is not common.ENERGY_PRICE])
        terms = job.terms(ElfTerms, _TERMS, tariff_kwh=tariff)
        service, options = job.terms(Criteria, standard.STANDARD), job.arguments([standard.SIZING_TIME])
        result = elf(
            job.network(),
            given_catalogue(job),
            money,
            terms,
            service,
            curve=given_curve(job),
            progress=job.progress,
            **options,
        )
        hours = result.hours
        links = verdicts.with_record(result.links, result.service.standard)
        verdicts.give_verdict(job, result.service.outcome)
        job.give_results(result.network, links, result.nodes, "Gradient over J0")
        job.give_table(
            "OUTPUT_HOURS",
            hours[["hour"]].assign(
                price_kwh=hours["price"],
                j0_m_km=hours["j0"] * 1000,
                grad_m_km=hours["j_actual"] * 1000,
                cost_yr=hours["cost"],
            ),
        )
        job.give_report(elf_report, result, money.efficiency_pct)
        job.numbers.update(
            J0=result.j0 * 1000, J_ACTUAL=result.j_actual * 1000, J0_BEST_HOUR=result.best_hourly_j0 * 1000
        )
        job.numbers.update(C1=result.audit.c1, I3=result.audit.i3, LEAKAGE_CUT=result.leakage_cut_pct)
        job.numbers["TRANSPORT_INTENSITY"] = transport_intensity_mj_tkm(result.j0, money.efficiency_pct)
        job.numbers.update(KEEPS_SERVICE=result.service.keeps_service, BILL_SAVING=result.bills.saving)
        return result
