"""How people get in: django-allauth, fitted to accounts that exist by invitation only."""
