import os
import sys

import pytest
from hypothesis import settings

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
# QGIS's own plugins, Processing among them, must be importable while the tests are collected.
sys.path.append("/usr/share/qgis/python/plugins")
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=25)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def plugin(qgis_app, qgis_processing):
    import wdn_design

    loaded = wdn_design.classFactory(None)
    loaded.initProcessing()
    yield loaded
    loaded.unload()


@pytest.fixture(autouse=True)
def clean_surroundings(tmp_path_factory, monkeypatch):
    """Every test starts with an empty project, and must leave nothing in the current folder."""
    from qgis.core import QgsProject

    folder = tmp_path_factory.mktemp("cwd")
    monkeypatch.chdir(folder)
    yield
    QgsProject.instance().clear()
    assert list(folder.iterdir()) == []


@pytest.hookimpl(wrapper=True)
def pytest_cmdline_main():
    """Leave with pytest's own status. At exit, Python and Qt would tear down each other's objects and crash."""
    status = yield
    sys.stdout.flush()
    sys.stderr.flush()
    os._exit(int(status))
