"""The installer behind QGIS's proxy, and with the index blocked. Every server is a mock on this computer."""

import base64
import contextlib
import io
import os
import shutil
import ssl
import subprocess
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from qgis.core import QgsApplication, QgsAuthMethodConfig, QgsSettings

from wdn_design.wdn_qgis_plugin.errors import SetupError
from wdn_design.wdn_qgis_plugin.gis.setup.proxy import qgis_proxy
from wdn_design.wdn_qgis_plugin.gis.setup.qgis_python import NoWheelError, Python
from wdn_design.wdn_qgis_plugin.progress import Progress

USER, SECRET = "town\\ann", "p@ss: w/rd#1"
WHEEL = "sample-1.0-py3-none-any.whl"


def wheel():
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("sample-1.0.dist-info/METADATA", "Metadata-Version: 2.1\nName: sample\nVersion: 1.0\n")
        archive.writestr("sample-1.0.dist-info/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true\n")
    return content.getvalue()


class Handler(BaseHTTPRequestHandler):
    """An index, or a proxy that answers in the index's place."""

    def do_GET(self):
        self.server.logins.append(self.headers.get("Proxy-Authorization"))
        is_file = self.path.endswith(".whl")
        body = wheel() if is_file else self.server.page.encode()
        self.send_response(self.server.status)
        self.send_header("Content-Type", "application/zip" if is_file else "text/html")
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)

    def do_CONNECT(self):
        self.do_GET()

    def log_message(self, *_):
        pass


@pytest.fixture
def serve():
    def started(status=200, page=f'<a href="/{WHEEL}">{WHEEL}</a>', tls=None):
        server = stack.enter_context(HTTPServer(("127.0.0.1", 0), Handler))
        vars(server).update(status=status, page=page, logins=[])
        if tls:
            server.socket = tls.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        stack.callback(server.shutdown)
        return server

    with contextlib.ExitStack() as stack:
        yield started


@pytest.fixture
def download(monkeypatch, tmp_path):
    """From a mock index alone, whatever this computer's pip is set to."""
    for name in list(os.environ):
        if name.startswith("PIP_") or name.lower().endswith("_proxy"):
            monkeypatch.delenv(name)
    monkeypatch.setenv("PIP_CONFIG_FILE", os.devnull)
    monkeypatch.setenv("PIP_NO_CACHE_DIR", "1")

    def downloaded(index, scheme="http"):
        monkeypatch.setenv("PIP_INDEX_URL", f"{scheme}://localhost:{index.server_port}/simple")
        Python(Progress()).pip("download", ["sample==1.0"], "--dest", tmp_path / "got")
        return [path.name for path in (tmp_path / "got").iterdir()]

    yield downloaded
    QgsSettings().remove("proxy")


def use_proxy(server, **more):
    options = {
        "proxyEnabled": True,
        "proxyType": "HttpProxy",
        "proxyHost": "localhost",
        "proxyPort": server.server_port,
    }
    for name, value in {**options, "proxyUser": USER, "proxyPassword": SECRET, **more}.items():
        QgsSettings().setValue(f"proxy/{name}", value)


def refused(download, *arguments):
    with pytest.raises(SetupError) as caught:
        download(*arguments)
    message = str(caught.value)
    assert "is blocked" in message and "install offline" in message and "ready-made" not in message
    return message


def test_pip_goes_through_the_proxy_with_its_login(serve, download, monkeypatch):
    index, proxy, commands = serve(403), serve(), []
    popen = subprocess.Popen
    monkeypatch.setattr(subprocess, "Popen", lambda command, **more: commands.extend(command) or popen(command, **more))
    use_proxy(proxy)
    assert download(index) == [WHEEL] and index.logins == []
    assert set(proxy.logins) == {"Basic " + base64.b64encode(f"{USER}:{SECRET}".encode()).decode()}
    assert "download" in commands and not [word for word in commands if "rd#1" in word or "rd%231" in word]


def test_an_excluded_index_is_reached_directly(serve, download):
    index, proxy = serve(), serve(403)
    use_proxy(proxy, noProxyUrls=["http://localhost/simple", ""])
    assert download(index) == [WHEEL] and proxy.logins == []


def test_a_proxy_that_is_switched_off_is_not_used(serve, download):
    use_proxy(serve(), proxyEnabled=False)
    assert qgis_proxy() is None


def test_the_login_of_an_authentication_configuration(serve, download):
    manager, login = QgsApplication.authManager(), QgsAuthMethodConfig("Basic")
    if manager.isDisabled():
        pytest.skip("this QGIS has no authentication system")
    manager.setPasswordHelperEnabled(False)  # keeps the test out of the system's keychain
    login.setName("proxy")
    login.setConfigMap({"username": "bob", "password": "stored"})
    assert manager.setMasterPassword("of the test profile", True) and manager.storeAuthenticationConfig(login)[0]
    use_proxy(serve(), authcfg=login.id())
    proxy = qgis_proxy()
    manager.removeAuthenticationConfig(login.id())
    assert (proxy.user, proxy.password) == ("bob", "stored") and "stored" not in repr(proxy)
    assert proxy.without_password("http://bob:stored@host") == "http://bob:****@host"


def test_an_index_that_refuses(serve, download):
    assert "HTTP 403" in refused(download, serve(403))


def test_a_proxy_that_refuses_the_login(serve, download):
    use_proxy(serve(407))
    message = refused(download, serve(), "https")
    assert "HTTP 407" in message and "Options > Network" in message and "rd#1" not in message


def test_a_login_page_in_place_of_the_index(serve, download):
    assert "lists no file of sample" in refused(download, serve(page="<p>Sign in</p>"))


@pytest.mark.skipif(not shutil.which("openssl"), reason="openssl makes the certificate")
def test_a_certificate_that_is_not_trusted(serve, download, tmp_path):
    key, certificate = tmp_path / "key.pem", tmp_path / "certificate.pem"
    request = ["req", "-x509", "-newkey", "rsa:2048", "-nodes", "-subj", "/CN=inspector", "-days", "1"]
    subprocess.run([shutil.which("openssl"), *request, "-keyout", key, "-out", certificate], check=True)
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(certificate, key)
    assert "PIP_CERT" in refused(download, serve(tls=tls), "https")


def test_an_open_index_without_a_wheel_for_this_system_is_not_called_blocked(serve, download):
    other = "sample-1.0-cp27-cp27m-win32.whl"
    with pytest.raises(NoWheelError, match="no ready-made wheel"):
        download(serve(page=f'<a href="/{other}">{other}</a>'))
