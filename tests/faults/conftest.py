import sys

import pytest

from tests.processes import Postgres, postgres_programs
from tests.support import need

collect_ignore_glob = ["*"] if sys.platform == "win32" else []  # they kill process groups


@pytest.fixture(scope="session")
def postgres():
    how = "install PostgreSQL (apt-get install postgresql)"
    with Postgres(need(*postgres_programs(), how=how)) as server:
        yield server
