"""A calculation that is too long to wait for runs as a job."""

from typing import Any

from labuncert.calc.inputs import parse
from labuncert.calc.kinds import KINDS
from labuncert.core.roles import Actor
from labuncert.jobs.models import Job
from labuncert.jobs.running import Running
from labuncert.jobs.services import start_job
from labuncert.ui import blocks


def is_long(kind: str, data: Any) -> bool:
    return KINDS[kind].with_progress is not None and parse(KINDS[kind].input, data).is_long


def start(actor: Actor, kind: str, data: Any, unit: str = "") -> Job:
    parameters = {"kind": kind, "input": data, "unit": unit}
    return start_job(
        actor=actor, kind="calculation", title=KINDS[kind].title, parameters=parameters
    )


def run(job: Running) -> None:
    kind = KINDS[job.parameters["kind"]]
    assert kind.with_progress
    outcome = kind.with_progress(parse(kind.input, job.parameters["input"]), job.progress)
    job.finish(
        "",
        result={
            **outcome.as_json(),
            "shown": blocks.shown(outcome.working, job.parameters["unit"]),
        },
    )
