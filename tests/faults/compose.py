"""docker-compose.yml as plain processes: only its addresses and its /data are changed."""

import os
import re
import secrets
import subprocess
import sys

import yaml

from tests.deployment.installation import ROOT
from tests.processes import Process, free_port

PROGRAMS = {"labuncert": [sys.executable, str(ROOT / "manage.py")], "python": [sys.executable]}


def read_services(variables):
    def value(match):
        name, kind, text = match.groups()
        if kind == "?" and name not in variables:
            raise KeyError(name)
        return variables.get(name, text)

    text = (ROOT / "docker-compose.yml").read_text(encoding="utf-8")
    return yaml.safe_load(re.sub(r"\$\{(\w+):([?-])([^}]*)\}", value, text))["services"]


class Service(Process):
    def __init__(self, declared, folder, places):
        folder.mkdir()  # its own, so that the services can share no file
        places = places | {"/data": str(folder)}
        pattern = re.compile("|".join(map(re.escape, places)))

        def here(text):
            return pattern.sub(lambda match: places[match[0]], str(text))

        kept = {k: v for k, v in os.environ.items() if not k.startswith(("LABUNCERT_", "DJANGO_"))}
        self.env = kept | {k: here(v or "") for k, v in declared["environment"].items()}
        form, *check = map(here, declared["healthcheck"]["test"])
        self.check = ["sh", "-c", *check] if form == "CMD-SHELL" else _resolved(check)
        super().__init__(
            _resolved(list(map(here, declared.get("command", [])))), folder, env=self.env
        )

    def is_healthy(self):
        return subprocess.run(self.check, env=self.env, capture_output=True).returncode == 0

    def up(self):
        self.start()
        self.wait_until(self.is_healthy)

    def run(self, *command):
        """As `docker compose exec` would."""
        return subprocess.check_output(_resolved(command), env=self.env, text=True).strip()


def _resolved(command):
    return command and [*PROGRAMS.get(command[0], command[:1]), *command[1:]]


class Laboratory:
    def __init__(self, folder, postgres):
        self.postgres, self.secrets = postgres, {"POSTGRES_PASSWORD": postgres.password}
        self.secrets |= {
            n: secrets.token_hex(32) for n in ("LABUNCERT_SECRET_KEY", "REDIS_PASSWORD")
        }
        declared = read_services(self.secrets | {"LABUNCERT_JOB_TIMEOUT": "3"})
        web, redis = free_port(), free_port()
        places = {"8000": str(web), "6379": str(redis), "5432": str(postgres.port)}
        places |= {"0.0.0.0": "127.0.0.1", "@postgres:": "@127.0.0.1:", "@redis:": "@127.0.0.1:"}
        self.services = {name: Service(s, folder / name, places) for name, s in declared.items()}
        self.web, self.worker = self.services["web"], self.services["worker"]
        self.redis, self.scheduler = self.services["redis"], self.services["scheduler"]
        # A command that named no port would reach the machine's own servers.
        assert str(redis) in self.redis.command
        assert str(redis) in self.redis.check[-1]
        assert str(postgres.port) in self.services["postgres"].check
        assert f"@127.0.0.1:{redis}/" in self.web.env["LABUNCERT_BROKER_URL"]
        # What the image does with its environment.
        self.database = postgres.create(declared["postgres"]["environment"]["POSTGRES_DB"])
        assert self.web.env["LABUNCERT_DATABASE_URL"] == self.database
        self.url = f"http://127.0.0.1:{web}"

    def up(self):
        """Whatever is not running."""
        if not self.postgres.process.running:
            self.postgres.start()
        for stage in ((self.redis, self.web), (self.worker, self.scheduler)):
            stopped = [service for service in stage if not service.running]
            for service in stopped:
                service.start()
            for service in stopped:
                service.wait_until(service.is_healthy)

    def down(self):
        for service in self.services.values():
            service.kill()
