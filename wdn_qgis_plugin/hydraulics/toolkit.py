"""The EPANET library, called through its thread-safe project functions."""

from __future__ import annotations

import ctypes
import locale
import os
import re
import threading
import weakref
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from itertools import groupby, repeat
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import FloatArray
from ..errors import HydraulicError, InputError, SetupError, listed
from ..files import c_path, folder_for_c
from ..network.inp.pump_power import pumps_in_kw, with_power_times
from ..network.inp.version_2_2 import beyond_2_2, for_2_2
from ..network.model.inp_lines import Line, solver_word, split_lines
from ..network.model.settings import HYDRAULIC_SECTIONS, PRESSURE_GAP
from ..network.model.units import HORSEPOWER_KW
from .epanet_library import how_to_get_2_3, library_path

# Codes from epanet2_enums.h.
NODE_COUNT, LINK_COUNT = 0, 2
ELEVATION, TANK_LEVEL, DEMAND, HEAD = 0, 8, 9, 10
DEMAND_DELIVERED = 31  # not in EPANET 2.2
DIAMETER, ROUGHNESS, INITIAL_STATUS, FLOW, STATUS, SETTING, ENERGY, STATE = 0, 2, 4, 8, 11, 12, 13, 16
TRIALS, ACCURACY, DEMAND_MULTIPLIER, FLOW_CHANGE, EXTRA_TRIALS = 0, 1, 4, 6, 14
DURATION, HYDRAULIC_STEP, PATTERN_STEP, PATTERN_START, START_CLOCK, ELAPSED = 0, 1, 3, 4, 10, 11
GLOBAL_PRICE, GLOBAL_PRICE_PATTERN, DEMAND_CHARGE, DAMPING_LIMIT = 9, 10, 11, 17
PUMP_PRICE, PUMP_PRICE_PATTERN = 21, 22
ITERATIONS = 0
CLOSED, OPEN, ACTIVE = 2, 3, 4
DEMAND_DRIVEN, PRESSURE_DRIVEN = 0, 1
UNBALANCED = 1
FRESH_FLOWS = 10

_BATCH_FROM_SHARE = 0.05  # of all nodes or links; fewer are read faster one at a time
_MAX_WORDS = 40
_ELEMENT_SECTIONS = ("JUNCTIONS", "RESERVOIRS", "TANKS", "PIPES", "PUMPS", "VALVES", "STATUS", "EMITTERS")
# EPANET's errors that end in an id, with the section that defines it.
_SECTION_OF_ERROR = {"225": "TANKS", "226": "PUMPS", "227": "PUMPS", "230": "CURVES", "234": "JUNCTIONS"}
_opening = threading.Lock()  # EPANET's file reader keeps state between calls


def _libraries() -> tuple[ctypes.CDLL, ctypes.PyDLL]:
    """Looked for each time, so that a library which was just installed serves without a restart."""
    path = library_path()
    if path is None:
        raise SetupError(f"EPANET is not installed. {how_to_get_2_3()}")
    return _loaded(path)


@cache
def _loaded(path: Path) -> tuple[ctypes.CDLL, ctypes.PyDLL]:
    """The library twice: solves let other threads run; quick calls would only queue for Python's lock."""
    try:
        return ctypes.CDLL(str(path)), ctypes.PyDLL(str(path))
    except OSError as error:
        raise SetupError(f"EPANET does not load ({error}). Delete {path}, and install the libraries again.") from error


def is_2_3() -> bool:
    """Whether the library in use is EPANET 2.3 or later."""
    version = ctypes.c_int()
    _libraries()[1].EN_getversion(ctypes.byref(version))
    return version.value >= 20300


def overstates_power() -> bool:
    """Whether the library in use has the fault that `network.inp.pump_power` describes."""
    return _overstates_power(library_path())


