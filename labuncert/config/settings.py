"""Django's settings. What an installation may change is in docs/deployment.md."""

import datetime

from labuncert import __version__
from labuncert.config import installation
from labuncert.core import folders

DATA_DIR = installation.data_dir()
SECRET_KEY = installation.secret_key(DATA_DIR)
DATABASES = {"default": installation.database(DATA_DIR)}
CACHES = {
    "default": {"BACKEND": "django.core.cache.backends.locmem.LocMemCache"},
    # In files, so that processes share it and filling it takes no lock on the database.
    "drafts": {
        "BACKEND": "django.core.cache.backends.filebased.FileBasedCache",
        "LOCATION": DATA_DIR / "cache",
        "TIMEOUT": None,
        "OPTIONS": {"MAX_ENTRIES": 2000},
    },
}
DEBUG = False
ALLOWED_HOSTS = ["localhost", "127.0.0.1", "[::1]", *installation.host_names()]

HTTPS = installation.has_https()
PUBLIC_URL = installation.public_url()
if HTTPS:  # behind a proxy that ends TLS and sets this header
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = True
    SECURE_REDIRECT_EXEMPT = ["^healthz$"]
    SECURE_HSTS_SECONDS = 365 * 24 * 3600
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True

INSTALLED_APPS = [
    "labuncert.config",  # first, so that its commands replace Django's
    "labuncert.core",
    "labuncert.ui",
    "labuncert.audit",
    "labuncert.accounts",
    "labuncert.jobs",
    "labuncert.catalog",
    "labuncert.qc",
    "labuncert.studies",
    "labuncert.budgets",
    "labuncert.exchange",
    "labuncert.selfcheck",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.messages",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "axes",
    "django_filters",
    "django_htmx",
    "drf_spectacular",
    "drf_spectacular_sidecar",
    "knox",
    "rest_framework",
]
MIDDLEWARE = [
    "labuncert.core.requests.request_id_middleware",
    "labuncert.core.giving_way.answering_middleware",
    "labuncert.core.patience.patience_middleware",
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "csp.middleware.CSPMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "labuncert.accounts.views.held.SignInRequired",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "labuncert.accounts.authentication.time_zone_middleware",
    "labuncert.ui.direction.direction_middleware",
    "labuncert.config.errors.AnswerBusy",
]
ROOT_URLCONF = "labuncert.config.urls"
WSGI_APPLICATION = "labuncert.config.wsgi.application"
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
TIME_ZONE = "UTC"
USE_I18N = False
DATA_UPLOAD_MAX_MEMORY_SIZE = 50 * 2**20
DATA_UPLOAD_MAX_NUMBER_FIELDS = 100_000  # a study's grid posts every cell

# Seconds that a request waits for other writers, before it is answered with 503.
WRITE_WAIT = installation.seconds("WRITE_WAIT", 20)

BROKER_URL = installation.broker_url()
JOB_TASK = "labuncert.config.celery.run_job"
JOB_KINDS = {
    "approved-pdfs": "labuncert.budgets.proforma.keeping.run",
    "audit-check": "labuncert.exchange.audit_check.run",
    "calculation": "labuncert.calculators.long.run",
    "daily-backup": "labuncert.exchange.daily_backup.run",
    "digest": "labuncert.budgets.digest.run",
    "import": "labuncert.exchange.imports.running.run",
    "method-pdf": "labuncert.budgets.proforma.collecting.run",
    "recalculation": "labuncert.budgets.recalculation.recalculate",
    "simulation": "labuncert.studies.services.simulations.run",
    "watch": "labuncert.budgets.recalculation.renew_watch",
}
# Seconds of silence after which a job's worker is taken for dead.
JOB_TIMEOUT = installation.seconds("JOB_TIMEOUT", 60)

_mail = installation.mail_server()
HAS_MAIL = _mail is not None
if _mail:
    EMAIL_HOST, EMAIL_PORT = _mail.host, _mail.port
    EMAIL_HOST_USER, EMAIL_HOST_PASSWORD = _mail.username, _mail.password
    EMAIL_USE_TLS, EMAIL_USE_SSL = _mail.scheme == "smtp+tls", _mail.scheme == "smtp+ssl"
    DEFAULT_FROM_EMAIL = _mail.sender
    EMAIL_TIMEOUT = 20

TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [folders.TEMPLATE_FOLDER],
        "APP_DIRS": True,
        "OPTIONS": {
            "builtins": ["labuncert.ui.templatetags.ui", "labuncert.audit.templatetags.history"],
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ],
        },
    }
]
# Served straight from the packages, so that there is no step to collect them.
STATIC_URL = "/static/"
STATICFILES_DIRS = [folders.STATIC_FOLDER]
WHITENOISE_USE_FINDERS = True
CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        "default-src": ["'self'"],
        "img-src": ["'self'", "data:"],
        "object-src": ["'none'"],
        "base-uri": ["'none'"],
        "form-action": ["'self'"],
        "frame-ancestors": ["'none'"],
    }
}

