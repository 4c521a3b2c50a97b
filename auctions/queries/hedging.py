"""The hedging panel: who is on it, and who would be appointed next."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from django.db.models import Count, Exists, OuterRef, Q, QuerySet, Sum

from auctions.models import Case, HedgingAgreement
from core import house
from core.render import formatting
from core.web.pages import Todo
from participants.models import Activity, Firm, Group, Level, Person
from participants.queries.access import in_groups_of
from rulebook.money import amount, cents, round_half_away

PENDING = Q(ended_at=None, since=None)
CONTESTED = Q(ended_at=None, objection_answer="") & ~Q(objection="")


def in_force() -> QuerySet[HedgingAgreement]:
    return HedgingAgreement.objects.filter(
        ended_at=None, since__isnull=False, firm__defaulted_on=None
    ).exclude(firm__licences_ended_on__lte=formatting.today())


def participants_in(group_id: str) -> QuerySet[Firm]:
    """The group's Hedging Auction Participants."""
    return Firm.objects.filter(id__in=in_force().filter(group=group_id).values("firm"))


def default_in_progress() -> bool:
    """Whether a real case is open, which rules out appointments to a panel (Reading 62)."""
    return Case.objects.filter(is_drill=False, closed_on=None).exists()


def eligible_in(group_id: str) -> QuerySet[Firm]:
    """The Members that meet those of the panel's requirements that the register can tell."""
    return Firm.objects.filter(
        kind__in=Firm.MEMBER_KINDS,
        licences__group=group_id,
        defaulted_on=None,
        licences_ended_on=None,
    )


@dataclass(frozen=True)
class Candidate:
    firm: Firm
    volumes: dict[str, Decimal]  # its own notional, by currency

    def volume(self, fx: Mapping[str, Decimal]) -> Decimal:
        rates = {**fx, house.currency(): Decimal(1)}
        exact = sum(cents(each) * Fraction(rates[code]) for code, each in self.volumes.items())
        return amount(round_half_away(Fraction(exact)))


def candidates(group_id: str) -> list[Candidate]:
    """The Members that could be appointed: those with own volume that are not on the panel."""
    taken = HedgingAgreement.objects.filter(group=group_id, ended_at=None).values("firm")
    firms = eligible_in(group_id).exclude(id__in=taken)
    activity = Activity.objects.filter(group=group_id, firm__in=firms, notional__gt=0)
    volumes: dict[str, dict[str, Decimal]] = defaultdict(dict)
    for firm_id, currency, total in activity.values_list("firm", "currency").annotate(
        Sum("notional")
    ):
        volumes[firm_id][currency] = total
    return [Candidate(firm, volumes[firm.id]) for firm in firms if firm.id in volumes]


def currencies_of(found: Iterable[Candidate]) -> list[str]:
    return sorted({currency for candidate in found for currency in candidate.volumes})


def agreements(viewer: Person) -> QuerySet[HedgingAgreement]:
    found = HedgingAgreement.objects.select_related("firm", "group", "signed_by")
    return found if viewer.is_staff else found.filter(in_groups_of(viewer), firm=viewer.firm_id)


def panels(viewer: Person) -> list[tuple[Group, int]]:
    """Each group with the size of its panel, which only staff may know."""
    sizes = dict(in_force().order_by().values_list("group").annotate(Count("id")))
    groups = Group.objects.all() if viewer.is_staff else ()
    return [(group, sizes.get(group.id, 0)) for group in groups]


def managed_groups(viewer: Person) -> QuerySet[Group]:
    """The groups in which this person signs for their firm."""
    roles = viewer.roles.filter(Q(group=None) | Q(group=OuterRef("pk")), level=Level.MANAGER)
    return Group.objects.filter(Exists(roles))


def signable_groups(viewer: Person) -> QuerySet[Group]:
    firm = viewer.firm
    if firm is None or not firm.is_member or firm.defaulted_on or firm.licences_ended_on:
        return Group.objects.none()
    taken = firm.hedging_agreements.filter(ended_at=None).values("group")
    return managed_groups(viewer).filter(licences__firm=firm).exclude(id__in=taken)


def todo(viewer: Person) -> list[Todo]:
    waiting = agreements(viewer).filter(PENDING | CONTESTED) if viewer.is_operator else ()
    return [
        Todo(
            text=f"{each.firm} contests its hedging products in {each.group}."
            if each.since
            else f"{each.firm} has signed a hedging agreement for {each.group}.",
            url=each.get_absolute_url(),
            button="Review",
        )
        for each in waiting
    ]
