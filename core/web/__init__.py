"""Base views, forms and serializers for pages and the API."""
