"""The names that scripts and saved models rely on, as the installed plugin has them."""

import dataclasses
import datetime
import inspect

import pandas as pd
from helpers import as_input, edit, example, layer, rows, run, table
from qgis.core import QgsApplication, QgsVectorLayer

import wdn_design as wdn

QUICK = {"MIN_PRESSURE": 30, "MAX_ROUNDS": 2}
IN_METRES = {"LENGTH_UNIT": 1}  # the examples have no CRS
# The numbers of Qt's types, which QVariant and QMetaType share.
FIELD_TYPES = {1: "boolean", 2: "integer", 4: "integer", 6: "real", 10: "text"}


def algorithms():
    provider = QgsApplication.processingRegistry().providerById("wdn")
    return {
        algorithm.id(): {
            "parameters": {each.name(): _parameter(each) for each in algorithm.parameterDefinitions()},
            "outputs": {each.name(): each.type() for each in algorithm.outputDefinitions()},
        }
        for algorithm in sorted(provider.algorithms(), key=lambda each: each.id())
    }


def _parameter(definition):
    kind, default = definition.type(), definition.defaultValue()
    found = {"type": kind}
    if kind == "number" and definition.dataType() == definition.Type.Integer:
        found["type"] = "integer"
    if kind in ("enum", "field") and definition.allowMultiple():
        found["type"] = f"{kind} list"
    found["default"] = None if hasattr(default, "isNull") and default.isNull() else default
    found["optional"] = bool(definition.flags() & definition.Flag.FlagOptional)
    if kind == "enum":
        found["options"] = definition.options()
    return found


def fields(folder):
    """The fields of every output layer. Records know a run by its name, so add runs but do not rename them."""
    return {
        name: {
            output: [f"{field.name()}: {FIELD_TYPES[int(field.type())]}" for field in made.fields()]
            for output, made in sorted(results.items())
            if isinstance(made, QgsVectorLayer)
        }
        for name, results in _runs(folder)
    }


def break_records():
    return [{"pipe": pipe, "date": f"{year}-05-01"} for pipe in "347" for year in range(2005, 2020)]


def _runs(folder):
    loaded = run("loadexample", EXAMPLE=0)
    network, inp = as_input(loaded), folder / "two-loop.inp"
    yield "loadexample", loaded
    run("exportinp", network, OUTPUT=inp)
    yield "importinp", run("importinp", INPUT=inp)
    for name in ("checknetwork", "preparenetwork"):
        yield name, run(name, network, IN_METRES)
    for name in ("simulate", "economicsizing", "elf", "fitcostcurve", "criticality", "fireflow"):
        yield name, run(name, network)
    mains = layer("LineString", [{"flow_lps": 20, "static_m": 30, "wkt": "LineString(500000 0, 501000 0)"}])
    yield "pumpingmain", run("pumpingmain", MAINS=mains)

    yield "optimise", run("optimise", network, QUICK)
    yield "optimise, parallel pipes", run("optimise", network, QUICK, ACTIONS=[0, 1], PEAK_FACTOR=1.5)
    yield "optimise, added head", run("optimise", network, QUICK, PUMPING=True, MAX_PUMP_HEAD=20)
    reinforced = run("reinforce", network, QUICK, GROWTH=50)
    yield "reinforce", reinforced
    yield "billofquantities", run("billofquantities", PIPES=reinforced["OUTPUT_PIPES"])
    yield "breakawaredesign", run("breakawaredesign", network, QUICK)
    candidates = table([{"id": "near", "head_m": 210, "length_m": 500}])
    yield "compareconnections", run("compareconnections", network, QUICK, CANDIDATES=candidates)
    front = run("tradeoff", network, QUICK, MAX_DESIGNS=5)
    yield "tradeoff", front
    yield "loaddesign", run("loaddesign", network, DESIGNS=front["OUTPUT_DESIGNS"])

    aged, breaks = example("two-loop"), table(break_records())
    edit(aged["PIPES"], "built", dict.fromkeys(rows(aged["PIPES"]).index, 1960))
    fitted = run("fitbreaks", aged, BREAKS=breaks)
    yield "fitbreaks", fitted
    plan = {"PIPES": fitted["OUTPUT_PIPES"], "START_YEAR": 2025, "HORIZON": 3}
    yield "renewalplan", run("renewalplan", aged, plan)
    yield "renewalplan, pipes only", run("renewalplan", plan)

    yield "audit", run("audit", network, IN_METRES)
    exported = {"exportinp:INP file of the design": folder / "design.inp"}
    yield "design", run("design", exported, INPUT=inp, CATALOGUE=network["CATALOGUE"], TIME_LIMIT=1)
    yield "renewal", run("renewal", aged, BREAKS=breaks, START_YEAR=2025, HORIZON=3)


