"""Starts and stops the drawing of a development. Importing this loads no numerical library."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qgis.core import Qgis, QgsProject

from ...errors import WdnError
from ..compat import tr
from ..setup.libraries import require_libraries

if TYPE_CHECKING:
    from .session import Session

_sessions: list[Session] = []  # the last one, if any


def start_drawing(iface: Any) -> Session | None:
    """The running session, or a new one. None if the layers cannot be drawn on; the message bar then says why."""
    if _sessions and _sessions[0].is_running:
        _sessions[0].use_main_tool()
        return _sessions[0]
    try:
        require_libraries()
        from .session import Session

        _sessions[:] = [Session(iface, QgsProject.instance())]
    except WdnError as error:
        iface.messageBar().pushMessage(tr("Draw a development"), escaped(str(error)), Qgis.MessageLevel.Warning, 0)
        return None
    return _sessions[0]


def stop_drawing() -> None:
    """Nothing is saved or lost: what was drawn stays in the layers as unsaved edits."""
    while _sessions:
        _sessions.pop().close()


def escaped(text: str) -> str:
    """The message bar shows HTML, and a message may hold the user's own names."""
    return text.replace("&", "&amp;").replace("<", "&lt;")
