"""A laboratory's client over HTTP, and what must be true after any fault."""

import datetime
import re

import requests

from tests.processes import until
from tests.support import PASSWORD

LONG, SHORT = 2500, 50  # rows that make an import a job, and that do not


class Client:
    def __init__(self, url, token=None, cookies=None):
        self.url, self.token, self.cookies = url, token, cookies or {}

    def send(self, method, path, headers=None, **content):
        sent = {"X-CSRFToken": self.cookies.get("csrftoken"), **(headers or {})}
        if self.token:
            sent["Authorization"] = f"Bearer {self.token}"
        url = self.url + (path if path.startswith("/") else f"/api/v1/{path}")
        with requests.Session() as session:
            session.trust_env = False  # no proxy
            options = {"cookies": self.cookies, "timeout": 120, "allow_redirects": False}
            return session.request(method, url, headers=sent, **options, **content)

    def ok(self, method, path, **content):
        response = self.send(method, path, **content)
        assert response.status_code < 300, response.text
        return response.json()

    def get(self, path):
        return self.ok("GET", path)

    def post(self, path, **body):
        return self.ok("POST", path, json=body)

    def ended(self, job):
        def finished():
            found = self.get(f"jobs/{job['id']}/")
            return found["state"] not in ("queued", "running") and found

        return until(finished, lambda: self.get(f"jobs/{job['id']}/"))

    def chart(self, material):
        return self.post(
            "control-charts/", method="M", analyte="element 0", material=material, as_recovery=True
        )["id"]

    def send_import(self, chart, rows):
        first = datetime.date(2015, 1, 1)
        lines = [f"{first + datetime.timedelta(n)},B{n},{95 + n % 10}" for n in range(rows)]
        content = "\n".join(["Date,Batch,Recovery (%)", *lines])
        fields = {"target": "control-results", "method": "M", "chart": chart}
        return self.send("POST", "imports/", data=fields, files={"file": ("qc.csv", content)})

    def stored(self, chart):
        """The chart's results, and the events that say results were added."""
        events = self.get(f"audit-events/?object_type=controlchart&object_id={chart}")["results"]
        added = sum(event["action"] == "results added" for event in events)
        return self.get(f"control-charts/{chart}/results/")["count"], added

    def assert_whole(self):
        """As an administrator, who sees every job."""
        for state in ("queued", "running"):
            until(lambda state=state: self.get(f"jobs/?state={state}")["count"] == 0)
        assert self.get("jobs/?state=failed")["results"] == []
        assert self.get("audit-events/verify/")["fault"] == ""


def first_administrator(url, output):
    """Signed in through the link in the server's `output`, since a token cannot approve."""
    path = until(lambda: re.search(r"/setup/\S+/", output()))[0]
    client = Client(url)
    client.cookies = client.send("GET", path).cookies.get_dict()
    fields = {"username": "quality", "password": PASSWORD, "again": PASSWORD}
    client.cookies = client.send("POST", path, data=fields).cookies.get_dict()
    assert "sessionid" in client.cookies
    return client