@cache
def _overstates_power(_library: Path | None) -> bool:
    """Tried, since a later version may mend it. 0.981 kW lifts 10 L/s by 10 m, or by 13.4 m with the fault."""
    text = "[JUNCTIONS]\nJ 0 10\n[RESERVOIRS]\nR 0\n[PUMPS]\nU R J POWER 0.981\n[OPTIONS]\nUnits LPS"
    project = Project(split_lines(text), mends_power=False)
    project.restart()
    project.solve()
    lift_m = project.node_value(project.index("node", "J"), HEAD)
    project.close()
    return lift_m > 12


class RefusedError(InputError):
    """EPANET would not read a line."""

    def __init__(self, cause: str, line: Line | None) -> None:
        super().__init__(cause)
        self.cause, self.line = cause, line


class Project:
    """One open EPANET project. The one file that it reads is gone again before the first solve."""

    def __init__(self, lines: Iterable[Line], *, mends_power: bool = True) -> None:
        self._slow, self._quick = _libraries()
        self._handle = ctypes.c_void_p()
        self._number = ctypes.c_double()
        self._time = ctypes.c_long()
        hydraulic = [line for line in lines if _concerns_hydraulics(line)]
        if mends_power and pumps_in_kw(hydraulic) and overstates_power():
            hydraulic = with_power_times(hydraulic, HORSEPOWER_KW)
        self._open(hydraulic if is_2_3() else _for_old_library(hydraulic))

    def _open(self, lines: list[Line]) -> None:
        with _opening, _decimal_points(), folder_for_c() as folder:
            model = Path(folder, "model.inp")
            model.write_text(_solver_text(lines), encoding="ascii")
            self._slow.EN_createproject(ctypes.byref(self._handle))
            code = self._slow.EN_open(self._handle, c_path(model), os.fsencode(os.devnull), b"")
            if code <= 100:
                code = self._slow.EN_openH(self._handle)
        if code > 100:
            self._slow.EN_close(self._handle)
            self._slow.EN_deleteproject(self._handle)
            raise _refusal(lines)
        self.close = weakref.finalize(self, _close, self._slow, self._handle)

    def _message(self, code: int) -> str:
        text = ctypes.create_string_buffer(256)
        self._quick.EN_geterror(code, text, 255)
        return text.value.decode("latin-1")

    def call(self, name: str, *arguments: object) -> None:
        values = (ctypes.c_double(value) if isinstance(value, float) else value for value in arguments)
        code = getattr(self._quick, f"EN_{name}")(self._handle, *values)
        if code > 100:
            raise HydraulicError(f"EPANET refused a change to the model ({self._message(code)}). Check the input.")

    def index(self, kind: str, name: str) -> int:
        found = ctypes.c_int()
        self.call(f"get{kind}index", solver_word(name).encode(), ctypes.byref(found))
        return found.value

    def link_value(self, index: int, code: int) -> float:
        self._quick.EN_getlinkvalue(self._handle, index, code, ctypes.byref(self._number))
        return self._number.value

    def node_value(self, index: int, code: int) -> float:
        self._quick.EN_getnodevalue(self._handle, index, code, ctypes.byref(self._number))
        return self._number.value

    def set_pattern(self, name: str, factors: FloatArray) -> None:
        self.call("setpattern", self.index("pattern", name), (ctypes.c_double * len(factors))(*factors), len(factors))

    def pattern_factor(self, index: int, period: int) -> float:
        """A pattern repeats. Index 0 is no pattern."""
        if not index:
            return 1.0
        length = ctypes.c_int()
        self.call("getpatternlen", index, ctypes.byref(length))
        self.call("getpatternvalue", index, period % length.value + 1, ctypes.byref(self._number))
        return self._number.value

    def option(self, code: int) -> float:
        self.call("getoption", code, ctypes.byref(self._number))
        return self._number.value

    def demand_model(self) -> tuple[float, ...]:
        """As `setdemandmodel` takes it."""
        values: tuple[Any, ...] = ctypes.c_int(), ctypes.c_double(), ctypes.c_double(), ctypes.c_double()
        self.call("getdemandmodel", *map(ctypes.byref, values))
        model, minimum, required, exponent = (each.value for each in values)
        # Converted back from feet, the smallest gap that EPANET allows can come out too small for it.
        return model, minimum, max(required, minimum + PRESSURE_GAP + 1e-9), exponent

    def trials_taken(self) -> int:
        """By the last solve."""
        self._quick.EN_getstatistic(self._handle, ITERATIONS, ctypes.byref(self._number))
        return int(self._number.value)

    def is_settled(self, code: int) -> bool:
        """Whether the last solve is a solution. A later warning hides EPANET's "unstable", so its trials tell."""
        return code != UNBALANCED and code < 100 and self.trials_taken() <= self.option(TRIALS)

    def time_s(self, code: int) -> int:
        self.call("gettimeparam", code, ctypes.byref(self._time))
        return self._time.value

    def set_time(self, code: int, seconds: int) -> None:
        self.call("settimeparam", code, ctypes.c_long(seconds))

    def ensure_pattern(self, name: bytes) -> None:
        """Add a pattern whose one factor is 1, unless it is there."""
        self._quick.EN_addpattern(self._handle, name)

    def demand_count(self, node: int) -> int:
        count = ctypes.c_int()
        self.call("getnumdemands", node, ctypes.byref(count))
        return count.value

    def restart(self, flag: int = FRESH_FLOWS) -> None:
        self._quick.EN_initH(self._handle, flag)

    def solve(self) -> tuple[int, int]:
        """Solve the present step. Gives its time and EPANET's status code."""
        code = self._slow.EN_runH(self._handle, ctypes.byref(self._time))
        return self._time.value, code

    def advance(self) -> int:
        """Move on, and give the length of the step just left; 0 at the end."""
        self._quick.EN_nextH(self._handle, ctypes.byref(self._time))
        return self._time.value

    def reader(self, kind: str, indices: list[int]) -> Callable[..., FloatArray]:
        """A function of a code and a scale, which reads that value of these nodes or links."""
        count = ctypes.c_int()
        self.call("getcount", NODE_COUNT if kind == "node" else LINK_COUNT, ctypes.byref(count))
        read_all = getattr(self._quick, f"EN_get{kind}values", None)  # EPANET 2.2 has none
        if read_all is not None and len(indices) > _BATCH_FROM_SHARE * count.value:
            return _BatchReader(read_all, self._handle, indices, count.value)
        return _SingleReader(getattr(self._quick, f"EN_get{kind}value"), self._handle, indices)


