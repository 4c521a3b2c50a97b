from django.apps import AppConfig


class DrillsConfig(AppConfig):
    name = "drills"

    def ready(self) -> None:
        from drills.operations import ending
        from records import approvals

        approvals.register(ending.End)
