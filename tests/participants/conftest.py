import pytest


@pytest.fixture(autouse=True)
def quick_hashing(request, settings):
    """Real hashing takes most of a second. A server in another process knows no other kind."""
    if "site" not in request.fixturenames:
        settings.PASSWORD_HASHERS = [
            "django.contrib.auth.hashers.MD5PasswordHasher",
            *settings.PASSWORD_HASHERS,
        ]
