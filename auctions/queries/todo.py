from collections.abc import Iterator
from datetime import datetime, timedelta

from django.db.models import Exists, OuterRef, Q
from django.urls import reverse
from django.utils import timezone

from auctions.models import Auction, Award, Bid, Declaration, ReleaseRequest, ResidualOffer, State
from auctions.models.replies import Answer
from auctions.queries import access, hedging, overview, surveys
from core.web.pages import Todo
from participants.models import Person
from participants.models.people import BIDDING_LEVELS
from records.queries import pending
from rulebook.case import Capacity

SETTLEMENT_WARNING = timedelta(hours=2)


def todo(viewer: Person) -> list[Todo]:
    if viewer.is_staff:
        own = list(_for_operators(viewer)) if viewer.is_operator else []
    else:
        groups = set(viewer.roles.filter(level__in=BIDDING_LEVELS).values_list("group", flat=True))
        own = [
            item
            for source in (_bids_due, _replies_due, _declarations_due)
            for auction, item in source(viewer)
            if groups & {None, auction.group_id}
        ]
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
    warnings = Declaration.objects.filter(
        kind=Declaration.Kind.UNABLE, auction__state__in=overview.UNFINISHED
    )
    for each in warnings.filter(auction__case__is_practice=False).select_related("auction__case"):
        yield _item(each.auction, f"{each.firm_id} cannot give its representations.", "Read")


def _bids_due(viewer: Person) -> Iterator[tuple[Auction, Todo]]:
    lines = overview.lines(viewer, overview.current(viewer).filter(state=State.OPEN))
    short = [line.auction for line in lines if line.duty and line.duty.missing_units]
    # The one screen for all bonds takes one-way bids only.
    bonds = [
        auction for auction in short if auction.format.sells_bonds and not auction.format.is_two_way
    ]
    if len(bonds) > 1:
        text = bonds[0].case.marked(f"{len(bonds)} bonds auctions wait for your firm's bids.")
        yield bonds[0], Todo(text=text, url=reverse("bonds"), button="Bid", due=bonds[0].expires_at)
    for auction in short:
        if len(bonds) < 2 or auction not in bonds:
            yield auction, _item(auction, "a duty to bid is open.", "Bid", due=auction.expires_at)


def _replies_due(viewer: Person) -> Iterator[tuple[Auction, Todo]]:
    offers = ResidualOffer.objects.filter(ResidualOffer.open_now(), firm=viewer.firm_id)
    for offer in offers.select_related("auction__case"):
        text = "your firm is offered unsold units."
        yield offer.auction, _item(offer.auction, text, "Answer", due=offer.expires_at)
    for each in access.recommendations(viewer).filter(spread=None, auction__state=State.DRAFT):
        text = each.auction.case.marked("Recommend a maximum spread for a coming auction.")
        yield each.auction, Todo(text=text, url=each.get_absolute_url(), button="Answer")


def _declarations_due(viewer: Person) -> Iterator[tuple[Auction, Todo]]:
    said = Declaration.objects.filter(auction=OuterRef("pk"), firm=viewer.firm_id)
    bids = Bid.objects.filter(
        Q(firm=viewer.firm_id) | Q(appointer=viewer.firm_id), auction=OuterRef("pk")
    )
    # A Selected Auction Participant's bid binds that firm, and not its appointer.
    binding = bids.exclude(capacity=Capacity.SELECTED, appointer=viewer.firm_id)
    taken = ResidualOffer.objects.filter(
        auction=OuterRef("pk"), firm=viewer.firm_id, units_taken__gt=0, failure=None
    )
    auctions = access.biddable(viewer)
    given = said.exclude(kind=Declaration.Kind.DELETED)
    for auction in auctions.filter(Exists(binding), ~Exists(given), state=State.ACCEPTED):
        text = "read your result, and repeat your representations for settlement."
        yield auction, _item(auction, text, "Open", due=auction.settles_at)
    for auction in auctions.filter(
        ~Exists(bids.filter(award__isnull=False, award__failure=None)),
        ~Exists(taken),
        ~Exists(said.filter(kind=Declaration.Kind.DELETED)),
        asks_deletion=True,
        state__in=[*Auction.DECIDED, State.CANCELLED],
    ):
        yield auction, _item(auction, "delete the portfolio data, and certify it.", "Open")
