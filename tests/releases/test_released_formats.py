"""What each release stored must open in every later one. Never change these folders' files.

Each holds the method of the `lead` fixture, approved, with a control chart fed from a file.
"""

import json
from pathlib import Path

import pytest

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/backup.zip"))
ROWS = {"results": [{"method": "PB", "analyte": "lead", "value": 8}]}
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)


def test_there_is_a_release():
    assert RELEASES


@each_release
def test_its_backup_restores_whole(release, bare_installation):
    bare_installation.run("restore", release / "backup.zip")
    assert "whole" in bare_installation.run("verify_audit").stdout
    bare_installation.start().token()
    assert bare_installation.api("results/evaluate/", ROWS)["results"][0]["U"] == pytest.approx(
        1.25
    )
    assert bare_installation.request("/api/v1/revisions/1/proforma.pdf")[1].startswith(b"%PDF")
    assert bare_installation.request("/api/v1/imports/1/file/")[1].startswith(b"Batch,Result")
    assert bare_installation.api("control-charts/1/results/")["count"] == 3
    undone = bare_installation.api("imports/1/undo/", {"reason": "The wrong file"})
    assert (undone["removed"], undone["changed"]) == (3, 0)
    assert bare_installation.api("control-charts/1/results/")["count"] == 0


@each_release
def test_its_method_file_gives_the_same_figures(release, api):
    api.ok("post", "method-files/", json.loads((release / "method.json").read_bytes()))
    assert api.rows("budgets/")[0]["result"]["levels"][0]["U"] == pytest.approx(1.25)
    assert len(api.rows(f"control-charts/{api.rows('control-charts/')[0]['id']}/results/")) == 3
