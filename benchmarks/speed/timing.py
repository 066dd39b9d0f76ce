"""Timing an action, and waiting for a condition."""

import time
from collections.abc import Callable
from typing import Any

from benchmarks.speed.lines import require

PATIENCE = 1800  # seconds; release 0.1.0 takes minutes to answer an approval


def seconds(action: Callable[..., Any], *arguments: Any) -> float:
    start = time.perf_counter()
    action(*arguments)
    return time.perf_counter() - start


def until(condition: Callable[[], Any], what: str, pause: float = 0.05) -> Any:
    """Wait for a condition, and return its value."""
    deadline = time.monotonic() + PATIENCE
    while not (found := condition()):
        require(time.monotonic() < deadline, f"It waited in vain for {what}.")
        time.sleep(pause)
    return found
