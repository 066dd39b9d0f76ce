"""Other people keep working: during a large import, a large edit, and while the lock is held."""

import json
import subprocess
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing, contextmanager
from functools import partial
from typing import Any, NamedTuple

from benchmarks.speed import retinol
from benchmarks.speed.client import Answer, Client, as_json
from benchmarks.speed.installation import INSIDE, Installation
from benchmarks.speed.lines import Line, at_most, duration, require, within
from benchmarks.speed.run import Run
from benchmarks.speed.saving import SmallSaves
from benchmarks.speed.timing import seconds
from benchmarks.speed.usage import Usage
from benchmarks.speed.workload import Workload

WRITERS = 30
PAUSE = 0.2  # seconds between another person's requests
LONGEST_HOLD = 90  # seconds, by which every writer should have been turned away


class Disturbed(NamedTuple):
    result: Any
    took: float
    longest_save: float


def measure(run: Run) -> Iterator[Line]:
    site, analytes = run.site, run.work.analytes
    retinol.load(site)
    yield from _imports(site, Workload(analytes, 100), Workload(analytes, 1000))
    yield from _renaming(site, Workload(analytes, 1000))
    yield from _held_lock(site)


def _while_another_saves(site: Installation, work: Callable[[], Any]) -> Disturbed:
    def timed() -> tuple[Any, float]:
        start = time.perf_counter()
        return work(), time.perf_counter() - start

    saves = SmallSaves(site.lims)
    waits: list[float] = []
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(timed)
        while not (waits and running.done()):
            start = time.perf_counter()
            status = saves.make_one(site.lims).status
            waits.append(time.perf_counter() - start)
            # A save that is turned away has waited past every target, which its line shows.
            require(status in (200, 201, 503), f"Another person's save was answered with {status}.")
            time.sleep(PAUSE)
    return Disturbed(*running.result(), max(waits))


def _imports(site: Installation, small: Workload, large: Workload) -> Iterator[Line]:
    times = []
    for work, limit in ((small, 2), (large, 15)):
        ref = f"I-{work.each}"
        site.analyst.post("methods/", **work.method(ref))
        fields = {"target": "validation", "method": ref}
        send = partial(site.analyst.import_file, "spikes.csv", work.csv(), **fields)
        found = _while_another_saves(site, send)
        require(found.result == work.size, f"It stored {found.result} of {work.size} results.")
        title = f"Longest other save, during an import of {work.size:,} results"
        yield within(title, found.longest_save, limit)
        times.append(found.took)
    tenth, whole = times
    title = f"That import of {large.size:,} results"
    yield at_most(title, duration(whole), f"a tenth: {duration(tenth)}", whole / tenth, 12)


def _renaming(site: Installation, work: Workload) -> Iterator[Line]:
    """Rename the study that was imported last, in processes that no import has made large."""
    [(study,)] = site.store.rows("SELECT MAX(id) FROM studies_study")
    site.settle()
    site.stop()
    site.start()
    send = partial(site.analyst.send, "PATCH", f"studies/{study}/", as_json({"name": "Renamed"}))
    with Usage(site.pids) as usage:
        found = _while_another_saves(site, send)
    answer = json.loads(found.result)
    is_whole = answer["name"] == "Renamed" and len(answer["measurements"]) == work.size
    require(is_whole, "The renamed study is not whole.")
    title = f"Rename a study of {work.size:,} values, with an answer that lists them"
    yield Line(title, duration(found.took))
    yield within("Longest other save meanwhile", found.longest_save, 2)
    yield Line("Peak memory meanwhile", f"{usage.peak:.0f} MB ({usage.at_start:.0f} at rest)")


@contextmanager
def _lock_held(site: Installation) -> Iterator[None]:
    pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    command = [*INSIDE, "hold-the-lock"]
    with subprocess.Popen(command, env=site.env, cwd=site.data, **pipes) as holder:
        require(holder.stdout.readline() == b"held\n", "The writers' lock could not be taken.")
        yield


def _held_lock(site: Installation) -> Iterator[Line]:
    [(method,)] = site.store.rows("SELECT id FROM catalog_method WHERE ref = 'VAM-A4.1'")
    readers = {
        "page": (site.analyst, "GET", f"/methods/{method}/"),
        "read over the API": (site.lims, "GET", f"methods/{method}/"),
        "`results/evaluate/`": (site.lims, "POST", retinol.EVALUATE, retinol.body(10)),
        "`/healthz`": (site.lims, "GET", "/healthz"),
    }
    for client, *request in readers.values():
        client.send(*request)
    saves = SmallSaves(site.lims)

    def write() -> Answer:
        with closing(site.lims.twin()) as writer:
            return saves.make_one(writer)

    def slowest(client: Client, *request: Any) -> float:
        times: list[float] = []
        with closing(client.twin()) as reader:
            while not (times and is_over()):
                times.append(seconds(reader.send, *request))
                time.sleep(PAUSE)
        return max(times)

    def is_over() -> bool:
        return all(map(Future.done, writes)) or time.monotonic() > deadline

    with ThreadPoolExecutor(WRITERS + len(readers)) as pool, _lock_held(site):
        deadline = time.monotonic() + LONGEST_HOLD
        writes = [pool.submit(write) for _ in range(WRITERS)]
        reads = {name: pool.submit(slowest, *request) for name, request in readers.items()}
        while not is_over():
            time.sleep(PAUSE)
    for name, read in reads.items():
        yield within(f"Slowest {name}, while {WRITERS} writers wait for the lock", read.result(), 1)
    answers = [one.result() for one in writes]
    told = sum(one.status == 503 and "Retry-After" in one.headers for one in answers)
    title = "Of those writers, answered 503 with `Retry-After`"
    yield Line(title, f"{told} of {WRITERS}", target="all", is_met=told == WRITERS)
