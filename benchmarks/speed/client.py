"""A person or a LIMS, over a connection that is kept open."""

import http.client
import json
import time
from http.cookies import SimpleCookie
from typing import Any, NamedTuple
from urllib.parse import urlencode

from urllib3 import encode_multipart_formdata

from benchmarks.speed.lines import require
from benchmarks.speed.timing import PATIENCE, until

JSON = "application/json"
FORM = "application/x-www-form-urlencoded"
_IDLE = 30  # seconds, after which the server may have closed the connection


class Answer(NamedTuple):
    status: int
    headers: http.client.HTTPMessage
    content: bytes


def as_json(body: Any) -> bytes:
    return json.dumps(body).encode()


class Client:
    def __init__(self, port: int, token: str = "", cookies: dict[str, str] | None = None) -> None:
        self.port, self.token, self.cookies = port, token, cookies or {}
        self._connection = http.client.HTTPConnection("127.0.0.1", port, timeout=PATIENCE)
        self._last_used = time.monotonic()

    def twin(self) -> "Client":
        """Return the same user on a connection of their own, for another thread."""
        return Client(self.port, self.token, dict(self.cookies))

    def close(self) -> None:
        self._connection.close()

    def ask(self, method: str, path: str, body: bytes | None = None, kind: str = JSON) -> Answer:
        """Send a request, and return whatever comes back. A relative path is the API's."""
        if time.monotonic() - self._last_used > _IDLE:
            self.close()
        url = path if path.startswith("/") else f"/api/v1/{path}"
        self._connection.request(method, url, body, self._headers(kind))
        response = self._connection.getresponse()
        content = response.read()
        self._last_used = time.monotonic()
        for header in response.headers.get_all("Set-Cookie", ()):
            self.cookies |= {name: one.value for name, one in SimpleCookie(header).items()}
        return Answer(response.status, response.headers, content)

    def _headers(self, kind: str) -> dict[str, str]:
        if self.token:
            return {"Content-Type": kind, "Authorization": f"Bearer {self.token}"}
        cookies = "; ".join(f"{name}={value}" for name, value in self.cookies.items() if value)
        csrf = self.cookies.get("csrftoken", "")
        return {"Content-Type": kind, "Cookie": cookies, "X-CSRFToken": csrf}

    def send(self, method: str, path: str, body: bytes | None = None, kind: str = JSON) -> bytes:
        """Send a request that must succeed, and return the answer's bytes."""
        status, _, content = self.ask(method, path, body, kind)
        require(status < 300, f"{method} {path} was answered with {status}: {content[:600]!r}")
        return content

    def get(self, path: str) -> Any:
        return json.loads(self.send("GET", path))

    def post(self, path: str, **body: Any) -> Any:
        return json.loads(self.send("POST", path, as_json(body)))

    def fill_in(self, path: str, fields: dict[str, Any]) -> None:
        """Send a page's form, which must be accepted. The page that follows is not opened."""
        if "csrftoken" not in self.cookies:
            self.send("GET", path)
        status = self.ask("POST", path, urlencode(fields).encode(), FORM).status
        require(status == 302, f"The form at {path} was answered with {status}.")

    def import_file(self, name: str, content: bytes, **fields: Any) -> int:
        """Import a file, wait for any job, and return how many values were stored."""
        upload = encode_multipart_formdata({**fields, "file": (name, content)})
        found = json.loads(self.send("POST", "imports/", *upload))
        if "state" not in found:
            return found["count"]

        def ended() -> Any:
            job = self.get(f"jobs/{found['id']}/")
            return job["state"] not in ("queued", "running") and job

        job = until(ended, "an import", pause=0.1)
        require(job["state"] == "done", f"The import of {name} failed: {str(job)[:600]}")
        return job["result"]["count"]
