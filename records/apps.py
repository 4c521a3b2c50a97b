import pkgutil
from importlib import import_module

from django.apps import AppConfig, apps
from django.utils.module_loading import module_has_submodule


class RecordsConfig(AppConfig):
    name = "records"

    def ready(self) -> None:
        """Import every app's operations, so that any process can find a stored action by name."""
        for app in apps.get_app_configs():
            if module_has_submodule(app.module, "operations"):
                package = import_module(f"{app.name}.operations")
                for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
                    import_module(module.name)
