"""Release 0.1.0, from the repository's history."""

import subprocess
from pathlib import Path

from benchmarks.speed.lines import Failed

ROOT = Path(__file__).resolve().parents[2]
COMMIT = "c1e8715"


def unpack(folder: Path) -> Path:
    """Put the release's files into a new folder, and return it."""
    folder.mkdir()
    try:
        command = ["git", "archive", COMMIT]
        archive = subprocess.run(command, cwd=ROOT, check=True, capture_output=True).stdout
    except (OSError, subprocess.CalledProcessError):
        raise Failed(
            f"Release 0.1.0 is commit {COMMIT}, which git cannot find here. Use a clone with its "
            "whole history (git fetch --unshallow), or leave out the parts method and evaluate."
        ) from None
    subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
    return folder
