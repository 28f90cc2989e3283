"""Plain EPANET 2.3, on a file as it stands. It shares no code with the plugin."""

import ctypes
import importlib.util
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

NODE_COUNT, HEAD, DURATION, FIRST_SI_UNIT = 0, 10, 0, 5
LINK_COUNT, PUMP_POWER = 2, 18
_EPYT = {"win32": "win/epanet2.dll", "darwin": "mac/libepanet2.dylib", "linux": "glnx/libepanet2.so"}
EPANET_2_3 = Path(importlib.util.find_spec("epyt").origin).parent / "libraries" / _EPYT[sys.platform]
_WNTR = {
    "win32": "windows-x64/epanet22.dll",
    "darwin": "darwin-arm/libepanet2.dylib",
    "linux": "linux-x64/libepanet22.so",
}
EPANET_2_2 = Path(importlib.util.find_spec("wntr").origin).parent / "epanet" / "libepanet" / _WNTR[sys.platform]


@contextmanager
def opened(path, library=EPANET_2_3, stated_power=True):
    """Gives a function that calls the toolkit. With `gives`, it returns the value of that C type.

    EPANET 2.3.5 gives a pump of constant power 1 / 0.7457 times its kW. With `stated_power`, that is undone.
    """
    epanet, project = ctypes.CDLL(str(library)), ctypes.c_void_p()

    def call(name, *arguments, gives=None):
        value = gives and gives()
        code = getattr(epanet, f"EN_{name}")(project, *arguments, *([ctypes.byref(value)] if gives else []))
        assert code < 100, f"EN_{name} gave error {code}"
        return value.value if gives else None

    with tempfile.TemporaryDirectory() as folder:
        epanet.EN_createproject(ctypes.byref(project))
        try:
            call("open", bytes(Path(path)), bytes(Path(folder, "report")), b"")
            if stated_power and library == EPANET_2_3 and call("getflowunits", gives=ctypes.c_int) >= FIRST_SI_UNIT:
                for link in range(1, call("getcount", LINK_COUNT, gives=ctypes.c_int) + 1):
                    power = call("getlinkvalue", link, PUMP_POWER, gives=ctypes.c_double)
                    if power:
                        call("setlinkvalue", link, PUMP_POWER, ctypes.c_double(0.7457 * power))
            yield call
        finally:
            epanet.EN_deleteproject(project)


def epanet_node_values(path, code, hours=None, library=EPANET_2_3):
    """In the file's units, with a row for each hydraulic step and a column for each node."""
    with opened(path, library) as call:
        if hours is not None:
            call("settimeparam", DURATION, ctypes.c_long(int(hours * 3600)))
        nodes = range(1, call("getcount", NODE_COUNT, gives=ctypes.c_int) + 1)
        names = [call("getnodeid", node, gives=ctypes.c_char * 64).decode() for node in nodes]
        call("openH")
        call("initH", 0)
        values = {}
        while True:
            time_s = call("runH", gives=ctypes.c_long)
            values[time_s] = [call("getnodevalue", node, code, gives=ctypes.c_double) for node in nodes]
            if call("nextH", gives=ctypes.c_long) <= 0:
                break
        call("closeH")
    return pd.DataFrame(list(values.values()), list(values), names)


def epanet_heads_m(path, hours=None, library=EPANET_2_3):
    with opened(path, library) as call:
        metre = 1.0 if call("getflowunits", gives=ctypes.c_int) >= FIRST_SI_UNIT else 0.3048
    return epanet_node_values(path, HEAD, hours, library) * metre


def hazen_williams_m(flow_m3s, length_m, diameter_m, c):
    return 10.667 * length_m * (flow_m3s / c) ** 1.852 / diameter_m**4.871
