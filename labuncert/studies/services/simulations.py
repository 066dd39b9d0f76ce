"""A model study's Monte Carlo run: a job whose result is kept beside the study."""

from labuncert.audit import trail
from labuncert.calc.inputs import parse
from labuncert.calc.model import ModelInput, run_model
from labuncert.core.errors import Conflict
from labuncert.core.roles import Actor, Role
from labuncert.jobs.models import Job
from labuncert.jobs.running import Running
from labuncert.jobs.services import start_job
from labuncert.studies.kinds.models import digest, model_input
from labuncert.studies.models import Simulation, Study


def is_pending(study: Study) -> bool:
    wanted = study.kind == "model" and study.options.get("trials")
    return bool(wanted) and not study.simulations.filter(digest=digest(study.options)).exists()


def start_simulation(*, actor: Actor, study: Study) -> Job:
    actor.require(Role.ANALYST)
    if study.kind != "model" or not study.options.get("trials"):
        raise Conflict("This study has no Monte Carlo trials to run.")
    given = model_input(study.options)
    quick = not parse(ModelInput, given).is_long
    parameters = {"study": study.pk, "input": given}
    return start_job(
        actor=actor,
        kind="simulation",
        title=f"Monte Carlo: {study}",
        parameters=parameters,
        quick=quick,
    )


def run(job: Running) -> None:
    given = job.parameters["input"]
    outcome = run_model(parse(ModelInput, given), job.progress)
    found = outcome.result.monte_carlo
    assert found
    with trail.writing():
        study = Study.objects.get(pk=job.parameters["study"])
        content = {"result": outcome.result.model_dump(), "working": outcome.working.as_json()}
        _, new = Simulation.objects.get_or_create(
            study=study, digest=digest(given), defaults={"content": content}
        )
        if new:
            trail.record(job.actor, "simulated", study, after=found.model_dump())
        job.finish(found.verdict, link=study.get_absolute_url(), result=content["result"])
