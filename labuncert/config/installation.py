"""The data folder, the secret key, the database and the broker, from the environment."""

import os
import secrets
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import SplitResult, parse_qs, unquote, urlsplit

import environ
import platformdirs
from django.core.exceptions import ImproperlyConfigured

# Every writer waits for one lock. If its holder's machine vanishes, the server must notice within
# a minute, and not after the system's two hours.
_KEEPALIVE = "-c tcp_keepalives_idle=30 -c tcp_keepalives_interval=10 -c tcp_keepalives_count=3"
# SQLite's write-ahead log would otherwise keep the size of the largest write.
_LOG_BYTES = 4 * 2**20
_MAIL_PORTS = {"smtp": 25, "smtp+tls": 587, "smtp+ssl": 465}


def setting(name: str) -> str:
    return os.environ.get(f"LABUNCERT_{name}", "").strip()


def seconds(name: str, default: int) -> int:
    text = setting(name) or str(default)
    if not text.isdecimal() or int(text) < 1:
        raise ImproperlyConfigured(f"LABUNCERT_{name} is a whole number of seconds.")
    return int(text)


def data_dir() -> Path:
    folder = Path(setting("DATA_DIR") or platformdirs.user_data_dir("labuncert", appauthor=False))
    folder = folder.expanduser().resolve()
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    return folder


def secret_key(folder: Path) -> str:
    if key := setting("SECRET_KEY"):
        return key
    path = folder / "secret-key"
    if not path.exists():
        # Linked into place whole, so that two first starts agree on one key.
        with tempfile.NamedTemporaryFile("w", dir=folder, delete=False) as file:
            file.write(secrets.token_urlsafe(50))
        try:
            with suppress(FileExistsError):
                os.link(file.name, path)
            Path(file.name).unlink()
        except OSError:  # a file system with no links
            Path(file.name).replace(path)
    return path.read_text().strip()


def _url(name: str) -> SplitResult:
    try:
        parts = urlsplit(setting(name))
        _ = parts.port
    except ValueError:  # whose message would quote a piece of the password
        raise ImproperlyConfigured(
            f"LABUNCERT_{name} cannot be read. Percent-encode any / ? # [ ] in its password."
        ) from None
    return parts


def has_https() -> bool:
    return setting("HTTPS").lower() in ("1", "true", "yes", "on")


def host_names() -> list[str]:
    """Return the names that the server answers to, besides loopback."""
    names = setting("ALLOWED_HOSTS").replace(",", " ").split()
    if host := _url("URL").hostname:
        names.append(f"[{host}]" if ":" in host else host)
    return names


def public_url() -> str:
    """Return the address that browsers use, where it is known and is not the server's own."""
    if url := setting("URL").rstrip("/"):
        parts = _url("URL")
        scheme = "https" if has_https() else "http"
        if not parts.hostname or parts.username or url != f"{scheme}://{parts.netloc}":
            raise ImproperlyConfigured(
                f"LABUNCERT_URL is an address with no path, such as {scheme}://lab.example:8443. "
                "It starts with https:// only if LABUNCERT_HTTPS is on."
            )
        return url
    exact = [name for name in host_names() if not name.startswith((".", "*"))]
    return f"https://{exact[0]}" if has_https() and exact else ""


def passwords() -> list[str]:
    """Those in the URLs, as written and as decoded."""
    found = []
    for parts in (_url("DATABASE_URL"), _url("BROKER_URL"), _url("MAIL_URL")):
        written = parts.password or ""
        found += [written, unquote(written), *parse_qs(parts.query).get("password", [])]
    return found


def broker_url() -> str:
    url = setting("BROKER_URL")
    if url and _url("BROKER_URL").scheme not in ("redis", "rediss"):
        raise ImproperlyConfigured("LABUNCERT_BROKER_URL starts with redis:// or rediss://.")
    return url


class MailServer(NamedTuple):
    """Where the daily digest is handed over, and from whom it comes."""

    scheme: str
    host: str
    port: int
    username: str
    password: str
    sender: str


def mail_server() -> MailServer | None:
    """Return the mail server, if one is set."""
    if not setting("MAIL_URL"):
        return None
    parts = _url("MAIL_URL")
    if parts.scheme not in _MAIL_PORTS or not parts.hostname:
        raise ImproperlyConfigured(
            "LABUNCERT_MAIL_URL starts with smtp://, smtp+tls:// or smtp+ssl://, and names a host."
        )
    if "@" not in setting("MAIL_FROM"):
        raise ImproperlyConfigured(
            "With a mail server, LABUNCERT_MAIL_FROM is the sender's address."
        )
    return MailServer(
        parts.scheme,
        parts.hostname,
        parts.port or _MAIL_PORTS[parts.scheme],
        unquote(parts.username or ""),
        unquote(parts.password or ""),
        setting("MAIL_FROM"),
    )


def database(folder: Path) -> dict[str, Any]:
    url = setting("DATABASE_URL")
    if _url("DATABASE_URL").scheme in ("postgres", "postgresql"):
        found = environ.Env.db_url_config(url)
        own = "options" in parse_qs(_url("DATABASE_URL").query, keep_blank_values=True)
        defaults = {"connect_timeout": 5, **({} if own else {"options": _KEEPALIVE})}
        found["OPTIONS"] = defaults | found.get("OPTIONS", {})
        return found | {"CONN_MAX_AGE": 600, "CONN_HEALTH_CHECKS": True}
    if url and not url.startswith("sqlite:///"):
        raise ImproperlyConfigured(
            "LABUNCERT_DATABASE_URL starts with postgresql:// or sqlite:///."
        )
    return {
        "ENGINE": "django.db.backends.sqlite3",
        "NAME": environ.Env.db_url_config(url)["NAME"] if url else folder / "labuncert.sqlite3",
        "CONN_MAX_AGE": 600,
        "OPTIONS": {
            # Writers queue at BEGIN, where waiting is safe, and a commit survives a power cut.
            "transaction_mode": "IMMEDIATE",
            "timeout": 60,  # for readers and migrations; other writers wait in `core/lock`
            # Without recursive triggers, REPLACE would pass those that refuse DELETE.
            "init_command": "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL; "
            f"PRAGMA recursive_triggers=ON; PRAGMA journal_size_limit={_LOG_BYTES}",
        },
    }
