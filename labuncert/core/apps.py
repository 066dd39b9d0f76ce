from django.apps import AppConfig
from django.db.backends.signals import connection_created

from labuncert.core.lock.holding import watch_statements


class CoreConfig(AppConfig):
    name = "labuncert.core"

    def ready(self) -> None:
        connection_created.connect(watch_statements)
