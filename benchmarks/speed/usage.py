"""The memory and processor time of some processes and all their children, from /proc."""

import os
import re
import threading
from collections import defaultdict
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple, Self

EVERY = 0.1  # seconds between looks


class _Stat(NamedTuple):
    pid: int
    parent: int
    ticks: int  # of the processor, with those of its children that have ended
    pages: int  # that are resident


def _family(pids: list[int]) -> list[_Stat]:
    children, family = defaultdict(list), []
    for name in filter(str.isdigit, os.listdir("/proc")):  # noqa: PTH208  (quicker than paths)
        with suppress(OSError):  # it has just ended
            fields = Path(f"/proc/{name}/stat").read_bytes().rpartition(b")")[2].split()
            stat = _Stat(int(name), int(fields[1]), sum(map(int, fields[11:15])), int(fields[21]))
            (family if stat.pid in pids else children[stat.parent]).append(stat)
    for stat in family:
        family += children[stat.pid]
    return family


def _kilobytes(pid: int, file: str, *names: str) -> int:
    with suppress(OSError):
        text = Path(f"/proc/{pid}/{file}").read_text()
        return sum(map(int, re.findall(rf"^(?:{'|'.join(names)}):\s*(\d+)", text, re.MULTILINE)))
    return 0


def _megabytes(family: list[_Stat]) -> float:
    """Count once what the processes share: forked pages, and the libraries that all have loaded."""
    own = sum(_kilobytes(one.pid, "smaps_rollup", "Pss_Anon", "Pss_Shmem") for one in family)
    libraries = max(_kilobytes(one.pid, "status", "RssFile") for one in family)
    return (own + libraries) * 1024 / 1e6


class Usage:
    """Watches while it is entered. Memory is in megabytes."""

    def __init__(self, pids: list[int]) -> None:
        self._pids = pids
        self._ended = threading.Event()
        self._watcher = threading.Thread(target=self._watch, daemon=True)

    def __enter__(self) -> Self:
        family = _family(self._pids)
        self.at_start = self.peak = _megabytes(family)
        self._ticks = sum(one.ticks for one in family)
        self._most_pages = 0
        self._watcher.start()
        return self

    def __exit__(self, *error: object) -> None:
        self._ended.set()
        self._watcher.join()
        ticks = sum(one.ticks for one in self._look()) - self._ticks
        self.processor_seconds = ticks / os.sysconf("SC_CLK_TCK")

    def _watch(self) -> None:
        while not self._ended.wait(EVERY):
            self._look()

    def _look(self) -> list[_Stat]:
        family = _family(self._pids)
        # The exact figure is slow to read, so it is read only when the rough one has risen.
        if (pages := sum(one.pages for one in family)) > 1.005 * self._most_pages:
            self._most_pages = pages
            self.peak = max(self.peak, _megabytes(family))
        return family
