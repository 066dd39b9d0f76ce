"""The manual's nginx configuration, on loopback, in front of a real server."""

import re
import socket
import subprocess

import pytest
import requests
from requests.adapters import HTTPAdapter

from tests.deployment.installation import ROOT
from tests.processes import Process, free_port
from tests.support import PASSWORD, need

FRAME = """daemon off; master_process off; pid nginx.pid; error_log stderr; events {}
http { access_log off; client_body_temp_path body; proxy_temp_path proxy; fastcgi_temp_path fastcgi;
       uwsgi_temp_path uwsgi; scgi_temp_path scgi; %s }"""


class FromAddress(HTTPAdapter):
    def __init__(self, address):
        self.address = address
        super().__init__()

    def init_poolmanager(self, *args, **kwargs):
        super().init_poolmanager(*args, source_address=(self.address, 0), **kwargs)


def answers(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@pytest.fixture
def proxied(installation, tmp_path):
    """The server's log, and two addresses: the manual's proxy, and one that loses `Host`."""
    nginx = need("nginx", "/usr/sbin/nginx", how="apt-get install nginx-light")
    certificate = "req -x509 -newkey rsa:2048 -nodes -keyout key -out pem -subj /CN=localhost"
    subprocess.run(
        [need("openssl", how="install it"), *certificate.split()],
        cwd=tmp_path,
        check=True,
        capture_output=True,
    )
    own, right, faulty = free_port(), free_port(), free_port()
    (manual,) = re.findall(r"```nginx\n(.*?)```", (ROOT / "docs/deployment.md").read_text(), re.S)
    manual = re.sub(r"/etc/ssl/\S+\.(pem|key)", rf"{tmp_path}/\1", manual)
    manual = manual.replace(":8000", f":{own}")
    servers = manual.replace("listen 443", f"listen 127.0.0.1:{right}")
    servers += re.sub(".* Host .*", "", manual).replace("listen 443", f"listen 127.0.0.1:{faulty}")
    (tmp_path / "nginx.conf").write_text(FRAME % servers)

    url = f"https://localhost:{right}"
    env = installation.env | {"LABUNCERT_HTTPS": "true", "LABUNCERT_URL": url}
    serve = [*installation.command, "serve", "--port", str(own)]
    server = Process(serve, installation.folder, env=env)
    proxy = Process([nginx, "-e", "stderr", "-p", tmp_path, "-c", "nginx.conf"], tmp_path)
    try:
        server.start()
        proxy.start()
        server.wait_until(lambda: "/setup/" in server.output)
        proxy.wait_until(lambda: answers(faulty))
        yield server, url, f"https://localhost:{faulty}"
    finally:
        proxy.kill()
        server.kill()


def send(url, address="127.0.0.1", headers=None, **typed):
    """Open a form and send it, as a browser at that address would."""
    with requests.Session() as browser:
        browser.trust_env = browser.verify = False
        browser.mount("https://", FromAddress(address))
        browser.headers.update({"Origin": "/".join(url.split("/")[:3]), **(headers or {})})
        browser.get(url)
        return browser.post(url, typed | {"csrfmiddlewaretoken": browser.cookies["csrftoken"]})


@pytest.mark.filterwarnings("ignore:Unverified HTTPS")
def test_behind_the_manuals_proxy(proxied):
    server, url, faulty = proxied
    assert f"is at {url}/ " in server.output
    link = re.search(r"\S+/setup/\S+", server.output)[0]
    assert send(link, username="admin", password=PASSWORD, again=PASSWORD).url == f"{url}/"

    sign_in, right = f"{url}/sign-in/", {"username": "admin", "password": PASSWORD}
    for number in range(5):
        claimed = {"X-Forwarded-For": f"192.0.2.{number}"}
        send(sign_in, "127.0.0.2", claimed, username="admin", password="wrong")
    assert send(sign_in, "127.0.0.2", **right).status_code == 429
    assert send(sign_in, "127.0.0.3", **right).url == f"{url}/"

    refused = send(f"{faulty}/sign-in/", **right)
    assert refused.status_code == 403
    assert "pass on the Host header" in refused.text
    assert f"The form came from '{faulty}'" in server.output
