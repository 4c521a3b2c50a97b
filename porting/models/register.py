import msgspec
from django.db import models
from django.urls import reverse

from core.db.fields import MoneyField, RandomId
from participants.models import Firm
from porting.details import AccountDetails, Client, Position


class AccountKind(models.TextChoices):
    INDIVIDUAL = "individual"
    OMNIBUS = "omnibus"
    ISA_DIRECT = "isa_direct", "ISA Direct member"  # only in a case: it needs a new agent


class AccountFields(RandomId):
    code = models.TextField(help_text="The id under which its Member keeps it.")
    kind = models.TextField(choices=AccountKind)
    backup = models.ForeignKey(Firm, models.PROTECT, null=True, related_name="+")
    margin = MoneyField(help_text="The sum of its clients' margins.")
    positions = models.JSONField(default=list)

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return self.code

    @property
    def position_list(self) -> tuple[Position, ...]:
        return msgspec.convert(self.positions, tuple[Position, ...])

    def _details(self, clients: tuple[Client, ...]) -> AccountDetails:
        return AccountDetails(
            code=self.code,
            kind=self.kind,
            backup_id=self.backup_id,
            clients=clients,
            positions=self.position_list,
        )

    def set_details(self, details: AccountDetails) -> None:
        self.code, self.kind, self.backup_id = details.code, details.kind, details.backup_id
        self.margin, self.positions = details.margin, msgspec.to_builtins(details.positions)


class ClientAccount(AccountFields):
    """An account on the register, which a Member keeps for one client or for several."""

    member = models.ForeignKey(Firm, models.PROTECT, related_name="+")
    clients = models.JSONField()

    class Meta:
        ordering = ["member_id", "code"]
        constraints = [
            models.UniqueConstraint(name="one_client_account", fields=["member", "code"])
        ]

    def get_absolute_url(self) -> str:
        return reverse("client_account", args=[self.id])

    @property
    def client_list(self) -> tuple[Client, ...]:
        return msgspec.convert(self.clients, tuple[Client, ...])

    @property
    def details(self) -> AccountDetails:
        return self._details(self.client_list)

    def set_details(self, details: AccountDetails) -> None:
        super().set_details(details)
        self.clients = msgspec.to_builtins(details.clients)
