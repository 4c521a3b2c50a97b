"""Simulated firms bid, through the operation that takes every bid."""

from collections.abc import Iterable
from contextlib import suppress
from datetime import datetime
from uuid import UUID

from django.db import transaction
from django.db.models import DateTimeField, Exists, ExpressionWrapper, F, OuterRef, QuerySet
from django.utils import timezone

from auctions.models import Auction, Invitation, ResidualOffer, State
from auctions.operations import bidding, residual
from auctions.operations.locking import lock
from auctions.orders import BidRefused, Order
from core.refusals import Refused
from drills.bidders import EXPIRY, Bidder, PricingTerms, Temperament, assign_temperaments
from drills.models import Drill, Move
from participants.credentials import Credential
from participants.models import Level, Person
from rulebook.case import Capacity, Kind


def play_what_is_due() -> None:
    """Make the simulated bids that are due. It is safe to run at any time, and repeatedly."""
    waiting = {*_unplanned().values_list("auction", flat=True)}
    waiting |= {*_due(timezone.now()).values_list("auction", flat=True)}
    for auction_id in sorted(waiting):
        with transaction.atomic():
            auction = lock(auction_id)
            plan(auction)
            play(auction, _due(timezone.now()).filter(auction=auction))
    _answer_offers()


def plan(auction: Auction) -> None:
    """Give a move to each simulated firm that has none. The caller holds the auction's lock."""
    firm_ids = sorted({*_unplanned().filter(auction=auction).values_list("firm", flat=True)})
    if not firm_ids:
        return
    seed, terms, now = _seed(auction), _pricing_terms(auction), timezone.now()
    players = auction.case.players.filter(firm__is_simulated=True)
    temperaments = assign_temperaments(sorted(players.values_list("firm", flat=True)), seed=seed)
    Move.objects.bulk_create(
        Move(
            auction=auction,
            firm_id=firm_id,
            temperament=temperaments[firm_id],
            since=now,
            when=Bidder(firm_id, temperaments[firm_id], seed).when(terms),
        )
        for firm_id in firm_ids
    )


def to_come() -> QuerySet[Move]:
    return Move.objects.filter(answer="", when__isnull=False)


def play(auction: Auction, due: Iterable[Move]) -> None:
    """Make these moves now. The caller holds the auction's lock."""
    if not (moves := list(due)):
        return
    firm_ids = [move.firm_id for move in moves]
    people = dict(_bidders().filter(firm__in=firm_ids).values_list("firm", "id"))
    invitations = auction.invitations.filter(firm__in=firm_ids).order_by("minimum_units")
    by_firm = {invitation.firm_id: invitation for invitation in invitations}
    seed = _seed(auction)
    submissions = [
        _submission(auction, move, by_firm[move.firm_id], people[move.firm_id], seed)
        for move in moves
    ]
    for move, answer in zip(moves, bidding.place(auction.id, submissions), strict=True):
        move.answer = answer.code if isinstance(answer, BidRefused) else Move.TAKEN
    Move.objects.bulk_update(moves, ["answer"])


def _submission(
    auction: Auction, move: Move, invitation: Invitation, person_id: UUID, seed: int
) -> bidding.Submission:
    bidder = Bidder(move.firm_id, Temperament(move.temperament), seed)
    quote = bidder.quote(_pricing_terms(auction), minimum_units=invitation.minimum_units)
    prices = quote.price, quote.bid, quote.ask
    order = Order(move.id, Capacity(invitation.capacity), None, quote.units, *prices)
    return bidding.Submission(order, Credential(person_id), timezone.now())


def _bidders() -> QuerySet[Person]:
    return Person.objects.filter(roles__level=Level.BIDDER)


def _seed(auction: Auction) -> int:
    return Drill.objects.get(case=auction.case_id).seed


def _pricing_terms(auction: Auction) -> PricingTerms:
    return PricingTerms(
        name=auction.name,
        kind=Kind(auction.kind),
        margin=auction.margin,
        max_spread=auction.max_spread,
    )


def _unplanned() -> QuerySet[Invitation]:
    moves = Move.objects.filter(auction=OuterRef("auction"), firm=OuterRef("firm"))
    return Invitation.objects.filter(
        ~Exists(moves),
        auction__state=State.OPEN,
        auction__case__drill__isnull=False,
        firm__is_simulated=True,
    ).order_by()


def _due(now: datetime) -> QuerySet[Move]:
    """A move's time is a share of the bidding time, so an extension postpones it."""
    length = F("auction__expires_at") - F("since")
    due_at = ExpressionWrapper(F("since") + length * F("when") / EXPIRY, DateTimeField())
    return to_come().alias(due_at=due_at).filter(due_at__lte=now)


def _answer_offers() -> None:
    """A simulated firm takes the unsold units that it is offered, unless it is absent."""
    present = Move.objects.filter(
        auction=OuterRef("auction"), firm=OuterRef("firm"), when__isnull=False
    )
    offers = ResidualOffer.objects.filter(Exists(present), ResidualOffer.open_now())
    for offer in offers:
        person = _bidders().get(firm=offer.firm_id)
        with suppress(Refused):  # Another worker has just answered, or the time is up.
            residual.answer_offer(
                auction_id=offer.auction_id, offer_id=offer.id, accept=True, by=person
            )
