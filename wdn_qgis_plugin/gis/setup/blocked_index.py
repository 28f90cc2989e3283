"""Tells from pip's log that the package index is blocked, which pip itself reports as a missing package."""

from __future__ import annotations

import re

from ...errors import SetupError
from .proxy import Proxy

OFFLINE_ROUTE = (
    "To install offline, download the wheels on another computer, as the manual says under "
    '"Models, batches and scripts", and choose their folder as "Folder of wheels" in the advanced parameters.'
)
_OPTIONS = "Settings > Options > Network"
_REFUSAL = re.compile(r"(?:Tunnel connection failed: |HTTP error |Could not fetch URL \S+ )(?!404)([45]\d\d)\b")
_UNTRUSTED = "CERTIFICATE_VERIFY_FAILED|SSLError|problem confirming the ssl certificate"
_UNREACHED = "ConnectionError|ProxyError|ConnectTimeout|ReadTimeout|Temporary failure|Network is unreachable"
_BLOCKED = "The Python package index is blocked"


class BlockedIndexError(SetupError):
    """The network, a proxy or a mirror keeps pip from the packages."""


def blocked_index(log: str, proxy: Proxy | None) -> BlockedIndexError | None:
    cause = _cause(log, f" through the proxy {proxy.address}" if proxy else "")
    return BlockedIndexError(f"{cause} {OFFLINE_ROUTE}") if cause else None


def _cause(log: str, through: str) -> str:
    refusal = _REFUSAL.search(log)
    if refusal and refusal[1] == "407":
        return f"{_BLOCKED}: the proxy needs a valid login (HTTP 407). Check the user and password in {_OPTIONS}."
    if refusal:
        return (
            f"{_BLOCKED}: the request{through} was refused (HTTP {refusal[1]}). "
            "Ask your administrator to allow pypi.org and files.pythonhosted.org."
        )
    if "Missing dependencies for SOCKS" in log:
        return f"{_BLOCKED}: this pip cannot use a SOCKS proxy. Choose an HTTP proxy in {_OPTIONS}."
    if re.search(_UNTRUSTED, log):
        return (
            f"{_BLOCKED}: the secure connection{through} is not trusted. Your network may inspect TLS traffic. "
            "Ask your administrator for its certificate file, set PIP_CERT to that file, and restart QGIS."
        )
    if re.search(_UNREACHED, log):
        return f"The Python package index cannot be reached{through}. Check the network, and the proxy in {_OPTIONS}."
    lacking = re.search(r"No matching distribution found for ([\w.-]+)", log)
    # Every package that is asked for is on the index, so a list without any of its files is another page.
    if lacking and not re.search(rf"(?:Skipping|Found) link.*\b{re.escape(lacking[1])}-\d", log, re.IGNORECASE):
        return (
            f"{_BLOCKED}: the answer{through} lists no file of {lacking[1]}. It may come from a login page, or from a "
            "mirror that lacks the package."
        )
    return ""
