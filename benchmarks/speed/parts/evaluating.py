"""`results/evaluate/`: a LIMS's rows beside release 0.1.0, and plain rows beside GTC."""

import datetime
import json
import math
import random
import statistics
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from benchmarks.speed import retinol
from benchmarks.speed.client import as_json
from benchmarks.speed.installation import Installation
from benchmarks.speed.lines import Line, at_most, duration, faster, require
from benchmarks.speed.retinol import EVALUATE
from benchmarks.speed.run import REF, Run
from benchmarks.speed.saving import SmallSaves
from benchmarks.speed.timing import seconds
from benchmarks.speed.workload import MATRICES

ROWS_EACH = 50  # for each analyte, which makes 10,000 in all
ROUNDS = 9


def measure(run: Run) -> Iterator[Line]:
    yield from _mixed(run)
    yield from _plain(run)


def _mixed_rows(names: list[str]) -> list[dict[str, Any]]:
    """Samples with every analyte, as a LIMS has them. Three in ten results are no number."""
    noise = random.Random(2)
    limits = {(name, one): noise.choice([0.01, 0.02, 0.05]) for name in names for one in MATRICES}
    first = datetime.datetime.now() + datetime.timedelta(weeks=1)  # after both approvals
    rows = []
    for sample in range(ROWS_EACH):
        matrix = noise.choice(MATRICES)
        for number, name in enumerate(names):
            figure = f"{noise.uniform(0.006, 0.102):.4f}"  # a few lie outside the range
            spellings = [figure, figure.replace(".", ","), "<0.01", "n.d."]
            at = first + datetime.timedelta(minutes=20 * sample, seconds=number)
            rows.append(
                {
                    "id": f"S-{sample}-{number}",
                    "method": REF,
                    "analyte": name,
                    "matrix": matrix,
                    "value": noise.choices(spellings, [45, 25, 15, 15])[0],
                    "unit": "mg/kg",
                    "upper": limits[name, matrix],
                    "rule": "guarded-rejection",
                    "measured_at": at.isoformat(timespec="seconds"),
                }
            )
    return rows


def _mixed(run: Run) -> Iterator[Line]:
    old, new = run.released.signing.site, run.signed.signing.site
    rows = _mixed_rows(run.work.names)
    body = as_json({"results": rows})
    by_old, by_new = (partial(site.lims.send, "POST", EVALUATE, body) for site in (old, new))
    old.settle()
    new.settle()
    _check_same_answers(len(rows), *(json.loads(send())["results"] for send in (by_old, by_new)))
    before, now = _medians(by_old, by_new)
    work = f"Evaluate {len(rows):,} rows with text values, limits and dates"
    yield faster(work, _rate(rows, now), f"0.1.0: {_rate(rows, before)}", before / now, 2)
    before, now = _after_a_save(old, by_old), _after_a_save(new, by_new)
    work = "The same as the first call after a save, which reads the revisions again"
    yield faster(work, _rate(rows, now), f"0.1.0: {_rate(rows, before)}", before / now, None)


def _after_a_save(site: Installation, send: Callable[[], bytes]) -> float:
    saves, times = SmallSaves(site.lims), []
    for _ in range(3):
        require(saves.make_one(site.lims).status < 300, "A control result was refused.")
        times.append(seconds(send))
    return statistics.median(times)


def _check_same_answers(count: int, old: list[Any], new: list[Any]) -> None:
    require(len(old) == len(new) == count, "Some rows have no answer.")
    require(sum(one["status"] == "ok" for one in new) > count / 2, "Most rows were refused.")
    for before, now in zip(old, new, strict=True):
        same = ["id", "status", "text", "decision"] if before["U"] else ["id", "status"]
        is_same = all(before[name] == now[name] for name in same)
        is_same = is_same and math.isclose(before["U"] or 0, now["U"] or 0, rel_tol=1e-9)
        require(is_same, f"The answer {now} was {before} in 0.1.0.")


def _plain(run: Run) -> Iterator[Line]:
    retinol.load(run.site)
    rows = retinol.rows(run.work.analytes * ROWS_EACH)
    send = partial(run.site.lims.send, "POST", EVALUATE, retinol.body(len(rows)))
    answers = json.loads(send())["results"]
    for answer, (expanded, _) in zip(answers, retinol.by_gtc(rows), strict=True):
        # GTC is given the terms to three or four figures.
        is_same = math.isclose(answer["U"] or 0, expanded, rel_tol=2e-3)
        require(is_same, f"GTC gives U = {expanded} for {answer}.")
    gtc, now = _medians(partial(retinol.by_gtc, rows), send)
    work = f"Evaluate {len(rows):,} plain rows"
    yield faster(work, _rate(rows, now), f"GTC: {_rate(rows, gtc)}", gtc / now, 5)
    send_more = partial(run.site.lims.send, "POST", EVALUATE, retinol.body(10 * len(rows)))
    now, more = _medians(send, send_more, rounds=5)
    work = f"Evaluate {10 * len(rows):,} plain rows"
    yield at_most(work, duration(more), f"a tenth: {duration(now)}", more / now, 12)


def _medians(*actions: Callable[[], Any], rounds: int = ROUNDS) -> list[float]:
    """The actions take turns, so that a busy moment of the machine slows them alike."""
    times = [[seconds(action) for action in actions] for _ in range(rounds)]
    return [statistics.median(each) for each in zip(*times, strict=True)]


def _rate(rows: list[Any], took: float) -> str:
    return f"{round(len(rows) / took, -2):,.0f} rows/s"
