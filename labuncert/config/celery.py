"""The Celery application. Its one task is a reminder to look at a job's row."""

import os
import ssl
from typing import Any

from celery import Celery, bootsteps, signals
from django.conf import settings

from labuncert.config.health import ALIVE_EVERY, show_alive
from labuncert.jobs.running import run

# Celery would prefer these, left by some other program, to the broker that it is given.
for name in ("CELERY_BROKER_URL", "CELERY_BROKER_READ_URL", "CELERY_BROKER_WRITE_URL"):
    os.environ.pop(name, None)
app = Celery("labuncert", broker=settings.BROKER_URL)
app.conf.update(
    task_default_queue="labuncert",
    task_ignore_result=True,
    # A busy process reserves no second job that an idle one could take.
    task_acks_late=True,
    worker_prefetch_multiplier=1,
    # A job needs only the database, so it outlives the broker.
    worker_cancel_long_running_tasks_on_connection_loss=False,
    worker_enable_remote_control=False,
    # A worker waits for the broker for ever. A sender gives up soon, since the sweep sends again.
    broker_connection_retry_on_startup=True,
    broker_connection_max_retries=None,
    broker_transport_options={"max_retries": 1, "socket_connect_timeout": 5, "socket_timeout": 30},
    task_publish_retry_policy={"max_retries": 1},
)
if settings.BROKER_URL.startswith("rediss://"):  # by default no certificate is checked
    app.conf.broker_use_ssl = {"ssl_cert_reqs": ssl.CERT_REQUIRED}


@app.task(name=settings.JOB_TASK)
def run_job(pk: int) -> None:
    run(pk)


@signals.setup_logging.connect
def keep_our_logging(**kwargs: Any) -> None:
    """With a receiver here, Celery leaves alone the handler that hides passwords."""


class ShowAlive(bootsteps.StartStopStep):
    """Celery starts this step each time that it reaches the broker, and stops it on losing it."""

    requires = ("celery.worker.consumer.tasks:Tasks",)
    repeating: Any = None

    def start(self, consumer: Any) -> None:
        show_alive("worker")
        self.repeating = consumer.timer.call_repeatedly(ALIVE_EVERY, show_alive, ("worker",))

    def stop(self, consumer: Any) -> None:
        if self.repeating:
            self.repeating.cancel()


app.steps["consumer"].add(ShowAlive)
