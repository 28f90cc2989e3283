"""The ZIP in an empty profile through qgis_process, and the wheel and the git URL through pip."""

import configparser
import json
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from helpers import ONE_PIPE, ONE_PIPE_PRESSURE_M, ROOT

MAIN_JOB = """
import sys, wdn_design as wdn
model, catalogue = wdn.example("thirty-pipe")
wdn.economic_sizing(model, catalogue).save_report("report.html")
assert wdn.optimise(model, catalogue, search=wdn.Search(max_rounds=2)).details.feasible
assert "qgis" not in sys.modules
print(wdn.__file__)
"""


@pytest.fixture(scope="module")
def dist(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    subprocess.run([sys.executable, ROOT / "scripts" / "package.py", folder], check=True)
    return folder


@pytest.mark.slow
def test_the_zip_meets_the_plugin_sites_rules(dist):
    (path,) = dist.glob("*.zip")
    with zipfile.ZipFile(path) as archive:
        names, metadata = [Path(name) for name in archive.namelist() if name[-1] != "/"], configparser.ConfigParser()
        metadata.read_string(archive.read("wdn_design/metadata.txt").decode())
    general = metadata["general"]
    assert (
        {name.parts[0] for name in names} == {"wdn_design"}
        and Path("wdn_design/LICENSE") in names
        and path.stat().st_size < 25e6
    )
    assert {name.suffix for name in names} <= {
        ".py",
        ".txt",
        ".md",
        ".svg",
        ".csv",
        ".css",
        ".png",
        ".model3",
        ".inp",
        ".asc",
        ".typed",
        "",
    }
    assert not any(part in ("tests", "__pycache__") or part[0] == "." for name in names for part in name.parts)
    assert "supportsQt6" not in general and general["qgisMaximumVersion"] == "4.99"
    assert all(
        general[key]
        for key in ["name", "description", "about", "qgisMinimumVersion", "author", "email", "repository", "tracker"]
    )
    assert (
        Path("wdn_design", general["icon"]) in names
        and len(list(dist.glob(f"wdn_design-{general['version']}[-.]*"))) == 2
    )


@pytest.mark.slow
def test_a_new_user_installs_the_libraries_and_runs_a_job_without_a_window(dist, tmp_path):
    environment = {
        name: value for name, value in os.environ.items() if not name.startswith(("QGIS", "PYTHON", "VIRTUAL"))
    }
    environment.update(
        HOME=str(tmp_path), XDG_DATA_HOME=str(tmp_path), XDG_CONFIG_HOME=str(tmp_path), PATH="/usr/bin:/bin"
    )
    profile = tmp_path / "QGIS" / "QGIS3" / "profiles" / "default"
    shutil.unpack_archive(next(dist.glob("*.zip")), profile / "python" / "plugins")
    (tmp_path / "a.inp").write_text(ONE_PIPE)

    def process(*words):
        command = shutil.which("qgis_process.bin") or "qgis_process"  # Debian 12's wrapper script is broken
        done = subprocess.run([command, *words], env=environment, cwd=tmp_path, capture_output=True, text=True)
        return done.stdout if done.returncode == 0 else "failed: " + done.stderr + done.stdout

    process("plugins", "enable", "wdn_design")
    assert {"wdn:optimise", "wdn:audit"} <= set(process("list").split())
    importing = ("run", "wdn:importinp", "--INPUT=a.inp", "--OUTPUT_PIPES=pipes.gpkg", "--OUTPUT_NODES=nodes.gpkg")
    assert "needs EPANET and highspy" in process(*importing)
    assert "Nothing was installed" in process("run", "wdn:installlibraries")
    assert "failed" not in process("run", "wdn:installlibraries", "--CONSENT=true")
    installed = {path.name for path in profile.glob("wdn_design/python*/*")}
    has_wheel = sys.version_info < (3, 14)
    assert "highspy" in installed and ("wntr" in installed) == has_wheel and not installed & {"numpy", "scipy"}
    assert "epyt" not in installed and [path.stem for path in profile.glob("wdn_design/epanet/*/*")] == ["epanet23"]
    assert "failed" not in process(*importing)
    layers = ("--PIPES=pipes.gpkg", "--NODES=nodes.gpkg")
    assert ("This needs WNTR" in process("run", "wdn:exportwntr", *layers, "--OUTPUT=a.json")) != has_wheel
    simulated, designed, sized = (
        json.loads(process("run", f"wdn:{name}", "--json", *layers, "--OUTPUT_REPORT=report.html"))["results"]
        for name in ("simulate", "optimise", "economicsizing")
    )
    assert sized["KEEPS_SERVICE"] and "Meets the design criteria" in (tmp_path / "report.html").read_text()
    assert (
        simulated["MIN_PRESSURE"] == pytest.approx(ONE_PIPE_PRESSURE_M, abs=1e-3) and designed["TOTAL_COST"] == 71_000
    )


def test_loading_the_plugin_imports_none_of_the_libraries():
    script = """
import os, sys
from qgis.core import QgsApplication
application = QgsApplication([], False)
application.initQgis()
before = set(sys.modules)
import wdn_design
plugin = wdn_design.classFactory(None)
plugin.initProcessing()
hasattr(wdn_design, "qCleanupResources")  # as QGIS does on unloading
heavy = {"numpy", "scipy", "pandas", "matplotlib", "wntr", "highspy"}
print(len(plugin.provider.algorithms()), *heavy & set(sys.modules) - before, flush=True)
os._exit(0)
"""
    count, *loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert int(count) > 20 and loaded == []


@pytest.mark.parametrize("source", ["wheel", "git"])
@pytest.mark.slow
def test_pip_installs_a_package_that_runs_outside_the_checkout(source, dist, tmp_path):
    wanted = next(dist.glob("*.whl"))
    if source == "git":
        clone = shutil.copytree(
            ROOT, tmp_path / "any name", ignore=shutil.ignore_patterns(".*", "build", "dist", "__pycache__")
        )
        for words in (
            ["init", "-q"],
            ["add", "."],
            ["-c", "user.name=test", "-c", "user.email=test@example.org", "commit", "-qm", "All"],
        ):
            subprocess.run(["git", *words], cwd=clone, check=True)
        wanted = f"git+{clone.as_uri()}"
    subprocess.run(
        [sys.executable, "-m", "pip", "install", "-q", "--no-deps", "--target", tmp_path / "site", wanted], check=True
    )
    printed = subprocess.check_output(
        [sys.executable, "-c", MAIN_JOB],
        env={**os.environ, "PYTHONPATH": str(tmp_path / "site")},
        cwd=tmp_path,
        text=True,
    )
    assert printed.startswith(str(tmp_path / "site"))
