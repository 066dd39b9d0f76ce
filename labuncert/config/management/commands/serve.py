import errno
import ipaddress
import socket
import sys
import threading
from contextlib import suppress
from typing import Any

from django.conf import settings
from django.core.management import BaseCommand, CommandError, CommandParser

from labuncert import __version__
from labuncert.accounts.services.users import setup_link
from labuncert.config.schedule import keep_schedule
from labuncert.config.server import serve
from labuncert.core import database, storage
from labuncert.exchange.examples import load_examples
from labuncert.exchange.upgrade import upgrade


class Command(BaseCommand):
    help = "Bring the database up to date and serve the application."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--host", default="127.0.0.1")
        parser.add_argument("--port", type=int, default=8000)
        parser.add_argument("--workers", type=int, default=1, help="web processes")
        parser.add_argument("--examples", action="store_true", help="load the worked examples")

    def say(self, line: str) -> None:
        self.stdout.write(line)
        self.stdout.flush()

    def handle(
        self, *args: Any, host: str, port: int, examples: bool, workers: int, **options: Any
    ) -> None:
        if workers < 1:
            raise CommandError("--workers is 1 or more.")
        if workers > 1 and sys.platform == "win32":
            raise CommandError("--workers above 1 is not supported on Windows. Leave it out.")
        # Bound first: a second server must stop before it migrates the first one's database.
        listener = _bind(host, port)
        if kept := upgrade():
            self.say(f"The database was backed up to {kept} and upgraded.")
        if examples and (loaded := load_examples()):
            self.say(f"Loaded the examples {', '.join(map(str, loaded))}.")
        own_url = f"http://{_name_to_browse(host)}:{listener.getsockname()[1]}"
        url = settings.PUBLIC_URL or ("https://YOUR-PROXY" if settings.HTTPS else own_url)
        listener.listen()  # so that whoever follows the link at once waits, and is not refused
        lines = [f"labuncert {__version__} is at {url}/ with its data in {settings.DATA_DIR}"]
        if url != own_url:
            lines += [f"It listens for the proxy on {own_url}"]
        # This thread's connection stays open from here on, which is how `restore` sees a server.
        if link := setup_link():
            lines += ["Open this one-time link to create the administrator:", url + link]
        if fault := storage.present_fault():
            lines.append(f"{fault.message} Nothing can be saved until that is mended.")
        self.say("\n".join(lines))
        if not settings.BROKER_URL:
            threading.Thread(target=keep_schedule, daemon=True, name="schedule").start()
        with suppress(KeyboardInterrupt, SystemExit):
            serve(listener, workers)
        if not database.close_for_exit():
            self.stderr.write("The database could not be closed. Keep its -wal file with it.")


def _bind(host: str, port: int) -> socket.socket:
    try:
        family, _, _, _, address = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0]
        if not 0 <= port <= 65535:
            raise OSError(errno.EINVAL, "a port is from 0 to 65535")
        listener = socket.socket(family)
        if sys.platform != "win32":  # there it would let two servers share the port
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.bind(address)
    except OSError as error:
        advice = " Choose another with --port." if error.errno == errno.EADDRINUSE else ""
        raise CommandError(f"Cannot listen on {host}:{port}: {error.strerror}.{advice}") from None
    return listener


def _name_to_browse(host: str) -> str:
    """Also allows that name, since asking to listen on it is asking to be reached by it."""
    with suppress(ValueError):
        if ipaddress.ip_address(host).is_unspecified:
            host = socket.gethostname()
    name = f"[{host}]" if ":" in host else host
    settings.ALLOWED_HOSTS.append(name)
    return name