AUTH_USER_MODEL = "accounts.User"
SESSION_ENGINE = "labuncert.accounts.session_store"
LOGIN_URL = "sign-in"
CSRF_FAILURE_VIEW = "labuncert.config.errors.stale_form"
AUTHENTICATION_BACKENDS = [
    "axes.backends.AxesStandaloneBackend",
    "django.contrib.auth.backends.ModelBackend",
]
_VALIDATORS = "django.contrib.auth.password_validation"
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"{_VALIDATORS}.MinimumLengthValidator", "OPTIONS": {"min_length": 10}},
    {"NAME": f"{_VALIDATORS}.CommonPasswordValidator"},
    {"NAME": f"{_VALIDATORS}.NumericPasswordValidator"},
]
AXES_FAILURE_LIMIT = 5
AXES_COOLOFF_TIME = datetime.timedelta(minutes=15)
AXES_LOCKOUT_PARAMETERS = [["username", "ip_address"]]
AXES_CLIENT_IP_CALLABLE = "labuncert.accounts.services.lockout.client_address"
AXES_RESET_ON_SUCCESS = True
AXES_DISABLE_ACCESS_LOG = True  # sign-ins are in the audit trail
AXES_ENABLE_ADMIN = False
# The form that asked for the password shows the lockout itself, and keeps what was typed.
SILENCED_SYSTEM_CHECKS = ["axes.W002"]
REST_KNOX = {"AUTH_HEADER_PREFIX": "Bearer"}

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": [
        "labuncert.accounts.authentication.BearerToken",
        "rest_framework.authentication.SessionAuthentication",
    ],
    "DEFAULT_PERMISSION_CLASSES": ["rest_framework.permissions.IsAuthenticated"],
    "DEFAULT_PARSER_CLASSES": ["labuncert.core.api.parsers.BoundedJSONParser"],
    "DEFAULT_RENDERER_CLASSES": ["labuncert.core.api.rendering.Renderer"],
    "DEFAULT_FILTER_BACKENDS": [
        "labuncert.core.api.filters.StrictFilters",
        "rest_framework.filters.SearchFilter",
    ],
    "DEFAULT_PAGINATION_CLASS": "labuncert.core.api.filters.Pages",
    "DEFAULT_SCHEMA_CLASS": "labuncert.core.api.schema.Schema",
    "DEFAULT_METADATA_CLASS": None,
    "EXCEPTION_HANDLER": "drf_standardized_errors.handler.exception_handler",
}
DRF_STANDARDIZED_ERRORS = {"EXCEPTION_HANDLER_CLASS": "labuncert.core.api.exceptions.Handler"}
SPECTACULAR_SETTINGS = {
    "TITLE": "labuncert",
    "DESCRIPTION": "Uncertainty budgets. Relative figures and recoveries are fractions, numbers "
    "are unrounded, and infinite degrees of freedom are null.",
    "VERSION": __version__,
    "OAS_VERSION": "3.1.0",
    "SCHEMA_PATH_PREFIX": "/api/v1/",
    "COMPONENT_SPLIT_REQUEST": True,
    "SERVE_INCLUDE_SCHEMA": False,
    "SERVE_PERMISSIONS": ["rest_framework.permissions.IsAuthenticated"],
    "SWAGGER_UI_DIST": "SIDECAR",
    "SWAGGER_UI_FAVICON_HREF": "SIDECAR",
    "SWAGGER_UI_SETTINGS": {"deepLinking": True, "docExpansion": "none", "validatorUrl": None},
    "POSTPROCESSING_HOOKS": [],  # choices stay inline, so that no two need a shared name
}

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "filters": {"request_id": {"()": "labuncert.core.requests.RequestIdFilter"}},
    "formatters": {
        "plain": {
            "()": "labuncert.config.logs.Discreet",
            "secrets": [SECRET_KEY, *installation.passwords()],
        }
    },
    "handlers": {
        "stderr": {
            "class": "logging.StreamHandler",
            "filters": ["request_id"],
            "formatter": "plain",
        }
    },
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {
        "labuncert.jobs": {"level": "INFO"},
        "django": {"handlers": [], "level": "WARNING"},
        # A refused request is its sender's news, and its path may hold a one-time link.
        "django.request": {"level": "ERROR"},
        "django.security.csrf": {"level": "ERROR"},
        "axes": {"level": "ERROR"},  # it would log whatever was typed as a username
        "waitress.queue": {"level": "ERROR"},
    },
}
