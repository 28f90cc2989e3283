"""Installs the tested versions of WNTR and highspy into the QGIS profile."""

from __future__ import annotations

import re
import shutil
import subprocess  # nosec B404
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from ..errors import CancelledError, SetupError, listed
from ..progress import Progress
from . import libraries

_OFFLINE = "ConnectionError|ProxyError|ConnectTimeout|ReadTimeout|SSLError|Temporary failure|Network is unreachable"


def wanted() -> list[str]:
    """WNTR imports networkx and six, which some builds of QGIS lack."""
    is_new = sys.version_info >= (3, 13) or (
        sys.version_info >= (3, 10) and (libraries.version_of("numpy") or (1,)) >= (2,)
    )
    versions = {"wntr": "1.5.0" if is_new else "1.3.2", "highspy": "1.16.1", "networkx": "3.2.1", "six": "1.16.0"}
    return [f"{name}=={versions[name]}" for name in libraries.missing(tuple(versions))]


def install(progress: Progress, wheels: str | None = None) -> list[str]:
    """From the Python package index, or from a folder of wheels. A failure leaves the profile as it was."""
    libraries.require_those_of_qgis()
    packages, target = wanted(), libraries.folder()
    if not packages:
        return []
    target.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=target.parent) as staging:
        options = [
            "--no-deps",
            "--only-binary=:all:",
            "--no-input",
            "--disable-pip-version-check",
            "--retries=1",
            "--target",
            staging,
        ]
        options += ["--no-index", "--find-links", wheels] if wheels else []
        status, output = _run([python(), "-m", "pip", "install", *options, *packages], progress)
        if status:
            raise SetupError(_explained(output, packages))
        shutil.copytree(staging, target, dirs_exist_ok=True)
    libraries.activate()
    return packages


def python() -> str:
    """On Windows and macOS `sys.executable` is QGIS itself."""
    names = ("python{}.{}".format(*sys.version_info), "python3", "python3.exe", "python.exe")
    own = Path(sys.executable)
    homes = (Path(sys.prefix), Path(sys.prefix, "bin"), own.parent, own.parent / "bin")
    candidates = [own] * own.name.lower().startswith("python") + [home / name for name in names for home in homes]
    for candidate in candidates:
        if candidate.is_file():
            return str(candidate)
    raise SetupError(
        f"QGIS's Python cannot be found. With it, run: python -m pip install --no-deps {' '.join(wanted())}"
    )


def _run(command: Sequence[str], progress: Progress) -> tuple[int, str]:
    hidden = getattr(subprocess, "CREATE_NO_WINDOW", 0)
    # pip cannot run safely inside QGIS's own process. There is no shell, and the packages are fixed.
    with subprocess.Popen(  # noqa: S603  # nosec B603
        command,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
        creationflags=hidden,
    ) as process:
        while True:
            try:
                output = process.communicate(timeout=0.2)[0]
            except subprocess.TimeoutExpired:
                if progress.cancelled():
                    process.kill()
                    raise CancelledError("The installation was cancelled. Nothing was installed.") from None
            else:
                return process.returncode, output


def _explained(output: str, packages: Sequence[str]) -> str:
    if "No module named pip" in output:
        return (
            "QGIS's Python has no pip. Add python3-pip with the OSGeo4W setup or the package manager, "
            "and run this again."
        )
    if re.search(_OFFLINE, output):
        return (
            "The Python package index cannot be reached. Check the network, "
            "or set HTTPS_PROXY and restart QGIS. Or download "
            f"the wheels of {listed(packages)} on another computer, and choose their folder in the advanced parameters."
        )
    lacking = re.search(r"No matching distribution found for (\S+)", output)
    if lacking:
        return (
            f"There is no ready-made wheel of {lacking[1]} for this Python "
            f"({sys.version_info[0]}.{sys.version_info[1]}) and system, "
            "or none in the folder chosen. Use the long-term release of QGIS, whose Python is older."
        )
    return f"pip could not install {listed(packages)}. It said: {output.strip()[-600:]}"
