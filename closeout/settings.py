"""Every setting that differs between installations comes from the environment."""

import os
from pathlib import Path
from urllib.parse import parse_qsl, urlencode, urlsplit

import django_stubs_ext
import environ
from django.http.request import split_domain_port

from core.db.url import database_settings

django_stubs_ext.monkeypatch()
env = environ.Env()
# An empty setting counts as not set. closeout/stack/environment.py has checked the others.
env.ENVIRON = {name: value for name, value in os.environ.items() if value}

PACKAGE = Path(__file__).resolve().parent
# A checkout keeps templates and static files beside the packages; a wheel keeps them in this one.
ASSETS = PACKAGE.parent if (PACKAGE.parent / "manage.py").exists() else PACKAGE

DEMO = env.bool("CLOSEOUT_DEMO", default=False)
PENALTY_PRESETS = "closeout.demo.penalty_presets.apply_presets" if DEMO else None
DATA = Path(env.str("CLOSEOUT_DATA", default=".data"))
PUBLIC_URL = env.str("CLOSEOUT_URL", default="http://127.0.0.1:8000").rstrip("/")
REDIS_URL = env.str("REDIS_URL", default="redis://127.0.0.1:6379")
# The server speaks plain HTTP, so an https address means a proxy.
PROXIES = env.int("CLOSEOUT_PROXIES", default=int(PUBLIC_URL.startswith("https://")))

# Security

# Read as they stand: `env` would take a leading $ for the name of another variable.
SECRET_KEY = os.environ.get("CLOSEOUT_SECRET_KEY", "")
SECRET_KEY_FALLBACKS = os.environ.get("CLOSEOUT_OLD_SECRET_KEYS", "").split()
METRICS_TOKEN = os.environ.get("CLOSEOUT_METRICS_TOKEN", "")
ALLOWED_HOSTS = [split_domain_port(urlsplit(PUBLIC_URL).netloc)[0], "127.0.0.1", "localhost"]
CSRF_TRUSTED_ORIGINS = [PUBLIC_URL]
SESSION_ENGINE = "participants.signin.sessions"
SESSION_COOKIE_AGE = 12 * 60 * 60
# allauth sees to this only after a password, and not after single sign-on.
SESSION_EXPIRE_AT_BROWSER_CLOSE = True
SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = PUBLIC_URL.startswith("https://")
SECURE_SSL_REDIRECT = SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = SESSION_COOKIE_SECURE
SECURE_HSTS_SECONDS = 365 * 24 * 60 * 60 if SESSION_COOKIE_SECURE else 0
SECURE_REDIRECT_EXEMPT = ["^(healthz|readyz|metrics)$"]
SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https") if PROXIES else None
# A draft auction's form has a row for each Member.
DATA_UPLOAD_MAX_NUMBER_FIELDS = 20_000

# Applications

INSTALLED_APPS = [
    "unsold",
    "drills",
    "journal",
    "treasury",
    "committees",
    "defaultfund",
    "porting",
    "auctions",
    "participants",
    "records",
    "core",
    "allauth",
    "allauth.account",
    "allauth.mfa",
    "allauth.socialaccount",
    "allauth.socialaccount.providers.openid_connect",
    "django_htmx",
    "drf_spectacular",
    "knox",
    "pgtrigger",
    "rest_framework",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.humanize",
    "django.contrib.messages",
    "django.contrib.postgres",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "django.forms",
]

MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "closeout.monitoring.answer_probes_and_count",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "allauth.account.middleware.AccountMiddleware",
    "participants.signin.second_factor.SignInRequiredMiddleware",
    "auctions.middleware.HoldRightsWhileClosing",
    "core.web.middleware.PageMiddleware",
]

ROOT_URLCONF = "closeout.urls"
ASGI_APPLICATION = "closeout.asgi.application"

# Pages

TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [ASSETS / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "builtins": [
                "core.render.formatting",
                "core.tables.tags",
                "django.templatetags.static",
            ],
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "core.web.live_parts.context",
            ],
        },
    }
]
FORM_RENDERER = "core.web.forms.Renderer"
STATIC_URL = "/static/"
STATICFILES_DIRS = [ASSETS / "static"]

LANGUAGE_CODE = "en-gb"
USE_I18N = False
# The clearing house's own zone: it dates business days, and is used until a browser names one.
TIME_ZONE = env.str("CLOSEOUT_TIME_ZONE", default="Europe/Berlin")

# Sign-in

AUTH_USER_MODEL = "participants.Person"
AUTHENTICATION_BACKENDS = [
    "participants.signin.backends.Backend",
    "allauth.account.auth_backends.AuthenticationBackend",  # Earlier releases' sessions name it.
]
LOGIN_URL = "account_login"
LOGIN_REDIRECT_URL = "home"
ACCOUNT_ADAPTER = "participants.signin.adapters.AccountAdapter"
ACCOUNT_LOGIN_METHODS = {"username", "email"}
ACCOUNT_SIGNUP_FIELDS = ["username*", "email*", "password1*", "password2*"]
ACCOUNT_EMAIL_VERIFICATION = "none"
ACCOUNT_SESSION_REMEMBER = False
ACCOUNT_REAUTHENTICATION_METHODS = ["password", "mfa"]
ACCOUNT_EMAIL_NOTIFICATIONS = True
ACCOUNT_EMAIL_SUBJECT_PREFIX = "Closeout: "
ACCOUNT_EMAIL_UNKNOWN_ACCOUNTS = False
# A whole trading floor may sign in from one address when an auction is announced.
ACCOUNT_RATE_LIMITS = {"login": "300/m/ip", "login_failed": "30/m/ip,5/5m/key"}
ALLAUTH_TRUSTED_PROXY_COUNT = PROXIES
PASSWORD_HASHERS = ["participants.signin.passwords.Hasher"]
PASSWORD_RESET_TIMEOUT = 60 * 60
_PASSWORDS = "django.contrib.auth.password_validation"
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"{_PASSWORDS}.MinimumLengthValidator", "OPTIONS": {"min_length": 12}},
    {"NAME": f"{_PASSWORDS}.CommonPasswordValidator"},
]
# Attempts are counted in PostgreSQL, which all servers share and without which nobody gets in.
CACHES = {
    "default": {
        "BACKEND": "django.core.cache.backends.db.DatabaseCache",
        "LOCATION": "participants_throttle",
        "OPTIONS": {"MAX_ENTRIES": 100_000},
    },
    "template_fragments": {"BACKEND": "django.core.cache.backends.locmem.LocMemCache"},
}

