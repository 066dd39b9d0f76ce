"""The audit check as a job. The home page shows administrators when the latest one failed."""

import logging

from labuncert.core.errors import Conflict
from labuncert.exchange.verification import verify
from labuncert.jobs.running import Running

logger = logging.getLogger(__name__)


def run(job: Running) -> None:
    verdict = verify()
    if not verdict.is_whole:
        logger.error("The audit trail is broken. %s", verdict.findings())
        raise Conflict(f"The audit trail is broken. {verdict.findings()}")
    job.finish(
        f"The audit trail is whole: {verdict.events} events.",
        result={"events": verdict.events, "head": verdict.head},
    )
