"""All of a method's proformas in one PDF, as a job."""

from collections.abc import Iterator

from labuncert.budgets.draft.build import with_parts
from labuncert.budgets.proforma import printing
from labuncert.budgets.recalculation import current_budgets, in_batches
from labuncert.catalog.models import Method
from labuncert.core.roles import Actor
from labuncert.jobs.models import Job
from labuncert.jobs.running import Running
from labuncert.jobs.services import start_job
from labuncert.ui.figures import counted

MOST_WAITED_FOR = 5


def is_long(method: Method) -> bool:
    return current_budgets(method.pk).count() > MOST_WAITED_FOR


def start_printing(*, actor: Actor, method: Method) -> Job:
    title, parameters = f"PDF of {method}", {"method": method.pk}
    return start_job(actor=actor, kind="method-pdf", title=title, parameters=parameters)


def run(job: Running) -> None:
    method = Method.objects.get(pk=job.parameters["method"])
    budgets = current_budgets(method.pk)
    labels = []

    def parts() -> Iterator[tuple[str, bytes]]:
        for ids in in_batches(job, budgets, MOST_WAITED_FOR):
            for label, content in printing.pdfs_of(with_parts().filter(pk__in=ids)):
                labels.append(label)
                yield label, content
        job.progress(0.99, "Joining the pages.")

    joined = printing.collected_pdf(method, parts())
    job.finish(
        f"{counted(len(labels), 'budget')} in one PDF.",
        output=joined,
        output_name=f"{str(method).replace('/', ' ')[:250]} budgets.pdf",
        link=method.get_absolute_url(),
    )