MFA_ADAPTER = "participants.signin.adapters.FactorAdapter"
MFA_SUPPORTED_TYPES = ["totp", "webauthn", "recovery_codes"]
MFA_TOTP_ISSUER = "Closeout"
MFA_TOTP_TOLERANCE = 1

SOCIALACCOUNT_ADAPTER = "participants.signin.adapters.ProviderAdapter"
SOCIALACCOUNT_EMAIL_AUTHENTICATION = True
if OIDC_URL := env.str("CLOSEOUT_OIDC_URL", default=""):
    _provider = {
        "provider_id": "sso",
        "name": env.str("CLOSEOUT_OIDC_NAME", default="single sign-on"),
        "client_id": env.str("CLOSEOUT_OIDC_CLIENT_ID"),
        "secret": os.environ["CLOSEOUT_OIDC_CLIENT_SECRET"],
        "settings": {
            "server_url": OIDC_URL,
            "oauth_pkce_enabled": True,
            "verified_email": env.str("CLOSEOUT_OIDC_TRUSTED_DOMAINS", default="").split(),
        },
    }
    SOCIALACCOUNT_PROVIDERS = {"openid_connect": {"APPS": [_provider]}}

# API

REST_KNOX = {"AUTH_HEADER_PREFIX": "Bearer"}
REST_FRAMEWORK = {
    # A refusal may quote what was sent, and half a surrogate pair has no UTF-8.
    "UNICODE_JSON": False,
    "DEFAULT_AUTHENTICATION_CLASSES": [
        "knox.auth.TokenAuthentication",
        "rest_framework.authentication.SessionAuthentication",
    ],
    "DEFAULT_PERMISSION_CLASSES": [
        "rest_framework.permissions.IsAuthenticated",
        "participants.api.permissions.HasScope",
    ],
    "DEFAULT_PARSER_CLASSES": ["core.web.parsers.ExactJSONParser"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_SCHEMA_CLASS": "core.web.schema.Schema",
    "EXCEPTION_HANDLER": "core.web.api.answer_exception",
    "TEST_REQUEST_DEFAULT_FORMAT": "json",
}
SPECTACULAR_SETTINGS = {
    "TITLE": "Closeout",
    "VERSION": "1",
    "SCHEMA_PATH_PREFIX": "/api/v1",
    "SERVE_PERMISSIONS": ["rest_framework.permissions.IsAuthenticated"],
    "COMPONENT_SPLIT_REQUEST": True,
    # Docstrings are written for developers, and every route would inherit its base class's.
    "DISABLE_DOCSTRING_DESCRIPTIONS": True,
    # Choices stay in place, where two fields of one name cannot collide.
    "POSTPROCESSING_HOOKS": [],
}

# Services

DATABASES = {
    "default": database_settings(
        os.environ.get("DATABASE_URL") or "postgresql:///closeout",
        # The pool doubles its pause after each failed try. Let the next query start afresh instead.
        pool={"min_size": 1, "max_size": 24, "timeout": 5, "reconnect_timeout": 1},
    )
}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

CHANNEL_LAYERS = {
    "default": {
        "BACKEND": "channels_redis.pubsub.RedisPubSubChannelLayer",
        "CONFIG": {"hosts": [REDIS_URL]},
    }
}

CELERY_BROKER_URL = REDIS_URL.replace("unix://", "redis+socket://", 1)
if REDIS_URL.startswith("rediss://"):
    # kombu checks no certificate unless it is told to.
    _url = urlsplit(REDIS_URL)
    _tls = {"ssl_cert_reqs": "required", "ssl_check_hostname": "true"} | dict(parse_qsl(_url.query))
    CELERY_BROKER_URL = _url._replace(query=urlencode(_tls)).geturl()
CELERY_BEAT_SCHEDULER = "closeout.scheduler:BoundedScheduler"
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_TASK_IGNORE_RESULT = True
CELERY_WORKER_HIJACK_ROOT_LOGGER = False

if "EMAIL_URL" in env:
    vars().update(env.email("EMAIL_URL"))
else:
    EMAIL_BACKEND = "django.core.mail.backends.filebased.EmailBackend"
    EMAIL_FILE_PATH = DATA / "mail"
EMAIL_TIMEOUT = 10
DEFAULT_FROM_EMAIL = env.str("CLOSEOUT_MAIL_FROM", default=f"closeout@{ALLOWED_HOSTS[0]}")

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"json": {"()": "closeout.logs.Formatter"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "json"}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {"django.request": {"level": "ERROR"}},
}
