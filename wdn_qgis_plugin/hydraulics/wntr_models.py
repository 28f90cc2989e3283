"""A network as a WNTR model or as its JSON, and back. A model that does not run as the network does is refused."""

from __future__ import annotations

import copy
import json
import tempfile
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..errors import HydraulicError, InputError, SetupError, WdnError, listed
from ..network.inp.export import inp_text, model_lines
from ..network.inp.pressure_words import PressureWords
from ..network.inp.version_2_2 import beyond_2_2, pressure_name
from ..network.inp.wntr_spelling import WATER_QUALITY, spelt_for_wntr, with_24_hour_times, with_whole_seconds
from ..network.model.network import Network
from ..network.model.units import DAY_S
from ..network.reading.text import read_text
from ..progress import Progress
from ..quantities import LENGTH, amount
from .importing import read_inp
from .simulation import checked_run
from .solver import Solver

if TYPE_CHECKING:
    from wntr.network import WaterNetworkModel

# With their codes in epanet2_enums.h.
_TIMES = {
    "Duration": 0,
    "Hydraulic Timestep": 1,
    "Quality Timestep": 2,
    "Pattern Timestep": 3,
    "Pattern Start": 4,
    "Report Timestep": 5,
    "Report Start": 6,
    "Rule Timestep": 7,
    "Start ClockTime": 10,
}
_LONGEST_CHECK_S = 7 * DAY_S
_TOLERANCE_M = 0.05  # WNTR rounds what it writes, which can move a pump's switch by a few seconds
_INSTEAD = "Change that, or export an EPANET file instead."


def wntr_model(network: Network, progress: Progress) -> WaterNetworkModel:
    model = _built(network, progress)
    _require_same_run(network, model, progress)
    return model


def wntr_json(network: Network, progress: Progress) -> str:
    """As `wntr.network.read_json` reads it."""
    model = _built(network, progress)
    with _wntr("hold this network", _INSTEAD) as wntr:
        content = model.to_dict()
        content["name"] = None  # the path of a temporary file
        _mend_times(content)
        if wntr.__version__.startswith("1.3"):
            _move_what_old_wntr_cannot_read(content, progress)
        text = json.dumps(content, allow_nan=False)
        wntr.network.from_dict(json.loads(text))
        again = _from_dict(wntr, json.loads(text))
    _require_same_run(network, again, progress)
    return text


def read_model(path: str | Path, progress: Progress, encoding: str | None = None) -> Network:
    """An INP file, or WNTR's JSON."""
    path = Path(path)
    return _read_json(path, progress) if path.suffix.lower() == ".json" else read_inp(path, progress, encoding)


def _read_json(path: Path, progress: Progress) -> Network:
    try:
        content = json.loads(read_text(path, progress))
    except ValueError as error:
        raise InputError(f'"{path.name}" is not JSON ({error}). Save it again with WNTR\'s write_json.') from None
    if not isinstance(content, dict) or not {"nodes", "links"} <= content.keys():
        raise InputError(f'"{path.name}" is not a WNTR model. Choose a file that WNTR\'s write_json saved.')
    _warn_of_wntr_alone(content, progress)
    with _wntr(f'read "{path.name}"', "Save it again with WNTR's write_json.") as wntr:
        model = _from_dict(wntr, content)
    return _as_network(model, progress, path.name)


def network_of(model: WaterNetworkModel, progress: Progress) -> Network:
    _warn_of_wntr_alone({"nodes": [node.to_dict() for _, node in model.nodes()]}, progress)
    return _as_network(model, progress)


@contextmanager
def _wntr(task: str, mend: str) -> Iterator[Any]:
    try:
        import wntr
    except ImportError as error:
        raise SetupError(
            f'This needs WNTR, which does not load here ({error}). "Install libraries" installs it where it can run. '
            "Elsewhere use an EPANET file, which WNTR reads and writes too."
        ) from None
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield wntr
    except WdnError:
        raise
    except Exception as error:  # WNTR has no family of errors
        cause = " ".join(str(error.__cause__ or error).split())
        raise InputError(f"WNTR cannot {task}. It says: {type(error).__name__}, {cause[:300]}. {mend}") from None


