"""Log lines with no secret in them, whichever library wrote the message or the traceback."""

import logging
import re
from collections.abc import Iterable

HIDDEN = "***"
_PASSWORD_IN_URL = re.compile(r"(://[^/\s:@]*:)[^/\s]+(?=@)")
_ONE_TIME_LINK = re.compile(r"(/setup/|/password/[0-9]+/)[^/\s]+")


class Discreet(logging.Formatter):
    def __init__(self, secrets: Iterable[str]) -> None:
        super().__init__("%(asctime)s %(levelname)s [%(request_id)s] %(message)s")
        self.secrets = sorted(filter(None, secrets), key=len, reverse=True)

    def format(self, record: logging.LogRecord) -> str:
        text = super().format(record)
        for secret in self.secrets:
            text = text.replace(secret, HIDDEN)
        for pattern in (_PASSWORD_IN_URL, _ONE_TIME_LINK):
            text = pattern.sub(rf"\1{HIDDEN}", text)
        return text
