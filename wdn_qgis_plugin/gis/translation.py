"""Loads the translation for the user's language, if there is one."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QCoreApplication, QLocale, QTranslator

_FOLDER = Path(__file__).parents[2] / "resources" / "i18n"


def install_translation() -> None:
    """Labels are translated as their modules load, so this comes first."""
    translator = QTranslator(QCoreApplication.instance())
    if translator.load(QLocale(QgsApplication.locale()), "wdn_design", "_", str(_FOLDER)):
        QCoreApplication.installTranslator(translator)
