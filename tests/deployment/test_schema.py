"""Schemathesis against a real server, and the docs' examples against another."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.deployment.installation import ROOT
from tests.support import need

CHECKS = (
    "not_a_server_error,status_code_conformance,"
    "content_type_conformance,response_schema_conformance"
)


@pytest.mark.with_examples
def test_no_server_error_and_no_answer_outside_the_schema(installation):
    installation.start().token()
    examples = os.environ.get("LABUNCERT_TEST_EXAMPLES", "8")
    command = [
        *(
            Path(sys.executable).with_name("schemathesis"),
            "run",
            f"{installation.url}/api/v1/schema/",
        ),
        *("--header", f"Authorization: Bearer {installation.bearer}", "--checks", CHECKS),
        *("--phases", "examples,fuzzing", "--max-examples", examples, "--seed", "1"),
        *("--suppress-health-check", "all", "--request-timeout", "60", "--no-color"),
        # These would revoke or archive the very account that the run uses.
        *(
            "--exclude-operation-id-regex",
            "^(tokens_destroy|users_(destroy|update|partial_update))$",
        ),
    ]
    done = subprocess.run(command, cwd=installation.folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-6000:] + installation.output[-3000:]
    assert int(re.search(r"Tested: (\d+)", done.stdout)[1]) > 90
    assert "whole" in installation.run("verify_audit").stdout


@pytest.mark.with_examples
def test_the_examples_in_the_lims_page_run(installation):
    need("curl", how="install curl")
    installation.start()
    environment = installation.env | {
        "URL": installation.url,
        "TOKEN": installation.token("analyst"),
        "no_proxy": "*",
    }
    page = (ROOT / "docs" / "lims.md").read_text(encoding="utf-8")
    examples = re.findall(r"```(bash|python)\n(.*?)```\s*```text\n(.*?)```", page, re.DOTALL)
    assert len(examples) == len(re.findall("```(bash|python)", page)) >= 3
    for language, code, shown in examples:
        program = ["bash", "-e"] if language == "bash" else [sys.executable]
        done = subprocess.run(
            [*program, "-c", code], env=environment, capture_output=True, encoding="utf-8"
        )
        assert done.returncode == 0, done.stderr
        for part in "".join(shown.split()).split("…"):  # the page shortens long numbers
            assert part in "".join(done.stdout.split())
