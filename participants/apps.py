from django.apps import AppConfig


class ParticipantsConfig(AppConfig):
    name = "participants"

    def ready(self) -> None:
        from participants.operations import staff
        from records import approvals

        approvals.register(
            staff.ChangeStaff, staff.InviteManager, staff.InviteStaff, staff.ResetSignIn
        )
