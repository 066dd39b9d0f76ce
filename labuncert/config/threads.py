"""The server's threads. One that waits for the writers' lock is replaced while it waits."""

import sys

from django.db import connection
from waitress.task import ThreadedTaskDispatcher

from labuncert.core import patience
from labuncert.core.giving_way import SWITCH_INTERVAL

THREADS = 8


class Threads(ThreadedTaskDispatcher):
    def __init__(self) -> None:
        super().__init__()
        sys.setswitchinterval(SWITCH_INTERVAL)
        self.set_thread_count(THREADS)
        patience.watchers.append(self.make_up_for)

    def make_up_for(self, waiting: int) -> None:
        # Every write counts as waiting for a moment, so the first starts no thread.
        self.set_thread_count(THREADS + max(0, waiting - 1))

    def handler_thread(self, thread_no: int) -> None:
        try:
            super().handler_thread(thread_no)
        finally:
            connection.close()

    def shutdown(self, cancel_pending: bool = True, timeout: int = 5) -> bool:
        patience.watchers.remove(self.make_up_for)
        return super().shutdown(cancel_pending, timeout)
