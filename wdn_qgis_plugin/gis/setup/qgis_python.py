"""Runs QGIS's own Python, and its pip, in a process apart."""

from __future__ import annotations

import re
import subprocess  # nosec B404
import sys
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from ...errors import CancelledError, SetupError, listed
from ...progress import Progress
from . import libraries
from .blocked_index import OFFLINE_ROUTE, blocked_index
from .proxy import qgis_proxy

_PIP_OPTIONS = ("--no-deps", "--only-binary=:all:", "--no-input", "--disable-pip-version-check", "--retries=1")


class NoWheelError(SetupError):
    """The package is not built for this Python and system."""


class Python:
    def __init__(self, progress: Progress, wheels: str | None = None) -> None:
        """With `wheels`, pip takes packages from that folder alone."""
        self.progress = progress
        self.wheels = wheels
        self._proxy = None if wheels else qgis_proxy()
        self.version = "{}.{}".format(*sys.version_info)
        self.path = next(filter(self._is_ours, _candidates(self.version)), None)
        if self.path is None:
            raise SetupError(
                f"QGIS's Python {self.version} cannot be found under {sys.prefix}. With it, run: "
                f'python -m pip install --no-deps --target "{libraries.folder()}" epyt wntr highspy typing_extensions'
            )

    def _is_ours(self, path: Path) -> bool:
        """Each is tried, since in the macOS bundles python3.12 starts only through the wrapper beside it."""
        try:
            status, output = self._run(path, "-c", "import sys; print('%d.%d' % sys.version_info[:2])")
        except OSError:
            return False
        return status == 0 and self.version in output.split()

    def pip(self, command: str, packages: Sequence[str], *options: str | Path) -> None:
        source = ["--no-index", "--find-links", self.wheels] if self.wheels else []
        environment = self._proxy.environment() if self._proxy else None
        with tempfile.TemporaryDirectory() as scratch:
            log = Path(scratch, "pip.log")  # only there does pip say that the index refused it
            arguments = [command, *_PIP_OPTIONS, "--log", str(log), *source, *map(str, options), *packages]
            status, output = self._run(self.path, "-m", "pip", *arguments, environment=environment)
            details = log.read_text("utf-8", "replace") if log.is_file() else ""
        if not status:
            return
        blocked = None if self.wheels else blocked_index(f"{details}\n{output}", self._proxy)
        raise blocked or self._explained(self._proxy.without_password(output) if self._proxy else output, packages)

    def import_error(self, name: str, folder: Path) -> str:
        """Why the package in this folder does not load beside QGIS's libraries; nothing if it does."""
        script = "import importlib, sys; sys.path[:] = sys.argv[2:]; importlib.import_module(sys.argv[1])"
        status, output = self._run(self.path, "-c", script, name, folder, *filter(None, sys.path))
        return (output.strip().splitlines() or ["it crashed"])[-1] if status else ""

    def load_error(self, library: Path) -> str:
        """Why this compiled library does not load; nothing if it does."""
        status, output = self._run(self.path, "-c", "import ctypes, sys; ctypes.CDLL(sys.argv[1])", library)
        return (output.strip().splitlines() or ["it crashed"])[-1] if status else ""

    def _run(self, *command: str | Path | None, environment: Mapping[str, str] | None = None) -> tuple[int, str]:
        # pip cannot run safely inside QGIS's own process. There is no shell, and the packages are fixed.
        with subprocess.Popen(  # noqa: S603  # nosec B603
            list(map(str, command)),
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            env=environment,
            text=True,
            errors="replace",
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        ) as process:
            while True:
                try:
                    output = process.communicate(timeout=0.2)[0]
                except subprocess.TimeoutExpired:
                    if self.progress.cancelled():
                        process.kill()
                        raise CancelledError("The installation was cancelled. Nothing was installed.") from None
                else:
                    return process.returncode, output

    def _explained(self, output: str, packages: Sequence[str]) -> SetupError:
        if "No module named pip" in output:
            mend = "Add python3-pip with the OSGeo4W setup or the package manager"
            if libraries.is_flatpak():
                mend = f'In a terminal, run "{libraries.FLATPAK_PIP} --ignore-installed pip"'
            return SetupError(f"QGIS's Python has no pip. {mend}, and run this again.")
        lacking = re.search(r"No matching distribution found for (\S+)", output)
        if lacking:
            place = "The folder chosen has" if self.wheels else "There is"
            return NoWheelError(
                f"{place} no ready-made wheel of {lacking[1]} for Python {self.version} on this system."
            )
        route = "" if self.wheels else f"\n{OFFLINE_ROUTE}"
        return SetupError(f"pip could not install {listed(packages)}. It said: {output.strip()[-600:]}{route}")


def _candidates(version: str) -> Iterator[Path]:
    """On Windows and macOS `sys.executable` is QGIS itself."""
    own = Path(sys.executable)
    homes = (Path(sys.prefix), Path(sys.prefix, "bin"), own.parent, own.parent / "bin")
    names = ("python3.exe", "python.exe") if sys.platform == "win32" else (f"python{version}", "python3", "python")
    paths = [own] * own.name.lower().startswith("python") + [home / name for home in homes for name in names]
    return filter(Path.is_file, paths)
