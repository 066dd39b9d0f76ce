"""Helpers that tests share."""

import json
import os
import shutil
import subprocess
from html.parser import HTMLParser

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client

from labuncert.calc.errors import Invalid
from labuncert.calc.kinds import calculate

PASSWORD = "correct horse staple"
HOSTILE = "<b>&\"'$x^2$ #panic() \\ @a_b </svg><script>alert(1)</script>"


def result(kind, **data):
    return calculate(kind, data).result


def codes(kind, **data):
    return {warning.code for warning in calculate(kind, data).working.warnings}


def refusal(kind, **data):
    with pytest.raises(Invalid) as caught:
        calculate(kind, data)
    return {problem.path: problem.message for problem in caught.value.problems}


def printed(text):
    """Equal to a printed figure, within half a unit of its last digit."""
    decimals = len(text.partition(".")[2])
    return pytest.approx(float(text), abs=0.5 * 10**-decimals)


def need(*programs, how):
    """The first of these programs that is installed. Without one, skip; in CI, fail."""
    for program in programs:
        if found := shutil.which(program):
            return found
    (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{programs[0]} is needed: {how}")


def pdf_text(content):
    tool = need("pdftotext", how="install poppler (apt-get install poppler-utils)")
    text = subprocess.run(
        [tool, "-layout", "-", "-"], input=content, capture_output=True, check=True
    )
    return " ".join(text.stdout.decode().split())


class Api:
    """Calls /api/v1/ and checks the status, so that tests read as what they mean."""

    def __init__(self, token=None, client=None):
        self.client = client or Client()
        self.headers = {"Authorization": f"Bearer {token}"} if token else {}

    def call(self, method, path, body=None, headers=None):
        sent = {"headers": self.headers | (headers or {})}
        if method != "get":
            sent |= {"data": {} if body is None else body, "content_type": "application/json"}
        return getattr(self.client, method)(f"/api/v1/{path}", **sent)

    def ok(self, method, path, body=None, headers=None):
        response = self.call(method, path, body, headers)
        assert response.status_code < 300, response.content
        return response.json() if "json" in response.get("Content-Type", "") else response.content

    def get(self, path):
        return self.ok("get", path)

    def rows(self, path):
        return self.get(path)["results"]

    def post(self, path, **body):
        return self.ok("post", path, body)

    def patch(self, path, **body):
        return self.ok("patch", path, body)

    def upload(self, path, content, name="table.csv", headers=None, **fields):
        file = SimpleUploadedFile(name, content.encode() if isinstance(content, str) else content)
        data = {k: json.dumps(v) if isinstance(v, dict) else v for k, v in fields.items()}
        return self.client.post(
            f"/api/v1/{path}", {"file": file, **data}, headers=self.headers | (headers or {})
        )

    def refused(self, method, path, body=None, status=400, headers=None):
        response = self.call(method, path, body, headers)
        assert response.status_code == status, response.content
        return {error["attr"]: error["detail"] for error in response.json()["errors"]}


class _FormReader(HTMLParser):
    def __init__(self):
        super().__init__()
        self.data, self.open, self.inside = {}, None, False

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        name = given.get("name")
        self.inside = self.inside or tag == "main"
        if not self.inside or "disabled" in given:
            return
        if tag == "input" and name and given.get("type") in ("checkbox", "radio"):
            if "checked" in given:
                self.data.setdefault(name, []).append(given.get("value", "on"))
        elif tag == "input" and name and given.get("type") != "file":
            self.data[name] = given.get("value") or ""
        elif tag in ("select", "textarea"):
            self.open = tag, name
        elif (
            tag == "option" and self.open and ("selected" in given or self.open[1] not in self.data)
        ):
            self.data[self.open[1]] = given["value"]

    def handle_data(self, text):
        if self.open and self.open[0] == "textarea":
            self.data[self.open[1]] = text.removeprefix("\n")

    def handle_endtag(self, tag):
        if tag in ("select", "textarea"):
            self.open = None


def form_data(response):
    """What a browser would send for the page's form as it stands."""
    reader = _FormReader()
    reader.feed(response.content.decode())
    return reader.data


def fill_in(client, url, changes):
    return client.post(url, form_data(client.get(url)) | changes)


def cells(grid, keys, rows):
    return {
        f"{grid}-{index}-{key}": str(text)
        for index, row in enumerate(rows)
        for key, text in zip(keys, row, strict=False)
    }


def errors_on(response):
    assert response.status_code == 200
    return " | ".join(message for _, message in response.context["form"].messages())
