"""Who may see which account. Pages, the API and files all start from here."""

from dataclasses import dataclass
from decimal import Decimal

from django.db.models import Exists, OuterRef, Prefetch, Q, QuerySet

from auctions.models import Case
from auctions.queries.access import cases
from participants.models import Person
from porting.details import Position
from porting.models import CaseAccount, CaseClient, ClientAccount, PortingPeriod, Stage, Transfer

TURNS = {
    Stage.ELECTING: "clients",
    Stage.DISAGREED: "clients",
    Stage.ACCEPTING: "replacement",
    Stage.CONFIRMING: "clearing_house",
}


def own_firm_id(viewer: Person) -> str | None:
    """An account spans groups, so only people with a role in all groups see it for their firm."""
    if viewer.firm_id and viewer.roles.filter(group=None).exists():
        return viewer.firm_id
    return None


def register(viewer: Person) -> QuerySet[ClientAccount]:
    """A Member sees its own accounts. Not even an account's back-up member sees another's."""
    found = ClientAccount.objects.select_related("member", "backup")
    return found if viewer.is_staff else found.filter(member__in=[own_firm_id(viewer)])


def periods(viewer: Person) -> QuerySet[PortingPeriod]:
    found = PortingPeriod.objects.select_related("case__defaulter")
    if viewer.is_staff:
        return found.filter(case__in=cases(viewer))
    return found.filter(case__in=accounts(viewer).values("case"))


def accounts(viewer: Person) -> QuerySet[CaseAccount]:
    """A client sees its accounts once the Porting Period has opened.

    A Member sees one from when all its clients name it, until it declines, a client names another,
    or the account is lost (Reading 86).
    """
    found = CaseAccount.objects.select_related(
        "case__defaulter", "case__porting", "backup", "request__replacement"
    )
    if viewer.is_staff:
        return found.filter(case__in=cases(viewer))
    if (firm_id := own_firm_id(viewer)) is None:
        return found.none()
    is_client = Exists(CaseClient.objects.filter(account=OuterRef("pk"), firm=firm_id))
    is_named = Q(request__replacement=firm_id, is_lost=False)
    return found.filter(is_client | is_named, case__porting__isnull=False)


def with_people(found: QuerySet[CaseAccount]) -> QuerySet[CaseAccount]:
    """What `AccountView` reads, in a fixed number of queries."""
    clients = CaseClient.objects.select_related("election__replacement")
    return found.prefetch_related(Prefetch("clients", clients), "request__signatures")


def transfers(case: Case) -> QuerySet[Transfer]:
    found = Transfer.objects.filter(request__account__case=case)
    return found.select_related("request")


@dataclass(frozen=True)
class AccountView:
    """An account from `accounts`, cut down to what its viewer may know.

    A client of an omnibus account sees its own margin and election, and nothing of the others.
    """

    account: CaseAccount
    viewer: Person

    @property
    def own(self) -> CaseClient | None:
        if self.viewer.firm_id is None:
            return None
        clients = self.account.clients.all()
        return next((each for each in clients if each.firm_id == self.viewer.firm_id), None)

    @property
    def is_replacement(self) -> bool:
        request = self.account.request
        return request is not None and request.replacement_id == self.viewer.firm_id

    @property
    def sees_all(self) -> bool:
        return self.viewer.is_staff or self.is_replacement or not self.account.is_omnibus

    @property
    def clients(self) -> list[CaseClient]:
        if self.sees_all:
            return list(self.account.clients.all())
        return [self.own] if self.own else []

    @property
    def margin(self) -> Decimal:
        return sum((client.margin for client in self.clients), Decimal(0))

    @property
    def positions(self) -> tuple[Position, ...] | None:
        return self.account.position_list if self.sees_all else None

    @property
    def backup_id(self) -> str | None:
        """A replacement need not learn which of its competitors was the first choice."""
        return None if self.is_replacement else self.account.backup_id

    @property
    def signatories(self) -> list[str]:
        request = self.account.request
        if request is None or not (self.viewer.is_staff or self.is_replacement):
            return []
        return [signature.name for signature in request.signatures.all()]

    @property
    def turn(self) -> str | None:
        """Who must act next. Nobody, once the account has ported or is lost."""
        return None if self.account.is_lost else TURNS.get(Stage(self.account.stage))

    @property
    def is_open(self) -> bool:
        period = getattr(self.account.case, "porting", None)
        return bool(period and period.is_open) and not self.account.is_ported

    @property
    def is_own_turn(self) -> bool:
        if not self.is_open:
            return False
        if self.turn == "clients" and (own := self.own):
            return own.election is None or self.account.stage == Stage.DISAGREED
        if self.turn == "replacement":
            return self.is_replacement
        return self.turn == "clearing_house" and self.viewer.is_staff
