import gc
import os
import sys

import pytest
from hypothesis import settings
from qgis.core import QgsProject, QgsVectorLayer
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QSettings

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
# QGIS's own plugins, Processing among them, must be importable while the tests are collected.
sys.path.append("/usr/share/qgis/python/plugins")
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=25)
settings.load_profile("seeded")
# The other tests go through QGIS only to reach the engine, and the quick ones among them are enough to show that.
_OF_QGIS, _OF_THE_ENGINE = ("network", "plugin", "promises"), ("engine", "real_networks")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        folder = item.path.parent.name
        if folder in _OF_QGIS or not (folder in _OF_THE_ENGINE or item.get_closest_marker("slow")):
            item.add_marker("qgis")


@pytest.fixture(scope="session", autouse=True)
def plugin(qgis_app, qgis_processing, tmp_path_factory):
    from processing.gui import ParametersPanel, Postprocessing

    import wdn_design

    # Each process has a profile of its own, so that what one test saves is not seen by another.
    for kind in (QSettings.Format.NativeFormat, QSettings.Format.IniFormat):
        QSettings.setPath(kind, QSettings.Scope.UserScope, str(tmp_path_factory.mktemp("profile")))
    ParametersPanel.iface = Postprocessing.iface = (
        None  # QGIS 3.44 hands it to C++, which refuses pytest-qgis's stand-in
    )

    loaded = wdn_design.classFactory(None)
    loaded.initProcessing()
    yield loaded
    loaded.unload()
    # QGIS never frees the traceback of a refused run, nor so its caller's layers. Closed after GDAL, they would crash.
    gc.collect()
    for each in gc.get_objects():
        if type(each) is QgsVectorLayer and not sip.isdeleted(each) and sip.ispyowned(each):
            sip.delete(each)


@pytest.fixture(autouse=True)
def clean_surroundings(tmp_path_factory, monkeypatch):
    """Every test starts with an empty project, and must leave nothing in the current folder."""
    folder = tmp_path_factory.mktemp("cwd")
    monkeypatch.chdir(folder)
    yield
    QgsProject.instance().clear()
    assert list(folder.iterdir()) == []
