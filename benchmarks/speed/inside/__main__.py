"""Runs the task that the first argument names, and gives it the others as whole numbers."""

import gc
import os
import sys

import django

os.environ["DJANGO_SETTINGS_MODULE"] = "labuncert.config.settings"
django.setup()

from benchmarks.speed.inside import bare, laboratory  # noqa: E402
from labuncert.audit import trail  # noqa: E402
from labuncert.exchange.examples import load_examples  # noqa: E402


def hold_the_lock() -> None:
    """Be a writer that lasts until its input ends."""
    with trail.writing():
        print("held", flush=True)
        sys.stdin.read()


TASKS = {
    "examples": load_examples,
    "hold-the-lock": hold_the_lock,
    "fill-laboratory": laboratory.fill,
    "store-measurements": bare.store_measurements,
    "store-control-results": bare.store_control_results,
}
# As the server does, or a baseline would spend longer on collecting garbage than the product.
gc.freeze()
gc.set_threshold(20_000, 20, 20)
TASKS[sys.argv[1]](*map(int, sys.argv[2:]))
