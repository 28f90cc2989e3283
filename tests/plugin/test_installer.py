"""The installer on other systems' layouts, and what it says when it cannot finish."""

import hashlib
import importlib.util
import os
import socket
import subprocess
import sys
import zipfile
from pathlib import Path
from unittest.mock import Mock

import pytest
from helpers import ONE_PIPE_PRESSURE_M, imported, one_pipe, refusal, run
from qgis.gui import QgsMessageBar
from qgis.PyQt.QtWidgets import QMenu, QPushButton
from reference import EPANET_2_2, EPANET_2_3

from wdn_design.wdn_qgis_plugin.errors import SetupError
from wdn_design.wdn_qgis_plugin.gis import menu
from wdn_design.wdn_qgis_plugin.gis.setup import epanet_download, installer, libraries
from wdn_design.wdn_qgis_plugin.gis.setup.qgis_python import Python
from wdn_design.wdn_qgis_plugin.hydraulics import epanet_library, toolkit
from wdn_design.wdn_qgis_plugin.progress import Progress

VERSION = "{}.{}".format(*sys.version_info)
WANTED = installer.wanted


@pytest.fixture
def profile(tmp_path, monkeypatch):
    """One that lacks EPANET and WNTR."""
    monkeypatch.setattr(libraries, "folder", lambda: tmp_path / "profile" / "python")
    monkeypatch.setattr(installer, "wanted", lambda: ["EPANET", "wntr"])
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.setattr(epanet_library, "FOLDERS", [])
    monkeypatch.setattr(epanet_library, "_carried", lambda _: [])
    return tmp_path / "profile"


@pytest.fixture
def last_release(profile, monkeypatch):
    """The profile as the last release left it, with EPANET 2.2."""
    monkeypatch.setattr(installer, "wanted", WANTED)
    path = epanet_library.own_path_2_2(libraries.epanet_folder())
    path.parent.mkdir(parents=True)
    path.write_bytes(EPANET_2_2.read_bytes())
    return profile


def epyt_wheel(folder, library):
    with zipfile.ZipFile(folder / "epyt-2.3.5.3-py3-none-any.whl", "w") as archive:
        archive.writestr(str(epanet_library.place_in_epyt()), library)


def wheel(folder, version, library):
    """A WNTR for any Python, which fails as it loads."""
    with zipfile.ZipFile(folder / f"wntr-{version}-py3-none-any.whl", "w") as archive:
        archive.writestr(str(epanet_library.place_in_wntr()), library)
        archive.writestr("wntr/__init__.py", "raise ImportError('no _evaluator')")
        archive.writestr(
            f"wntr-{version}.dist-info/METADATA", f"Metadata-Version: 2.1\nName: wntr\nVersion: {version}\n"
        )
        archive.writestr(f"wntr-{version}.dist-info/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true\n")
        archive.writestr(f"wntr-{version}.dist-info/RECORD", "")


def test_a_wntr_that_does_not_load_gives_its_epanet_and_stays_off_the_path(profile, tmp_path):
    library, progress = EPANET_2_2.read_bytes(), Progress()
    for version in ("1.3.2", "1.5.0"):
        wheel(tmp_path, version, library)
    assert installer.install(progress, str(tmp_path)) == ["EPANET==2.2"]
    assert "no wheel of EPyT" in progress.warnings[0] and "EPANET 2.2 was installed" in progress.warnings[0]
    assert "no _evaluator" in progress.warnings[1] and "works without WNTR" in progress.warnings[1]
    assert [path for path in profile.rglob("*") if path.is_file()] == [epanet_library.library_path()]


def test_a_user_of_the_last_release_is_led_to_2_3_without_a_restart(last_release, tmp_path, monkeypatch):
    iface, opened = Mock(), []
    bar = iface.messageBar.return_value = QgsMessageBar()
    iface.pluginMenu.return_value = QMenu()
    monkeypatch.setattr(menu.Menu, "open_dialog", lambda _, algorithm: opened.append(algorithm))
    menu.Menu(iface)
    assert "EPANET 2.3" in bar.currentItem().text()
    bar.currentItem().findChild(QPushButton).click()
    assert opened == ["installlibraries"]
    before = run("simulate", one_pipe())
    assert "EPANET 2.2" in before["log"].warnings[0] and "Install libraries" in before["log"].warnings[0]
    assert not toolkit.is_2_3()
    assert "no wheel of EPyT" in refusal("installlibraries", CONSENT=True, WHEELS=tmp_path)
    epyt_wheel(tmp_path, EPANET_2_3.read_bytes())
    assert run("installlibraries", CONSENT=True, WHEELS=tmp_path)["INSTALLED"] == "EPANET==2.3.5"
    after = run("simulate", one_pipe())
    assert toolkit.is_2_3() and not after["log"].warnings and not installer.wanted()
    assert [before["MIN_PRESSURE"], after["MIN_PRESSURE"]] == pytest.approx([ONE_PIPE_PRESSURE_M] * 2, abs=1e-3)


def test_a_2_3_that_does_not_load_leaves_2_2_in_use(last_release, tmp_path, monkeypatch):
    monkeypatch.setattr(epanet_download, "_KNOWN_2_3", {hashlib.sha256(b"for another system").hexdigest()})
    epyt_wheel(tmp_path, b"for another system")
    assert "does not load on this system" in refusal("installlibraries", CONSENT=True, WHEELS=tmp_path)
    assert libraries.has_old_epanet()