class _BatchReader:
    def __init__(self, function: Any, handle: ctypes.c_void_p, indices: list[int], count: int) -> None:
        self._function = function
        self._handle = handle
        self._places = np.array(indices) - 1
        self._buffer = (ctypes.c_double * count)()
        self._values = np.ctypeslib.as_array(self._buffer)

    def __call__(self, code: int, scale: float = 1.0) -> FloatArray:
        self._function(self._handle, code, self._buffer)
        return self._values[self._places] * scale


class _SingleReader:
    """One call for each node or link, with the loop kept in C."""

    def __init__(self, function: Any, handle: ctypes.c_void_p, indices: list[int]) -> None:
        self._function, self._handle, self._indices = function, handle, indices
        self._buffer = (ctypes.c_double * len(indices))()
        self._places = [ctypes.byref(self._buffer, 8 * place) for place in range(len(indices))]
        self._values = np.ctypeslib.as_array(self._buffer) if indices else np.empty(0)

    def __call__(self, code: int, scale: float = 1.0) -> FloatArray:
        deque(map(self._function, repeat(self._handle), self._indices, repeat(code), self._places), maxlen=0)
        return self._values * scale


def complaint_about(content: bytes, *, solvable: bool = False) -> bytes:
    """EPANET's report on a file that it will not read or, with `solvable`, will not solve. Nothing if it will."""
    library, handle = _libraries()[0], ctypes.c_void_p()
    with _opening, _decimal_points(), folder_for_c() as folder:
        model, report = Path(folder, "model.inp"), Path(folder, "model.rpt")
        model.write_bytes(content)
        library.EN_createproject(ctypes.byref(handle))
        code = library.EN_open(handle, c_path(model), c_path(report), b"")
        if solvable and code <= 100:  # only here does EPANET 2.3 check tanks, pumps, curves and connections
            code = library.EN_openH(handle)
            if code <= 100:
                library.EN_closeH(handle)
        library.EN_close(handle)
        library.EN_deleteproject(handle)
        return report.read_bytes() + f"\nError {code}: refused".encode() if code > 100 else b""


