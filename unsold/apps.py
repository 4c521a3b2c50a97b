from django.apps import AppConfig


class UnsoldConfig(AppConfig):
    name = "unsold"

    def ready(self) -> None:
        from records import approvals
        from unsold.operations.taking import TakeMeasure

        approvals.register(TakeMeasure)
