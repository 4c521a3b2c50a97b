from django.apps import AppConfig

from doors import converters


class DoorsConfig(AppConfig):
    name = "doors"

    def ready(self) -> None:
        converters.register()
