"""What the fund needs from this person."""

from collections.abc import Iterable, Iterator
from datetime import date, datetime, time
from decimal import Decimal

from django.db.models import Exists, OuterRef, Q
from django.urls import reverse
from django.utils import timezone

from auctions.models import Auction, Case
from core.render.formatting import money
from core.web.pages import Todo
from defaultfund.models import Contribution, Movement, Realisation, ReleaseRequest, Transaction
from defaultfund.queries import assessments, authorities, penalties, releases, replenishment
from defaultfund.queries.agents import awaiting_transfer
from defaultfund.queries.debts import debts
from defaultfund.queries.stored import cases_to_realise_again
from participants.models import Firm, Person


def todo(viewer: Person) -> list[Todo]:
    if viewer.is_operator:
        return [*_for_the_books(viewer), *_for_cases(viewer)]
    return list(owed_by(viewer)) if viewer.firm_id else []


def owed_by(viewer: Person) -> Iterator[Todo]:
    """What the viewer's firm has to pay."""
    unmet = assessments.demands(viewer, show="outstanding")
    yield from _to_pay("as a further contribution", [(d.outstanding, d.due_on) for d in unmet])
    called = [(call.outstanding, call.due_on) for call in replenishment.calls(viewer)]
    yield from _to_pay("to replenish the default fund", called)
    yield from _to_pay("after a correction", [(debt.amount, None) for debt in debts(viewer)])
    of_past_drills = Q(auction__case__is_drill=True, auction__case__closed_on__isnull=False)
    for penalty in penalties.penalties(viewer).filter(~of_past_drills, paid_on=None):
        auction = penalty.auction
        yield Todo(
            text=auction.case.marked(f"Pay a penalty of {money(penalty.amount)}: {auction.name}."),
            url=reverse("fund_claims"),
        )


def _to_pay(purpose: str, claims: Iterable[tuple[Decimal, date | None]]) -> Iterator[Todo]:
    if unmet := [(amount, due_on) for amount, due_on in claims if amount]:
        first = min((due_on for _, due_on in unmet if due_on), default=None)
        zone = timezone.get_default_timezone()
        yield Todo(
            text=f"Pay {money(sum(amount for amount, _ in unmet))} {purpose}.",
            url=reverse("fund_claims"),
            due=datetime.combine(first, time(23, 59, 59), zone) if first else None,
        )


def _for_the_books(viewer: Person) -> Iterator[Todo]:
    members = Firm.objects.filter(kind__in=Firm.MEMBER_KINDS)
    if not Contribution.objects.exists() and members.exists():
        yield Todo(text="Set up the default fund: it has no requirements yet.", url=reverse("fund"))
    for each in awaiting_transfer():
        text = f"{each.holder_id} has a new Clearing Agent. Transfer its contribution."
        yield Todo(text=text, url=reverse("fund_transfer", args=[each.id]))
    for request in releases.requests(viewer).filter(state=ReleaseRequest.State.PENDING):
        text = f"{request.contribution} asks for {money(request.amount)} to be released."
        yield Todo(text=text, url=reverse("fund_releases"))


def _for_cases(viewer: Person) -> Iterator[Todo]:
    for notice in authorities.unsent(viewer):
        text = (
            f"The default of {notice.case.defaulter} has reached the survivors' contributions. "
            "Tell the supervisor and the resolution authority."
        )
        yield Todo(text=notice.case.marked(text), url=notice.get_absolute_url())
    running = Case.objects.filter(closed_on=None).select_related("defaulter")
    for auction in penalties.to_assess(Auction.objects.filter(case__in=running)):
        yield Todo(
            text=auction.case.marked(f"Assess the penalties in {auction.name}."),
            url=reverse("penalties", args=[auction.case_id]),
        )
    late = assessments.demands(viewer, show="overdue")
    for case in dict.fromkeys(demand.case for demand in late):
        url = f"{reverse('assessments', args=[case.id])}?show=overdue"
        yield Todo(text=f"{case}: further contributions are overdue.", url=url)
    auctions = Auction.objects.filter(case=OuterRef("pk"))
    never_realised = (
        Exists(auctions.filter(state__in=Auction.DECIDED))
        & ~Exists(auctions.filter(state__in=Auction.UNDECIDED))
        & ~Exists(Realisation.objects.filter(case=OuterRef("pk")))
    )
    later = Realisation.objects.filter(case=OuterRef("case"), at__gt=OuterRef("recorded_at"))
    unused_money = Transaction.objects.filter(
        ~Exists(later),
        Exists(Realisation.objects.filter(case=OuterRef("case"))),
        case=OuterRef("pk"),
        movement__in=(Movement.DELIVERY, Movement.SET_OFF, Movement.PENALTY, Movement.INDEMNITY),
    )
    corrected = cases_to_realise_again()
    for case in corrected:
        url = reverse("fund_case", args=[case.id])
        yield Todo(text=f"{case}: a correction calls for a new realisation.", url=url)
    for case in running.filter(never_realised | Exists(unused_money)).exclude(id__in=corrected):
        url = reverse("fund_case", args=[case.id])
        yield Todo(text=f"{case}: check the waterfall, and realise the fund.", url=url)
