"""The installer on other systems' layouts, and what it says when it cannot finish."""

import importlib.util
import os
import socket
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from helpers import ONE_PIPE_PRESSURE_M, imported, one_pipe, refusal, run

from wdn_design.wdn_qgis_plugin.errors import SetupError
from wdn_design.wdn_qgis_plugin.gis import installer, libraries
from wdn_design.wdn_qgis_plugin.gis.qgis_python import Python
from wdn_design.wdn_qgis_plugin.hydraulics import epanet_library
from wdn_design.wdn_qgis_plugin.progress import Progress

VERSION = "{}.{}".format(*sys.version_info)


@pytest.fixture
def profile(tmp_path, monkeypatch):
    """One that lacks EPANET and WNTR."""
    monkeypatch.setattr(libraries, "folder", lambda: tmp_path / "profile" / "python")
    monkeypatch.setattr(installer, "wanted", lambda: ["EPANET", "wntr"])
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.setattr(epanet_library, "FOLDERS", [])
    return tmp_path / "profile"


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
    library, progress = epanet_library.library_path().read_bytes(), Progress()
    for version in ("1.3.2", "1.5.0"):
        wheel(tmp_path, version, library)
    assert installer.install(progress, str(tmp_path)) == ["EPANET==2.2"]
    assert "no _evaluator" in progress.warnings[0] and "works without WNTR" in progress.warnings[0]
    assert [path for path in profile.rglob("*") if path.is_file()] == [epanet_library.library_path()]


def test_an_unknown_library_is_refused(profile, tmp_path):
    wheel(tmp_path, "1.3.2", epanet_library.library_path().read_bytes() + b"\0")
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
    with pytest.raises(SetupError, match="has no wheel of WNTR"):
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
