"""EPANET through WNTR's own wrapper, on a file as it stands. It shares no code with the plugin."""

import ctypes
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from wntr.epanet.toolkit import ENepanet

NODE_COUNT, HEAD, DURATION, FIRST_SI_UNIT = 0, 10, 0, 5


def epanet_heads_m(path, hours=None):
    """A row for each hydraulic step and a column for each node."""
    with tempfile.TemporaryDirectory() as folder:
        epanet = ENepanet(version=2.2)
        epanet.ENopen(str(path), str(Path(folder, "report")), "")
        if hours is not None:
            epanet.ENsettimeparam(DURATION, int(hours * 3600))
        metre = 1.0 if epanet.ENgetflowunits() >= FIRST_SI_UNIT else 0.3048
        nodes = range(1, epanet.ENgetcount(NODE_COUNT) + 1)
        names = [epanet.ENgetnodeid(node) for node in nodes]
        epanet.ENopenH()
        epanet.ENinitH(0)
        heads, value = {}, ctypes.c_double()
        read, project = epanet.ENlib.EN_getnodevalue, epanet._project
        while True:
            time_s, row = epanet.ENrunH(), []
            for node in nodes:
                read(project, node, HEAD, ctypes.byref(value))
                row.append(value.value)
            heads[time_s] = np.array(row) * metre
            if epanet.ENnextH() <= 0:
                break
        epanet.ENcloseH()
        epanet.ENclose()
    return pd.DataFrame(list(heads.values()), list(heads), names)


def hazen_williams_m(flow_m3s, length_m, diameter_m, c):
    return 10.667 * length_m * (flow_m3s / c) ** 1.852 / diameter_m**4.871
