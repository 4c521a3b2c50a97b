from collections.abc import Iterator
from datetime import datetime, timedelta
from uuid import UUID

from django.db.models import Exists, OuterRef, Q, QuerySet
from django.urls import reverse
from django.utils import timezone

from auctions.models import (
    Auction,
    Award,
    Bid,
    Declaration,
    ReleaseRequest,
    ResidualOffer,
    SpreadRecommendation,
    State,
)
from auctions.models.replies import Answer
from auctions.queries import access, hedging, overview, surveys
from auctions.queries.questions import unanswered
from core.db.existence import exists
from core.db.precompiled import Precompiled
from core.web.pages import Todo
from participants.models import Person
from records.queries import pending
from rulebook.case import Capacity

SETTLEMENT_WARNING = timedelta(hours=2)
ENDED = (*Auction.DECIDED, State.CANCELLED)


def todo(viewer: Person) -> list[Todo]:
    """What the auctions need from this person, apart from duties to bid, which `agenda` has."""
    if viewer.is_staff:
        own = list(_for_operators(viewer)) if viewer.is_operator else []
    else:
        due = [*_replies_due(viewer), *_declarations_due(viewer)]
        groups = viewer.bidding_groups()
        own = [item for auction, item in due if groups & {None, auction.group_id}]
    own.sort(key=lambda item: (item.due is None, item.due))
    return own + hedging.todo(viewer) + surveys.todo(viewer)


def _item(auction: Auction, text: str, button: str, due: datetime | None = None) -> Todo:
    return Todo(text=f"{auction}: {text}", url=auction.get_absolute_url(), button=button, due=due)


def _for_operators(viewer: Person) -> Iterator[Todo]:
    proposed = set(pending(viewer).values_list("chain", flat=True))
    for auction in overview.current(viewer).filter(case__closed_on=None):
        if auction.chain in proposed:
            continue
        if auction.state == State.CLOSED:
            yield _item(auction, "bidding has ended.", "Review bids", due=auction.accepts_at)
        elif auction.state == State.DRAFT and not auction.format.sells_bonds:
            yield _item(auction, "this draft is not published yet.", "Finish")
        elif auction.is_decided and auction.settles_at < timezone.now() + SETTLEMENT_WARNING:
            yield _item(auction, "settlement is due.", "Settle", due=auction.settles_at)
    unsettled = {"firm__defaulted_on__isnull": False, "failure": None}
    awards = Award.objects.filter(bid__auction=OuterRef("pk"), **unsettled)
    offers = ResidualOffer.objects.filter(auction=OuterRef("pk"), units_taken__gt=0, **unsettled)
    accepted = access.auctions(viewer).filter(state=State.ACCEPTED, case__is_drill=False)
    for auction in accepted.filter(Exists(awards) | Exists(offers)):
        yield _item(auction, "a winner is in default.", "Review", due=auction.settles_at)
    requests = ReleaseRequest.objects.filter(
        answer=Answer.PENDING, auction__state__in=Auction.UNDECIDED
    )
    for request in requests.select_related("auction__case"):
        yield _item(request.auction, f"{request}.", "Answer", due=request.auction.expires_at)
    for question in unanswered():
        auction = question.auction
        yield Todo(
            text=f"{auction}: {question.firm_id} has a question.",
            url=reverse("question_answer", args=[auction.id, question.id]),
            button="Answer",
            due=auction.expires_at,
        )
    warnings = Declaration.objects.filter(
        kind=Declaration.Kind.UNABLE, auction__state__in=overview.UNFINISHED
    )
    for each in warnings.filter(auction__case__is_practice=False).select_related("auction__case"):
        yield _item(each.auction, f"{each.firm_id} cannot give its representations.", "Read")


def _replies_due(viewer: Person) -> Iterator[tuple[Auction, Todo]]:
    is_offered = exists(ResidualOffer, firm=viewer.firm_id, answer=Answer.PENDING)
    if not (is_offered or exists(SpreadRecommendation, firm=viewer.firm_id, spread=None)):
        return
    offers = ResidualOffer.objects.filter(ResidualOffer.open_now(), firm=viewer.firm_id)
    for offer in offers.select_related("auction__case"):
        text = "your firm is offered unsold units."
        yield offer.auction, _item(offer.auction, text, "Answer", due=offer.expires_at)
    for each in access.recommendations(viewer).filter(spread=None, auction__state=State.DRAFT):
        text = each.auction.case.marked("Recommend a maximum spread for a coming auction.")
        yield each.auction, Todo(text=text, url=each.get_absolute_url(), button="Answer")


def _declarations_due(viewer: Person) -> Iterator[tuple[Auction, Todo]]:
    if exists(Auction, state=State.ACCEPTED):
        for auction in _to_repeat(viewer.id, viewer.firm_id):
            text = "read your result, and repeat your representations for settlement."
            yield auction, _item(auction, text, "Open", due=auction.settles_at)
    if exists(Auction, asks_deletion=True, state__in=ENDED):
        for auction in _to_delete(viewer.id, viewer.firm_id):
            yield auction, _item(auction, "delete the portfolio data, and certify it.", "Open")


@Precompiled
def _to_repeat(person_id: UUID, firm_id: str | None) -> QuerySet[Auction]:
    # A Selected Auction Participant's bid binds that firm, and not its appointer.
    binding = _bids_of(firm_id).exclude(capacity=Capacity.SELECTED, appointer=firm_id)
    given = _declarations_of(firm_id).exclude(kind=Declaration.Kind.DELETED)
    auctions = access.biddable(Person(id=person_id, firm_id=firm_id))
    return auctions.filter(Exists(binding), ~Exists(given), state=State.ACCEPTED)


@Precompiled
def _to_delete(person_id: UUID, firm_id: str | None) -> QuerySet[Auction]:
    taken = ResidualOffer.objects.filter(
        auction=OuterRef("pk"), firm=firm_id, units_taken__gt=0, failure=None
    )
    return access.biddable(Person(id=person_id, firm_id=firm_id)).filter(
        ~Exists(_bids_of(firm_id).filter(award__isnull=False, award__failure=None)),
        ~Exists(taken),
        ~Exists(_declarations_of(firm_id).filter(kind=Declaration.Kind.DELETED)),
        asks_deletion=True,
        state__in=ENDED,
    )


def _bids_of(firm_id: str | None) -> QuerySet[Bid]:
    return Bid.objects.filter(Q(firm=firm_id) | Q(appointer=firm_id), auction=OuterRef("pk"))


def _declarations_of(firm_id: str | None) -> QuerySet[Declaration]:
    return Declaration.objects.filter(auction=OuterRef("pk"), firm=firm_id)
