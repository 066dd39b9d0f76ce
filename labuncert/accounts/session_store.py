"""Django's sessions in the database, save that a page never waits for the writers' lock."""

from functools import partial

from django.contrib.sessions.backends import db

from labuncert.core import patience
from labuncert.core.lock.later import write_soon


class SessionStore(db.SessionStore):
    def save(self, must_create: bool = False) -> None:
        """A page changes the session when it shows messages that were too long for a cookie."""
        if patience.is_reading() and self.session_key and not must_create:
            write_soon(super().save)
        else:
            with patience.patiently():  # the request's work is done, so it is too late to refuse
                super().save(must_create)

    def delete(self, session_key: str | None = None) -> None:
        """A page deletes a session only if it is already void, as after a change of password."""
        if not patience.is_reading():
            super().delete(session_key)
        elif doomed := session_key or self.session_key:
            write_soon(partial(super().delete, doomed))
