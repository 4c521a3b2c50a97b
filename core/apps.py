from django.apps import AppConfig

from core.web import converters


class CoreConfig(AppConfig):
    name = "core"
    label = "doors"  # The released label.

    def ready(self) -> None:
        converters.register()
