import pkgutil
from importlib import import_module
from pathlib import Path

from django.apps import AppConfig, apps


class RecordsConfig(AppConfig):
    name = "records"

    def ready(self) -> None:
        """Import every app's operations, so that any process can find a stored action by name."""
        for app in apps.get_app_configs():
            for module in pkgutil.iter_modules([str(Path(app.path, "operations"))]):
                import_module(f"{app.name}.operations.{module.name}")