def _close(library: ctypes.CDLL, handle: ctypes.c_void_p) -> None:
    library.EN_closeH(handle)
    library.EN_deleteproject(handle)


def _concerns_hydraulics(line: Line) -> bool:
    if line.section == "OPTIONS":  # these name files or water quality
        return bool(line.words) and not any(line.starts(word) for word in ("HYDR", "MAP", "VERI", "QUAL"))
    return bool(line.words) and (line.section in _ELEMENT_SECTIONS or line.section in HYDRAULIC_SECTIONS)


def _for_old_library(lines: list[Line]) -> list[Line]:
    lacking = [name for name, _ in beyond_2_2(lines)]
    if lacking:
        raise SetupError(f"Only EPANET 2.2 is installed, and it cannot model {listed(lacking)}. {how_to_get_2_3()}")
    return [line for line in for_2_2(lines) if line.words]


def _solver_text(lines: list[Line]) -> str:
    """Plain ASCII, each line ending in its place in the list, by which a refusal is traced back."""
    text = []
    for section, group in groupby(enumerate(lines), key=lambda item: item[1].section):
        text.append(f"[{section}]")
        for place, line in group:
            text.append(f"{' '.join(map(solver_word, line.words[:_MAX_WORDS]))[:1000]} ;@{place}")
    return "\n".join([*text, "[REPORT]", "MESSAGES NO", "[END]", ""])


def _refusal(lines: list[Line]) -> RefusedError:
    report = complaint_about(_solver_text(lines).encode(), solvable=True).decode("latin-1")
    found = re.search(r"Error (\d+): *(.*)\n?(.*)", report)
    code, cause, echo = found.groups() if found else ("", "the model cannot be read", "")
    place = re.search(r";@(\d+)", echo)
    if place:
        line: Line | None = lines[int(place.group(1))]
    elif code in _SECTION_OF_ERROR:
        named = _SECTION_OF_ERROR[code], cause.split()[-1]
        line = next((each for each in lines if (each.section, solver_word(each.words[0])) == named), None)
    else:
        line = _refused_rule_line(lines)
        if line and code == "200":  # EPANET gives no cause
            cause = "a word or a time in this rule cannot be read"
    cause = re.sub(r" +in (\[\w+\] section|following line of Rule.*):?", "", cause).strip(" :")
    if "~" in cause:
        originals = {solver_word(word): word for other in lines for word in other.words}
        cause = " ".join(originals.get(word, word) for word in cause.split())
    return RefusedError(" ".join(cause.split()), line)


def _refused_rule_line(lines: list[Line]) -> Line | None:
    """By bisection, since EPANET does not say which it is."""
    rules = [line for line in lines if line.section == "RULES"]
    others = [line for line in lines if line.section != "RULES"]

    def is_refused(count: int) -> bool:
        return bool(complaint_about(_solver_text(others + rules[:count]).encode()))

    read, refused = 0, len(rules)
    if is_refused(read) or not is_refused(refused):
        return None
    while refused - read > 1:
        middle = (read + refused) // 2
        read, refused = (read, middle) if is_refused(middle) else (middle, refused)
    return rules[refused - 1]


@contextmanager
def _decimal_points() -> Iterator[None]:
    """EPANET reads numbers in the process's locale, which may want decimal commas."""
    if locale.localeconv()["decimal_point"] == ".":
        yield
        return
    before = locale.setlocale(locale.LC_NUMERIC)
    locale.setlocale(locale.LC_NUMERIC, "C")
    try:
        yield
    finally:
        locale.setlocale(locale.LC_NUMERIC, before)
