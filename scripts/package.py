"""Writes the ZIP for QGIS and the wheel for pip into a folder."""

from __future__ import annotations

import configparser
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PARTS = (
    "__init__.py",
    "py.typed",
    "metadata.txt",
    "LICENSE",
    "README.md",
    "wdn_qgis_plugin",
    "processing_algorithms",
    "resources",
    "docs",
)


def main(target: Path) -> None:
    metadata = configparser.ConfigParser(interpolation=None)
    metadata.read(ROOT / "metadata.txt", encoding="utf-8")
    with tempfile.TemporaryDirectory() as folder:
        plugin = Path(folder, "wdn_design")
        plugin.mkdir()
        for part in PARTS:
            if (ROOT / part).is_dir():
                shutil.copytree(ROOT / part, plugin / part, ignore=shutil.ignore_patterns("__pycache__", ".*"))
            else:
                shutil.copy(ROOT / part, plugin)
        print(
            shutil.make_archive(
                str(target / f"wdn_design-{metadata['general']['version']}"), "zip", folder, "wdn_design"
            )
        )
        shutil.copy(ROOT / "pyproject.toml", plugin)
        subprocess.run(
            [sys.executable, "-m", "pip", "wheel", "-q", "--no-deps", "-w", str(target), str(plugin)], check=True
        )


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
