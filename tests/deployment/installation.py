"""A real installation in a scratch folder, run through its own command."""

import json
import os
import re
import subprocess
import sys
import time
import urllib.error
import urllib.request
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


class Installation:
    def __init__(self, folder, command=None, **settings):
        self.folder = Path(folder)
        self.folder.mkdir(parents=True, exist_ok=True)
        self.command = command or [sys.executable, str(ROOT / "manage.py")]
        kept = {k: v for k, v in os.environ.items() if not k.startswith(("LABUNCERT_", "DJANGO_"))}
        named = {f"LABUNCERT_{name}": value for name, value in settings.items()}
        self.env = kept | {"LABUNCERT_DATA_DIR": str(folder), "PYTHONUTF8": "1"} | named
        self.server = self.url = self.bearer = None
        self.log = self.folder / "server.log"

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self.stop()

    def run(self, *arguments, check=True):
        done = subprocess.run(
            [*self.command, *map(str, arguments)],
            env=self.env,
            cwd=self.folder,
            capture_output=True,
            encoding="utf-8",
            timeout=180,
        )
        assert not check or done.returncode == 0, done.stderr
        return done

    def start(self, *arguments, port=0):
        with self.log.open("w") as log:
            command = [*self.command, "serve", "--port", str(port), *arguments]
            self.server = subprocess.Popen(
                command, env=self.env, cwd=self.folder, stdout=log, stderr=log
            )
        deadline = time.monotonic() + 120
        while not (found := re.search(r"is at (http://\S+)/ ", self.output)):
            assert self.server.poll() is None, self.output
            assert time.monotonic() < deadline, self.output
            time.sleep(0.05)
        self.url = found[1]
        assert self.request("/healthz")[0] == 200
        return self

    def stop(self):
        if self.server:
            self.server.terminate()
            self.server.wait(30)
            self.server = None

    @property
    def output(self):
        return self.log.read_text(encoding="utf-8")

    @property
    def setup_link(self):
        found = re.search(r"http://\S+/setup/\S+", self.output)
        return found and found[0]

    def token(self, role="admin"):
        self.bearer = self.run("create_token", f"lims-{role}", "--role", role).stdout.strip()
        return self.bearer

    def request(self, path, body=None, headers=None, method=None):
        sent = {"Content-Type": "application/json", **(headers or {})}
        if self.bearer:
            sent.setdefault("Authorization", f"Bearer {self.bearer}")
        data = body if body is None or isinstance(body, bytes) else json.dumps(body).encode()
        request = urllib.request.Request(self.url + path, data, sent, method=method)
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        try:
            with direct.open(request, timeout=120) as response:
                return response.status, response.read()
        except urllib.error.HTTPError as error:
            return error.code, error.read()

    def api(self, path, body=None, method=None):
        status, content = self.request(f"/api/v1/{path}", body, method=method)
        assert status < 300, content
        return json.loads(content)
