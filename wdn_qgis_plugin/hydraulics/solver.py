"""A network open in EPANET, read and changed in SI units and in the order of its tables."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import BoolArray, FloatArray
from ..errors import HydraulicError, InputError
from ..limits import MAX_STEPS, MAX_STORED_RESULTS
from ..network.inp.elements import element_lines, option_lines
from ..network.model.designed import lifted_factors
from ..network.model.inp_lines import SECTIONS
from ..network.model.leaks import Leaks
from ..network.model.network import Network
from . import toolkit
from .standing import Stander
from .toolkit import Project, RefusedError

FINE_ACCURACY = 1e-5
DAMPING_LIMIT = 0.1  # with it, valves are not switched until the flows are nearly right
DAMPING = f"Damplimit {DAMPING_LIMIT}"
_AMPLE_TRIALS = 100
_PINHOLE_M = 1e-4  # shuts a pipe that EPANET will not close (a check valve) or that a control opens again


@dataclass
class State:
    """The solution at one moment. A device is a pump or valve, in the order of the links."""

    time_s: int
    balanced: bool
    head_m: FloatArray
    flow_m3s: FloatArray
    is_open: BoolArray
    device_state: FloatArray
    device_setting: FloatArray
    trials: int
    held: bool  # it balanced only when EPANET, out of trials, stopped switching valves and pumps
    unsettled: bool  # EPANET itself warns of it as unbalanced or unstable
    pump_kw: float  # that the motors draw
    step_s: int = 0  # how long it lasts
    pressure_driven: bool = False  # the model is, and its demands were not drawn in full for this solve
    drained: BoolArray | None = None  # nodes that only an empty tank feeds; a checked run finds them


class Solver:
    """Use it in a `with` block. One solver serves one thread."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self._units = replace(network.settings.units, is_2_2=not toolkit.is_2_3())
        self.project = _opened(network)
        self.node_indices = [self.project.index("node", name) for name in network.nodes["id"]]
        self._links = [self.project.index("link", name) for name in network.links["id"]]
        self._read_nodes = self.project.reader("node", self.node_indices)
        self._read_links = self.project.reader("link", self._links)
        self.read_devices = self.project.reader("link", [self._links[i] for i in np.flatnonzero(~network.is_pipe)])
        self.stander = Stander(self.project, network, self.node_indices, self._links)
        self._pumps = [self._links[i] for i in np.flatnonzero(network.is_pump)]
        self._diameter_m = network.padded_diameter_m
        self._roughness = np.nan_to_num(network.roughness)
        self._closed = np.asarray(network.links["status"] == "closed")
        self._one_way = np.asarray(network.links["status"] == "cv")
        self._leaks = Leaks(network)
        self._demand_model = self.project.demand_model()
        self.duration_s = self.project.time_s(toolkit.DURATION)
        self.step_s = max(self.project.time_s(toolkit.HYDRAULIC_STEP), 1)
        self.start_clock_s = self.project.time_s(toolkit.START_CLOCK)
        self.stops_when_unbalanced = self.project.option(toolkit.EXTRA_TRIALS) < 0
        self._trials = self.project.option(toolkit.TRIALS)
        if not network.settings.lines:
            self.project.call("setoption", toolkit.ACCURACY, FINE_ACCURACY)

    def __enter__(self) -> Solver:
        return self

    def __exit__(self, *_: object) -> None:
        self.project.close()

    def persevere(self, accuracy: float | None = None, trials: int | None = None) -> None:
        """For trial designs: never halt. After so many trials, EPANET goes on with every status held as it is."""
        self._trials = float(trials or max(self._trials, _AMPLE_TRIALS))
        self.project.call("setoption", toolkit.TRIALS, self._trials)
        self.project.call("setoption", toolkit.EXTRA_TRIALS, max(_AMPLE_TRIALS - self._trials, 10.0))
        self.stops_when_unbalanced = False
        if accuracy is not None:
            self.project.call("setoption", toolkit.ACCURACY, min(accuracy, self.project.option(toolkit.ACCURACY)))

    def set_pipes(self, diameter_m: FloatArray, roughness: FloatArray) -> None:
        """Give a value for every link. A diameter of zero closes the pipe; pumps and valves stay as they are."""
        pipes, call = self.network.is_pipe, self.project.call
        for link in np.flatnonzero(pipes & (diameter_m != self._diameter_m)).tolist():
            index, size_m = self._links[link], float(diameter_m[link])
            call("setlinkvalue", index, toolkit.DIAMETER, (size_m or _PINHOLE_M) * 1000 / self._units.diameter_mm)
            if not (size_m and self._diameter_m[link]) and not self._one_way[link]:
                call("setlinkvalue", index, toolkit.INITIAL_STATUS, float(size_m > 0 and not self._closed[link]))
        scale = self._units.length_m if self.network.formula == "D-W" else 1.0
        for link in np.flatnonzero(pipes & (roughness != self._roughness)).tolist():
            call("setlinkvalue", self._links[link], toolkit.ROUGHNESS, float(roughness[link]) / scale)
        self._diameter_m, self._roughness = np.where(pipes, diameter_m, 1.0), roughness.copy()

    @property
    def pipes(self) -> tuple[FloatArray, FloatArray]:
        """The diameters and roughness now in force."""
        return np.where(self.network.is_pipe, self._diameter_m, self.network.diameter_m), self._roughness

    def demand_by_pressure(self, full_at_m: float) -> None:
        """Junctions draw less below this pressure, and nothing at zero."""
        full = full_at_m * self._units.specific_gravity / self._units.pressure_m
        self.project.call("setdemandmodel", toolkit.PRESSURE_DRIVEN, 0.0, max(float(full), 0.1), 0.5)

    def demand_in_full(self) -> None:
        """Junctions draw their whole demand, whatever the pressure."""
        self.project.call("setdemandmodel", toolkit.DEMAND_DRIVEN, 0.0, 0.1, 0.5)

    def demand_as_modelled(self) -> None:
        self.project.call("setdemandmodel", *self._demand_model)

    def pump_kw(self) -> float:
        """What the motors draw in the state just solved."""
        return sum(self.project.link_value(index, toolkit.ENERGY) for index in self._pumps)

    def heads_m(self) -> FloatArray:
        return self._read_nodes(toolkit.HEAD, self._units.length_m)

    def flows_m3s(self) -> FloatArray:
        return self._read_links(toolkit.FLOW, self._units.flow_lps / 1000)

    def drawn_m3s(self) -> FloatArray:
        """What leaves the network at each node in the state just solved."""
        return self._read_nodes(toolkit.DEMAND, self._units.flow_lps / 1000)

    def demands_m3s(self, state: State) -> FloatArray:
        """What each node's customers get in the state just solved, without its leaks."""
        network, drawn_m3s = self.network, self.drawn_m3s()
        if not self._leaks.exist:
            return drawn_m3s
        if self._units.is_2_2:
            return drawn_m3s - self._leaks.flow_m3s(np.nan_to_num(state.head_m - network.elevation_m))
        delivered_m3s = self._read_nodes(toolkit.DEMAND_DELIVERED, self._units.flow_lps / 1000)
        return np.where(network.is_junction, delivered_m3s, drawn_m3s)

    def set_lift(self, node: int, lift_m: float) -> None:
        """Add head at a reservoir. If it has a pattern, that must be its own: see `with_lift`."""
        network = self.network
        head_m, pattern = network.nodes["head_m"][node], network.nodes["pattern"][node]
        if pattern:
            self.project.set_pattern(pattern, lifted_factors(network, node, lift_m))
        self.project.call(
            "setnodevalue", self.node_indices[node], toolkit.ELEVATION, float(head_m + lift_m) / self._units.length_m
        )

    def solve(self, *, from_last_flows: bool = False) -> State:
        """The state at time zero. By default the first guess is always the same, so that a design has one answer."""
        self.stander.restart(0 if from_last_flows else toolkit.FRESH_FLOWS)
        return self.solve_again()

    def steps(self, duration_s: int, adjust: Callable[[State], State] | None = None) -> Iterator[State]:
        """Every hydraulic step, also those that a tank or a control causes. `adjust` may change one before it ends."""
        if duration_s // self.step_s > self.step_limit:
            raise self.too_many_steps(self.step_limit)
        self.project.set_time(toolkit.DURATION, duration_s)
        state = self.solve()
        while True:
            state = adjust(state) if adjust else state
            state.step_s = self.project.advance() if duration_s else 0
            yield state
            if state.step_s <= 0:
                return
            state = self.solve_again()

    @property
    def step_limit(self) -> int:
        return min(MAX_STEPS, MAX_STORED_RESULTS // (len(self.network.nodes) + len(self.network.links)))

    @staticmethod
    def too_many_steps(limit: int) -> HydraulicError:
        return HydraulicError(
            f"The run needs more than {limit:,} time steps, the limit for this network. Set a shorter "
            "duration or a longer hydraulic time step, or look for a tank that fills and empties within seconds."
        )

    def most_steps(self, duration_s: int) -> int:
        """More than this, and a tank chatters. Such a run would take for ever."""
        return 500 + 6 * duration_s // self.step_s

    def solve_again(self) -> State:
        """The present step, from the flows that the solver last found."""
        time_s, code = self.project.solve()
        head_m, flow_m3s = self.heads_m(), self.flows_m3s()
        is_open = flow_m3s != 0  # EPANET gives a closed link exactly zero
        for link in np.flatnonzero(~is_open).tolist():
            is_open[link] = self.project.link_value(self._links[link], toolkit.STATUS) > 0
        is_open &= self._diameter_m != 0
        balanced = code != toolkit.UNBALANCED and code < 100 and bool(np.isfinite(head_m.sum()))
        devices = self.read_devices(toolkit.STATE), self.read_devices(toolkit.SETTING)
        trials = self.project.trials_taken()
        trouble = trials > self._trials, not self.project.is_settled(code)
        state = State(time_s, balanced, head_m, flow_m3s, is_open, *devices, trials, *trouble, self.pump_kw())
        state.pressure_driven = bool(self._demand_model[0] and self.project.demand_model()[0])
        return state


def _opened(network: Network) -> Project:
    lines = [*element_lines(network), *option_lines(network)]
    lines += [line for line in network.settings.lines if line.section not in ("OPTIONS", "DEMANDS")]
    order = {section: place for place, section in enumerate(SECTIONS)}
    try:
        return Project(sorted(lines, key=lambda line: order[line.section]))
    except RefusedError as refusal:
        line = refusal.line
        if line is None:
            raise InputError(f"EPANET refuses the model: {refusal.cause}. Correct that and run again.") from None
        if line.number:
            raise InputError(
                f"EPANET refuses row {line.number} of the settings table ({line.text}): {refusal.cause}. "
                "Correct or delete that row."
            ) from None
        raise InputError(
            f"EPANET refuses {line.words[0]} among the {line.section.lower()}: {refusal.cause}. Correct that feature."
        ) from None