def _built(network: Network, progress: Progress) -> WaterNetworkModel:
    _refuse_what_wntr_cannot_hold(network)
    with Solver(network) as solver:
        times_s = {name: solver.project.time_s(code) for name, code in _TIMES.items()}

    def read(with_quality: bool) -> WaterNetworkModel:
        text = inp_text(spelt_for_wntr(network, times_s, with_quality=with_quality), progress, is_for_2_2=True)
        with _wntr("hold this network", _INSTEAD) as wntr, tempfile.TemporaryDirectory() as folder:
            Path(folder, "model.inp").write_text(text, encoding="utf-8")
            model = wntr.network.WaterNetworkModel(str(Path(folder, "model.inp")))
            wntr.network.write_inpfile(model, str(Path(folder, "again.inp")))
            return model

    try:
        return read(with_quality=True)
    except InputError:
        model = read(with_quality=False)
    sections = [f"[{name}]" for name in WATER_QUALITY if network.settings.section(name)]
    progress.warn(f"WNTR cannot read the water quality of {listed(['[OPTIONS]', *sections])}, so it was left out.")
    return model


def _refuse_what_wntr_cannot_hold(network: Network) -> None:
    settings, links = network.settings, network.links
    names = [*network.nodes["id"], *links["id"], *sorted(settings.names("PATTERNS") | settings.names("CURVES"))]
    spaced = [f'"{name}"' for name in names if " " in name]
    if spaced:
        raise InputError(f"WNTR cannot hold an id with a space: {listed(spaced)}. {_INSTEAD}")
    lines, units = model_lines(network, Progress()), settings.units
    lacking = [name for name, _ in beyond_2_2(lines)]
    if lacking:
        raise InputError(f"WNTR runs EPANET 2.2, and cannot hold {listed(lacking)}. {_INSTEAD}")
    if units.pressure != units.usual_pressure:
        stated = filter(PressureWords.of_network(network).places, lines)
        needing = [f"valve {line.words[0]}" if line.section == "VALVES" else f'"{line.text}"' for line in stated]
        if needing:
            raise InputError(
                f"With flows in {units.flow}, WNTR cannot hold pressures in {pressure_name(units)}, which "
                f"{listed(needing)} would need. {_INSTEAD}"
            )


def _mend_times(content: dict[str, Any]) -> None:
    for control in content.get("controls", []):
        control["condition"] = with_24_hour_times(control["condition"])


def _move_what_old_wntr_cannot_read(content: dict[str, Any], progress: Progress) -> None:
    """WNTR 1.3 fails on the vertices and efficiency curves that it writes, but keeps unknown attributes."""
    bent = [link for link in content["links"] if link.get("vertices")]
    for link in bent:
        link["bends"], link["vertices"] = link["vertices"], []
    pumps = [link for link in content["links"] if link.get("efficiency")]
    for link in pumps:
        link["efficiency_curve_name"] = link.pop("efficiency")["name"]
    if bent:
        progress.note('WNTR 1.3 cannot read vertices from JSON, so they are in the attribute "bends" of each link.')
    if pumps:
        progress.warn(
            f"WNTR 1.3 cannot read an efficiency curve from JSON, and will give "
            f"{listed(link['name'] for link in pumps)} the global efficiency. WNTR 1.5 and this plugin read it."
        )


def _from_dict(wntr: Any, content: dict[str, Any]) -> WaterNetworkModel:
    """Whichever version of WNTR wrote it."""
    _mend_times(content)
    elevations_m = {node["name"]: node.get("elevation") for node in content["nodes"]}
    for control in content.get("controls", []):
        if control["type"] == "simple":
            control["condition"] = _above_ground(control["condition"], elevations_m)
    curves = {}
    for link in content["links"]:
        link["vertices"] = [tuple(point) for point in link.pop("bends", None) or link.get("vertices") or ()]
        curve = link.pop("efficiency", None) or link.pop("efficiency_curve", None) or {}
        curves[link["name"]] = link.get("efficiency_curve_name") or curve.get("name")
    model = wntr.network.from_dict(content)
    for name, curve_name in curves.items():
        if curve_name and wntr.__version__.startswith("1.3"):
            model.get_link(name).efficiency = model.get_curve(curve_name)
        elif curve_name:
            model.get_link(name).efficiency_curve_name = curve_name
    return model


