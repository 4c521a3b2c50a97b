from collections.abc import Iterator

from django.db.models import Exists, OuterRef, Q, QuerySet
from django.urls import reverse

from auctions.queries.access import cases
from core.db.existence import exists
from core.web.pages import Todo
from participants.models import Firm, Person
from porting.models import CaseAccount, CaseClient, ClientAccount, PortingPeriod, Stage
from porting.queries import access, liquidation
from porting.wording import counted
from records import queries as records


def todo(viewer: Person) -> list[Todo]:
    if viewer.is_operator:
        return [*_to_open(viewer), *_for_operator(viewer)]
    if viewer.firm_id and exists(PortingPeriod, ended_at=None) and viewer.manages():
        return list(_for_manager(viewer))
    return []


def to_elect(viewer: Person) -> QuerySet[CaseAccount]:
    """The accounts that wait for the viewer's firm as a client."""
    own = CaseClient.objects.filter(account=OuterRef("pk"), firm=viewer.firm_id)
    has_turn = Q(Exists(own.filter(election=None)), stage=Stage.ELECTING) | Q(
        Exists(own), stage=Stage.DISAGREED
    )
    return access.accounts(viewer).filter(has_turn, is_lost=False)


def to_sign(viewer: Person) -> QuerySet[CaseAccount]:
    """The accounts that the viewer's firm is asked to take, and that the viewer has not signed."""
    named = access.accounts(viewer).filter(request__replacement__in=[viewer.firm_id])
    return named.filter(stage=Stage.ACCEPTING).exclude(request__signatures__person=viewer)


def _to_open(viewer: Person) -> Iterator[Todo]:
    registered = Exists(ClientAccount.objects.filter(member=OuterRef("defaulter")))
    is_agent = Exists(Firm.objects.filter(clearing_agent=OuterRef("defaulter")))
    in_case = CaseAccount.objects.filter(case=OuterRef("pk"))
    has_clients = Q(registered | is_agent, is_drill=False) | Q(Exists(in_case), is_drill=True)
    for case in cases(viewer).filter(has_clients, closed_on=None, porting=None):
        if not records.pending(viewer, about=case).filter(action="porting.open").exists():
            yield Todo(
                text=case.marked(f"The clients of {case.defaulter} wait for the Porting Period."),
                url=reverse("porting_open", args=[case.id]),
                button="Open it",
            )


def _for_operator(viewer: Person) -> Iterator[Todo]:
    for period in access.periods(viewer).filter(case__closed_on=None):
        case = period.case
        if period.ended_at is None:
            if count := case.client_accounts.filter(stage=Stage.CONFIRMING).count():
                yield Todo(
                    text=case.marked(
                        f"Confirm the transfer of {counted(count)} of {case.defaulter}."
                    ),
                    url=period.get_absolute_url(),
                    due=period.ends_at,
                )
        elif count := liquidation.unported(case).filter(~liquidation.has_figures()).count():
            text = f"Upload the figures of {counted(count)} of {case.defaulter} that did not port."
            yield Todo(text=case.marked(text), url=reverse("account_figures", args=[case.id]))


def _for_manager(viewer: Person) -> Iterator[Todo]:
    for period in access.periods(viewer).filter(ended_at=None):
        case = period.case
        if electing := list(to_elect(viewer).filter(case=case).values_list("id", flat=True)):
            one = reverse("porting_account", args=[electing[0]])
            yield Todo(
                text=case.marked(
                    f"{case.defaulter} is in default. Elect for {counted(len(electing))}."
                ),
                url=one if len(electing) == 1 else reverse("porting"),
                button="Elect",
                due=period.ends_at,
            )
        if count := to_sign(viewer).filter(case=case).count():
            yield Todo(
                text=case.marked(f"Accept or decline {counted(count)} of {case.defaulter}."),
                url=reverse("porting_accept", args=[case.id]),
                button="Review",
                due=period.ends_at,
            )
