"""The product's own settings, on a scratch data folder.

LABUNCERT_TEST_DATABASE_URL runs the suite on PostgreSQL, in a database of its own.
"""

import atexit
import os
import shutil
import tempfile

_folder = tempfile.mkdtemp(prefix="labuncert-test-")
atexit.register(shutil.rmtree, _folder, ignore_errors=True)
for _name in [n for n in os.environ if n.startswith("LABUNCERT_") and "_TEST_" not in n]:
    del os.environ[_name]
os.environ["LABUNCERT_DATA_DIR"] = _folder
os.environ["LABUNCERT_DATABASE_URL"] = os.environ.get("LABUNCERT_TEST_DATABASE_URL", "")

from labuncert.config.settings import *  # noqa: E402, F403
from labuncert.config.settings import DATABASES  # noqa: E402

if "sqlite" in DATABASES["default"]["ENGINE"]:
    DATABASES["default"]["TEST"] = {"NAME": f"{_folder}/test.sqlite3"}
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
WHITENOISE_AUTOREFRESH = True  # or each test client would list every static file
