"""What follows acceptance: the bidders' declarations, and settlement (DM Auction Rules 7, 10)."""

from uuid import UUID

from django.db import transaction

from auctions.models import Auction, Declaration, Event, State
from auctions.operations.locking import lock, save_auction
from auctions.operations.notifications import notify_invitees
from auctions.queries import access
from auctions.queries.results import SaleState, owes_residual_offer, payments, sales
from core.refusals import Refused
from participants.models import Person
from records import audit


@transaction.atomic
def settle(*, auction_id: UUID, by: Person) -> Auction:
    auction = lock(auction_id)
    auction.require(Event.SETTLE)
    if any(offer.is_open for offer in auction.offers.all()):
        raise Refused("A residual offer is still open. Wait for its answer, or for its end.")
    for sale in sales(auction):
        if sale.state == SaleState.WITHHELD:
            raise Refused(f"{sale.payment.firm} is in default. Mark its award as failed first.")
    # A drill can be ended at any point, which settles its auctions.
    if owes_residual_offer(auction) and not auction.case.is_drill:
        raise Refused(
            "Offer the unsold units first. Those who missed their minimum in a hedging auction "
            "have a right to that offer (FCM Default Rules 4.2 (2)(viii))."
        )
    auction.state = State.SETTLED
    save_auction(auction)
    audit.record(auction, "auction.settled", by=by, payments=payments(auction))
    body = "The auction is settled. Its page shows what your firm took, and paid or received."
    notify_invitees(auction, "auction.settled", "Auction settled", body)
    return auction


@transaction.atomic
def declare(*, auction_id: UUID, kind: str, circumstances: str = "", by: Person) -> Declaration:
    auction = lock(auction_id)
    firm_id = access.require_bidder(by, auction, even_if_barred=True)
    if kind == Declaration.Kind.UNABLE and not circumstances:
        raise Refused("Say what stands in the way.", field="circumstances")
    if kind == Declaration.Kind.REPEATED and not auction.is_decided:
        raise Refused("Representations are repeated for settlement, once bids are accepted.")
    if kind == Declaration.Kind.DELETED and not auction.awaits_deletion:
        raise Refused("Deletion is certified after the auction, and only if its terms ask for it.")
    declaration = Declaration.objects.create(
        auction=auction, firm_id=firm_id, kind=kind, circumstances=circumstances, person=by
    )
    save_auction(auction, known_to=[firm_id])
    audit.record(auction, f"declaration.{kind}", by=by, title=firm_id, reason=circumstances)
    return declaration
