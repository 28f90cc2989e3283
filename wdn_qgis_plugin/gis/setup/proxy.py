"""The proxy of QGIS's network options, as pip takes it."""

from __future__ import annotations

import os
from dataclasses import dataclass, field
from urllib.parse import quote, urlsplit

from qgis.core import QgsNetworkAccessManager
from qgis.PyQt.QtNetwork import QNetworkProxy

_SCHEMES = {
    QNetworkProxy.ProxyType.HttpProxy: "http",
    QNetworkProxy.ProxyType.HttpCachingProxy: "http",
    QNetworkProxy.ProxyType.Socks5Proxy: "socks5h",
}


@dataclass(frozen=True)
class Proxy:
    scheme: str
    address: str  # host and port
    user: str
    password: str = field(repr=False)
    excluded_hosts: tuple[str, ...] = ()

    def environment(self) -> dict[str, str]:
        """For pip's process. A command line would show the password to every user of the computer."""
        login = f"{quote(self.user, safe='')}:{quote(self.password, safe='')}@" if self.user else ""
        url = f"{self.scheme}://{login}{self.address}"
        excluded = ",".join(
            filter(None, [os.environ.get("no_proxy") or os.environ.get("NO_PROXY"), *self.excluded_hosts])
        )
        own = {"http_proxy": url, "https_proxy": url, "no_proxy": excluded}
        # Python reads these in either case, so an inherited one must not stay beside ours.
        return {**{name: value for name, value in os.environ.items() if name.lower() not in own}, **own}

    def without_password(self, text: str) -> str:
        if not self.password:
            return text
        return text.replace(quote(self.password, safe=""), "****").replace(self.password, "****")


def qgis_proxy() -> Proxy | None:
    """None if QGIS uses none. pip then follows its own settings and the environment."""
    manager = QgsNetworkAccessManager()  # this thread's own may be older than the options
    manager.setupDefaultProxyAndCache()  # also takes the login from an authentication configuration
    proxy = manager.fallbackProxy()
    if proxy.type() not in _SCHEMES or not proxy.hostName():
        return None
    host = proxy.hostName().removeprefix("http://").rstrip("/")
    host = f"[{host}]" if host.count(":") > 1 and not host.startswith("[") else host
    address = f"{host}:{proxy.port()}" if proxy.port() else host
    excluded = filter(None, map(_host_of, [*manager.noProxyList(), *manager.excludeList()]))
    return Proxy(_SCHEMES[proxy.type()], address, proxy.user(), proxy.password(), tuple(excluded))


def _host_of(url: str) -> str:
    """QGIS excludes the start of a URL, and pip a host."""
    try:
        return urlsplit(url.strip() if "//" in url else f"//{url.strip()}").hostname or ""
    except ValueError:
        return ""
