"""Where the templates and the static files are.

A checkout keeps them beside the package. A wheel carries them inside it, as `pyproject.toml` says.
"""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent.parent
_IS_FROM_A_WHEEL = (_PACKAGE / "templates" / "base.html").is_file()
_HOME = _PACKAGE if _IS_FROM_A_WHEEL else _PACKAGE.parent

TEMPLATE_FOLDER = _HOME / "templates"
STATIC_FOLDER = _HOME / "static"