def _above_ground(condition: str, elevations_m: Mapping[str, Any]) -> str:
    """WNTR writes the value of any simple control as a tank's level or a junction's pressure."""
    if condition.upper().startswith("SYSTEM"):
        return condition
    kind, name, attribute, *relation, value = condition.split()
    if kind not in ("TANK", "JUNCTION") or attribute not in ("LEVEL", "PRESSURE", "HEAD"):
        raise InputError(f'EPANET has no simple control on "{condition}". Make it a rule in WNTR.')
    if attribute != "HEAD":
        return condition
    height_m = float(value) - elevations_m[name]
    return " ".join([kind, name, "LEVEL" if kind == "TANK" else "PRESSURE", *relation, f"{height_m:.12g}"])


def _with_controls_above_ground(model: WaterNetworkModel) -> WaterNetworkModel:
    """The caller's model stays as it is."""
    from wntr.network.controls import ValueCondition

    elevations_m = {name: getattr(node, "elevation", None) for name, node in model.nodes()}
    simple = {name: str(each.condition) for name, each in model.controls() if each.to_dict()["type"] == "simple"}
    changed = {name: new for name, old in simple.items() if (new := _above_ground(old, elevations_m)) != old}
    model = copy.deepcopy(model) if changed else model
    for name, condition in changed.items():
        _, node, attribute, relation, value = condition.split()
        above_ground = ValueCondition(model.get_node(node), attribute.lower(), relation, float(value))
        model.get_control(name).update_condition(above_ground)
    return model


def _warn_of_wntr_alone(content: dict[str, Any], progress: Progress) -> None:
    """WNTR's own simulator uses these. EPANET cannot."""
    kinds = {"leaks": ("leak_area",), "own pressure-demand limits": ("minimum_pressure", "required_pressure")}
    for kind, keys in kinds.items():
        names = [node.get("name") for node in content["nodes"] if isinstance(node, dict) and any(map(node.get, keys))]
        if names:
            progress.warn(f"EPANET has no place for the {kind} of {listed(names)}, so they were left out.")


def _as_network(model: WaterNetworkModel, progress: Progress, name: str = "The WNTR model") -> Network:
    with _wntr("write this model for EPANET", "Correct it in WNTR.") as wntr, tempfile.TemporaryDirectory() as folder:
        model = _with_controls_above_ground(model)
        wntr.network.write_inpfile(model, str(Path(folder, name)), model.options.hydraulic.inpfile_units)
        # Its heading names a temporary file and the time.
        lines = Path(folder, name).read_bytes().splitlines(keepends=True)
        content = b"".join(lines[next(i for i, each in enumerate(lines) if each[:1] == b"[") :])
        Path(folder, name).write_bytes(with_whole_seconds(content))
        return read_inp(Path(folder, name), progress, is_for_2_2=True)


def _require_same_run(network: Network, model: WaterNetworkModel, progress: Progress) -> None:
    try:
        ours_m = _head_range_m(network)
    except HydraulicError as error:
        progress.warn(f"The WNTR model could not be checked against the layers. {error}")
        return
    again = _as_network(model, Progress())
    places = {name: place for place, name in enumerate(again.nodes["id"])}
    shared = [place for place, name in enumerate(network.nodes["id"]) if name in places]  # but for ids that changed
    theirs_m = _head_range_m(again)[:, [places[name] for name in network.nodes["id"][shared]]]
    gap_m = np.nan_to_num(np.abs(theirs_m - ours_m[:, shared])).max(axis=0)
    if gap_m.max() > _TOLERANCE_M:
        raise InputError(
            f"WNTR would run this network differently: the head at {network.node_name(shared[gap_m.argmax()])} would "
            f"differ by {amount(gap_m.max(), LENGTH, '.2f')}. Look at the controls, rules and valves near it, or "
            "export an EPANET file."
        )


def _head_range_m(network: Network) -> Any:
    with Solver(network) as solver:
        head_m = checked_run(solver, min(solver.duration_s, _LONGEST_CHECK_S), Progress()).head_m
    return np.array([np.fmin.reduce(head_m), np.fmax.reduce(head_m)])
