"""Offering unsold units to those who missed their minimum (FCM Default Rules 4.2 (2)(viii))."""

from datetime import datetime
from decimal import Decimal
from uuid import UUID

from django.db import transaction
from django.utils import timezone

from auctions import wording
from auctions.models import Auction, Case, Event, Exclusion, ResidualOffer
from auctions.models.replies import Answer
from auctions.operations import describing
from auctions.operations.cases import require_open
from auctions.operations.locking import lock, save_auction
from auctions.operations.notifications import notify_invitees
from auctions.queries import access
from auctions.queries.results import units_left
from auctions.queries.rulebook_inputs import rulebook_auction
from core.refusals import Refused
from core.render import formatting
from participants.models import Person
from records import audit
from records.approvals import Action
from records.proposals import Exhibit, Proposal, Time
from rulebook import residual
from rulebook.case import Residual


class OfferResidual(Action, frozen=True):
    """The first round is at the highest price accepted, and the second at a price that is set.

    Multi-unit DM and bonds auctions allow it too (Reading 19).
    """

    name = "auction.offer_residual"

    auction_id: UUID
    expires_at: datetime
    price: Decimal | None = None
    round_up: bool = False

    def describe(self) -> Proposal:
        auction = lock(self.auction_id)
        number, offers = self._offers(auction)
        return describing.proposal(
            auction,
            "Offer the unsold units of",
            effect="Approving sends each of these Members its offer, which states the price.",
            facts=[
                ("Round", str(number)),
                ("Units unsold", formatting.number(units_left(auction))),
                ("For each unit, a taker", wording.they(offers[0].price, auction.currency)),
                ("Open until", Time(self.expires_at)),
            ],
            exhibits=[
                Exhibit(
                    title="Offers",
                    columns=["Member", "Units"],
                    rows=[[offer.member, formatting.number(offer.units)] for offer in offers],
                    figures=[1],
                )
            ],
        )

    def run(self, *, by: Person) -> None:
        auction = lock(self.auction_id)
        number, offers = self._offers(auction)
        ResidualOffer.objects.bulk_create(
            ResidualOffer(
                auction=auction,
                firm_id=offer.member,
                round=number,
                units=offer.units,
                price=offer.price,
                expires_at=self.expires_at,
            )
            for offer in offers
        )
        members = [offer.member for offer in offers]
        save_auction(auction, known_to=members)
        audit.record(auction, "residual.offered", by=by, round=number, offers=offers)
        body = (
            "Your firm missed its minimum, and is offered a share of the unsold units. Answer on "
            f"the auction's page by {formatting.moment(self.expires_at)}."
        )
        notify_invitees(auction, "residual.offered", "An offer is waiting", body, to=members)

    def _offers(self, auction: Auction) -> tuple[int, list[Residual]]:
        _require_offers_allowed(auction)
        if self.expires_at <= timezone.now():
            raise Refused("This time has passed.", field="expires_at")
        earlier = list(auction.offers.all())
        number = 1 + max((offer.round for offer in earlier), default=0)
        if number > 2:
            raise Refused("Both rounds of offers have been made.")
        if any(offer.is_open for offer in earlier):
            raise Refused("The first round is still open. Wait for its answers, or for its end.")
        if (self.price is None) != (number == 1):
            rule = "The first round is at the highest price accepted. You set that of the second."
            raise Refused(rule, field="price")
        inputs = rulebook_auction(auction)
        if self.price is None:
            offers = residual.first_offers(inputs, round_up=self.round_up)
        else:
            offers = residual.second_offers(inputs, price=self.price, round_up=self.round_up)
        if not offers:
            raise Refused(
                "A residual settlement needs some units sold, some unsold, and a Member that "
                "missed its minimum."
            )
        return number, offers


@transaction.atomic
def answer_offer(*, auction_id: UUID, offer_id: UUID, accept: bool, by: Person) -> ResidualOffer:
    auction = lock(auction_id)
    _require_offers_allowed(auction)
    access.require_bidder(by, auction)
    offer = access.offers(by, auction).get(id=offer_id)
    if not offer.is_open:
        raise Refused("This offer has been answered, or its time is up.")
    excluded = access.exclusions(by, auction).filter(cause__in=Exclusion.STOPS_BIDS)
    if accept and (offer.firm.suspended_on or offer.firm.defaulted_on or excluded.exists()):
        raise Refused("Your firm is suspended or in default, so it can take no units.")
    offer.answer = Answer.ACCEPTED if accept else Answer.DECLINED
    offer.units_taken = min(offer.units, units_left(auction)) if accept else 0
    offer.answered_at = timezone.now()
    offer.save()
    save_auction(auction, known_to=[offer.firm_id])
    facts = {"title": offer.firm_id, "offer": offer.id, "units": offer.units_taken}
    audit.record(auction, f"residual.{offer.answer}", by=by, **facts)
    return offer


def _require_offers_allowed(auction: Auction) -> None:
    auction.require(Event.RESIDUAL)
    require_open(Case.objects.get(id=auction.case_id))  # as it is now that the lock is held
    if auction.taken_over_by:
        raise Refused(f"Offers ended with the measure “{auction.taken_over_by}”.")
