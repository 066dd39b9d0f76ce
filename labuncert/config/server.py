"""Waitress on a socket that is already bound, in this process or in several."""

import gc
import logging
import multiprocessing
import os
import signal
import socket
import sys
import threading
import time
from multiprocessing.connection import wait
from multiprocessing.process import BaseProcess

import waitress
from django.conf import settings
from django.core.wsgi import get_wsgi_application
from django.urls import get_resolver

from labuncert.calc import units
from labuncert.config.cli import COLLECT_AFTER
from labuncert.config.memory import share_one_heap
from labuncert.config.threads import Threads
from labuncert.core import caching
from labuncert.ui import fonts

logger = logging.getLogger(__name__)


def serve(listener: socket.socket, workers: int) -> None:
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    # Closing the terminal is a clean stop too, unless nohup has said to ignore it.
    if sys.platform != "win32" and signal.getsignal(signal.SIGHUP) == signal.SIG_DFL:
        signal.signal(signal.SIGHUP, lambda *_: sys.exit(0))
    if workers > 1:
        _supervise(listener, workers)
        return
    share_one_heap()
    application = get_wsgi_application()
    get_resolver().check()  # loads every view now, and not in the first request
    gc.freeze()  # or each full collection would walk those libraries, and stall a page
    gc.set_threshold(*COLLECT_AFTER)  # a spawned web process has not passed through `main`
    threading.Thread(target=_load_libraries, daemon=True, name="loading").start()
    waitress.create_server(
        application,
        sockets=[listener],
        _dispatcher=Threads(),
        # Waiting writers keep their connections, and must leave some for the readers.
        connection_limit=500,
        asyncore_use_poll=True,
        ident="labuncert",
        # Above Django's limit, so that an oversized request gets the API's own answer.
        max_request_body_size=4 * settings.DATA_UPLOAD_MAX_MEMORY_SIZE,
        clear_untrusted_proxy_headers=not settings.HTTPS,
    ).run()


def _load_libraries() -> None:
    """Load what the first budget and the first review would otherwise wait a second for."""
    caching.software()
    units.conversion("mg/kg", "g/g")
    fonts.is_own("")


def _supervise(listener: socket.socket, workers: int) -> None:
    def started() -> BaseProcess:
        # Spawned, since this process has threads and a database connection.
        process = multiprocessing.get_context("spawn").Process(
            target=_work, args=(listener, settings.ALLOWED_HOSTS), daemon=True
        )
        process.start()
        return process

    processes = [started() for _ in range(workers)]
    try:
        while wait([process.sentinel for process in processes]):
            time.sleep(1)  # one that cannot start must not spin
            for index, process in enumerate(processes):
                if not process.is_alive():
                    code = process.exitcode
                    logger.warning("A web process ended with %s, and is replaced.", code)
                    processes[index] = started()
    finally:  # they must have made their last commit before the database is closed
        for process in processes:
            process.terminate()
        for process in processes:
            process.join()


def _work(listener: socket.socket, hosts: list[str]) -> None:
    def follow_parent() -> None:
        """A parent that is killed must leave nothing holding the port."""
        parent = multiprocessing.parent_process()
        assert parent
        parent.join()
        os._exit(1)

    threading.Thread(target=follow_parent, daemon=True).start()
    settings.ALLOWED_HOSTS = hosts
    serve(listener, 1)
