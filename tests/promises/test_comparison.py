"""The comparison fails on each kind of break, and on no addition."""

import json
from pathlib import Path

import pytest
from promises.comparison import broken

OPTIMISE = "algorithms/wdn:optimise/parameters"
SIZING = "python/economic_sizing/arguments"
METHODS = ["Automatic", "SUMT", "Genetic algorithm"]


def record():
    folder = Path(__file__).parent / "7ede332"
    names = ("algorithms", "fields", "python", "returns")
    return {name: json.loads((folder / f"{name}.json").read_text(encoding="utf-8")) for name in names}


def after(path, value):
    """The breaks once the record has this value. An Ellipsis removes the name, and a function edits its value."""
    place = now = record()
    *parents, name = path.split("/")
    for parent in parents:
        place = place[parent]
    if value is ...:
        del place[name]
    else:
        place[name] = value(place[name]) if callable(value) else value
    return broken(record(), now)


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        ("algorithms/wdn:audit", ..., "wdn:audit is gone"),
        ("algorithms/wdn:elf/outputs/J0", ..., "J0 is gone"),
        ("algorithms/wdn:elf/outputs/J0", "outputString", "was 'outputNumber'"),
        (f"{OPTIMISE}/SEED", ..., "SEED is gone"),
        (f"{OPTIMISE}/SEED/type", "string", "type was 'integer'"),
        (f"{OPTIMISE}/MIN_PRESSURE/default", 25, "default was 20.0, is 25"),
        (f"{OPTIMISE}/MAX_VELOCITY/default", 2, "default was None, is 2"),
        (f"{OPTIMISE}/CATALOGUE/optional", False, "optional was True"),
        (f"{OPTIMISE}/METHOD/options", METHODS[::-1], "options was"),
        (f"{OPTIMISE}/METHOD/options", ["New", *METHODS], "options was"),
        (f"{OPTIMISE}/METHOD/options", METHODS[:2], "options was"),
        (f"{OPTIMISE}/NEW", {"type": "source", "default": None, "optional": False}, "NEW is new and required"),
        ("fields/simulate/OUTPUT_NODES", lambda names: [n for n in names if "press_m" not in n], "press_m: real is"),
        ("python/Brief", ..., "Brief is gone"),
        ("python/Model/methods/to_inp/arguments/path", ..., "path is gone"),
        ("python/InputError/bases", lambda names: names[1:], "WdnError is gone"),
        (f"{SIZING}/catalogue/position", 2, "position was 1"),
        (f"{SIZING}/catalogue/default", ..., "default was None"),
        (f"{SIZING}/catalogue/kind", "positional_only", "kind was"),
        (f"{SIZING}/min_pressure_m/default", 25, "default was 20.0"),
        (f"{SIZING}/new", {"kind": "keyword_only"}, "new is new and required"),
        ("returns/economic_sizing/result.details", lambda names: set(names) - {"before"}, "before is gone"),
    ],
)
def test_a_break_is_found(path, value, message):
    (found,) = after(path, value)
    assert message in found


@pytest.mark.parametrize(
    ("path", "value"),
    [
        ("algorithms/wdn:new", {"parameters": {"A": {"type": "source", "default": None, "optional": False}}}),
        ("algorithms/wdn:elf/outputs/NEW", "outputNumber"),
        (f"{OPTIMISE}/NEW", {"type": "source", "default": None, "optional": True}),
        (f"{OPTIMISE}/NEW", {"type": "boolean", "default": False, "optional": False}),
        (f"{OPTIMISE}/NODES/optional", True),
        (f"{OPTIMISE}/METHOD/options", [*METHODS, "New"]),
        ("fields/simulate/OUTPUT_NODES", lambda names: ["new: real", *names]),
        (f"{SIZING}/new", {"kind": "positional_or_keyword", "position": 3, "default": None}),
        (f"{SIZING}/new", {"kind": "keyword_only", "default": None}),
        (f"{SIZING}/curve", {"kind": "positional_or_keyword", "position": 3, "default": None}),
        (f"{SIZING}/source/default", None),
        ("returns/economic_sizing/result.details", lambda names: ["new", *names]),
    ],
)
def test_an_addition_passes(path, value):
    assert after(path, value) == []