def python(names):
    return {name: _public(getattr(wdn, name)) for name in names if hasattr(wdn, name)}


def _public(thing):
    if not inspect.isclass(thing):
        return {"arguments": _arguments(thing)}
    if issubclass(thing, Exception):  # what matters is which `except` catches it
        return {"bases": [base.__name__ for base in thing.__mro__[1:]]}
    methods = [name for name in _attributes(thing) if inspect.isroutine(getattr(thing, name, None))]
    methods = [name for name in methods if callable(getattr(thing, name))]  # a cached property is no method
    return {
        "arguments": _arguments(thing),
        "attributes": _attributes(thing),
        "methods": {name: {"arguments": _arguments(getattr(thing, name))} for name in methods},
    }


def _attributes(thing):
    declared = [field.name for field in dataclasses.fields(thing)] if dataclasses.is_dataclass(thing) else []
    return sorted({name for name in (*dir(thing), *declared) if not name.startswith("_")})


def _arguments(function):
    declared = dataclasses.fields(function) if dataclasses.is_dataclass(function) else ()
    factories = {field.name: field.default_factory for field in declared if callable(field.default_factory)}
    given = [each for each in inspect.signature(function).parameters.values() if each.name != "self"]
    found = {}
    for position, each in enumerate(given):
        if each.name.startswith("_"):
            continue
        argument = found[each.name] = {"kind": each.kind.name.lower()}
        if each.kind in (each.POSITIONAL_ONLY, each.POSITIONAL_OR_KEYWORD):
            argument["position"] = position
        if each.default is not each.empty:
            argument["default"] = _default(factories[each.name]() if each.name in factories else each.default)
    return found


def _default(value):
    if dataclasses.is_dataclass(value):  # its repr would change with every field that it gains
        return f"{type(value).__name__}()"
    if isinstance(value, int) and value == datetime.date.today().year + 1:
        return "<next year>"
    if value is None or (isinstance(value, (int, float, str)) and value == value):
        return value
    return repr(value)


def returns():
    """The attributes or columns of what each function gives, down to those of `result.details.before`."""
    return {name: dict(_walk("result", result, 2)) for name, result in _calls()}


def _walk(path, thing, depth):
    if isinstance(thing, pd.DataFrame):
        yield f"{path}.columns", sorted(map(str, thing.columns))
    elif type(thing).__module__.startswith("wdn_design"):
        yield path, _attributes(thing)
        for name in _attributes(thing) if depth else ():
            yield from _walk(f"{path}.{name}", getattr(thing, name), depth - 1)
    elif isinstance(thing, (list, tuple)) and thing:
        yield from _walk(f"{path}[0]", thing[0], depth)


def _calls():
    model, catalogue = wdn.example("two-loop")
    brief, search = wdn.Brief(30), wdn.Search(max_rounds=2)
    yield "example, model", model
    yield "example, catalogue", catalogue
    yield "read_catalogue", wdn.read_catalogue(pd.DataFrame({"diam_mm": [100, 200], "cost_m": [50, 90]}))
    yield "fit_cost_curves", wdn.fit_cost_curves(catalogue)
    yield "pumping_main", wdn.pumping_main(wdn.Main(20, 1000, 30), catalogue)
    yield "simulate", wdn.simulate(model)
    yield "criticality", wdn.criticality(model)
    yield "economic_sizing", wdn.economic_sizing(model, catalogue)
    yield "elf", wdn.elf(model, catalogue)
    yield "optimise", wdn.optimise(model, catalogue, brief, search)
    yield "optimise, breaks", wdn.optimise(model, catalogue, brief, search, breaks=wdn.BreakModel())
    yield "reinforce", wdn.reinforce(model, catalogue, growth_pct=50, max_rounds=2)
    yield "fire_flow", wdn.fire_flow(model)
    yield "tradeoff", wdn.tradeoff(model, catalogue, brief, search)
    candidates = [wdn.Connection("near", 210, 500)]
    yield "compare_connections", wdn.compare_connections(model, candidates, catalogue, brief, search)
    fit = wdn.fit_breaks(model.pipes.assign(built=1960), pd.DataFrame(break_records()))
    yield "fit_breaks", fit
    terms = wdn.PlanTerms(start_year=2025, horizon_yr=3)
    yield "renewal_plan", wdn.renewal_plan(wdn.Model.from_frames(fit.pipes, model.nodes), catalogue, terms)