def test_an_old_epyt_is_not_taken_for_2_3(tmp_path, monkeypatch):
    library = tmp_path / epanet_library.place_in_epyt()
    library.parent.mkdir(parents=True)
    library.write_bytes(EPANET_2_2.read_bytes())
    (tmp_path / "epyt" / "__init__.py").touch()
    (tmp_path / "epyt-1.2.2.dist-info").mkdir()
    (tmp_path / "epyt-1.2.2.dist-info" / "METADATA").write_text("Name: epyt\nVersion: 1.2.2\n")
    monkeypatch.syspath_prepend(tmp_path)
    assert libraries.has_old_epanet() and epanet_library.library_path() == EPANET_2_2


@pytest.mark.parametrize("carrier", ["WNTR", "EPyT"])
def test_an_unknown_library_is_refused(carrier, profile, tmp_path):
    if carrier == "WNTR":
        wheel(tmp_path, "1.3.2", EPANET_2_2.read_bytes() + b"\0")
    else:
        epyt_wheel(tmp_path, EPANET_2_3.read_bytes() + b"\0")
    with pytest.raises(SetupError, match="does not hold the EPANET library that was tested"):
        installer.install(Progress(), str(tmp_path))
    assert not profile.exists()


def test_no_network(profile, monkeypatch):
    with socket.socket() as unanswered:  # bound, so that the port is ours, but not listening
        unanswered.bind(("127.0.0.1", 0))
        monkeypatch.setenv("PIP_INDEX_URL", f"http://127.0.0.1:{unanswered.getsockname()[1]}/simple")
        monkeypatch.setenv("PIP_CONFIG_FILE", os.devnull)
        with pytest.raises(SetupError, match="cannot be reached"):
            installer.install(Progress())
    assert not profile.exists()


def test_no_wheel(profile, tmp_path):
    with pytest.raises(SetupError, match="has no wheel of EPyT"):
        installer.install(Progress(), str(tmp_path))
    assert not profile.exists()


@pytest.mark.parametrize(("flatpak", "advice"), [(False, "Add python3-pip"), (True, "flatpak run --devel")])
def test_no_pip(flatpak, advice, profile, tmp_path, monkeypatch):
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", tmp_path / "bare"], check=True)
    monkeypatch.setattr(sys, "executable", str(tmp_path / "qgis-bin.exe"))
    monkeypatch.setattr(sys, "prefix", str(tmp_path / "bare"))
    monkeypatch.setattr(libraries, "is_flatpak", lambda: flatpak)
    with pytest.raises(SetupError, match=f"has no pip.*{advice}"):
        installer.install(Progress())
    assert not profile.exists()


def test_too_old_a_scipy(profile, tmp_path, monkeypatch):
    (tmp_path / "scipy-1.4.1.dist-info").mkdir()
    (tmp_path / "scipy-1.4.1.dist-info" / "METADATA").write_text("Name: scipy\nVersion: 1.4.1\n")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(SetupError, match=r"has scipy 1\.4.*Update QGIS"):
        installer.install(Progress())


def test_flatpak_gets_a_command_that_keeps_its_numpy(monkeypatch):
    find = importlib.util.find_spec
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None if name in ("scipy", "pandas") else find(name))
    monkeypatch.setenv("FLATPAK_ID", "org.qgis.qgis")
    with pytest.raises(
        SetupError, match=r"--command=pip3 org.qgis.qgis install --user scipy pandas numpy==\d+\.\d+\.\d"
    ):
        libraries.require_libraries()


@pytest.mark.parametrize("own", ["QGIS", f"python{VERSION}"])
@pytest.mark.parametrize("working", ["python", "bin/python3"], ids=["3.44", "3.40"])
def test_the_python_of_a_macos_bundle(working, own, tmp_path, monkeypatch):
    folder = tmp_path / "QGIS.app" / "Contents" / "MacOS"
    (folder / "bin").mkdir(parents=True)
    scripts = {f"python{VERSION}": "exit 1", "python3": "echo 2.7", working: f'exec "{sys.executable}" "$@"'}
    for name, script in scripts.items():
        (folder / name).write_text(f"#!/bin/sh\n{script}\n")
        (folder / name).chmod(0o755)
    monkeypatch.setattr(sys, "executable", str(folder / own))
    monkeypatch.setattr(sys, "prefix", str(folder.with_name("Frameworks")))
    assert Python(Progress()).path == folder / working


def test_highspy_gets_its_own_typing_extensions_and_qgis_keeps_the_old(profile, monkeypatch):
    monkeypatch.setattr(epanet_library, "library_path", lambda: EPANET_2_3)
    (profile / "python").mkdir(parents=True)
    (profile / "python" / "typing_extensions.py").write_text("Self = 'new'")
    (profile / "highspy.py").write_text("from typing_extensions import Self")
    monkeypatch.syspath_prepend(profile)
    monkeypatch.setitem(sys.modules, "typing_extensions", old := type(sys)("typing_extensions"))
    monkeypatch.setitem(sys.modules, "highspy", None)
    del sys.modules["highspy"]  # the line above makes sure that what was there comes back
    libraries.require_libraries()
    assert sys.modules["highspy"].Self == "new" and sys.modules["typing_extensions"] is old


def test_layers_go_to_wntr_and_back(tmp_path):
    run("exportwntr", one_pipe(), OUTPUT=tmp_path / "a.json")
    assert run("simulate", imported(tmp_path / "a.json"))["MIN_PRESSURE"] == pytest.approx(
        ONE_PIPE_PRESSURE_M, abs=2e-3
    )
    assert "cannot be written" in refusal("exportwntr", one_pipe(), OUTPUT=Path("/proc/a.json"))
