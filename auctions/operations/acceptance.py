from decimal import Decimal
from uuid import UUID

import msgspec
from django.db import transaction
from django.db.models import Q
from django.utils import timezone

from auctions import wording
from auctions.models import Auction, Award, Event, State
from auctions.operations import describing
from auctions.operations.corrections import EnterBid, VoidBid
from auctions.operations.locking import lock, save_auction
from auctions.operations.notifications import notify_invitees
from auctions.queries.rulebook_inputs import rulebook_auction
from auctions.queries.servers import missing_bid_warnings
from core.refusals import Refused
from core.render import formatting
from participants.models import Firm, Person
from records import audit
from records.approvals import Action
from records.models import Approval
from records.proposals import Exhibit, Proposal
from rulebook import bidding, conduct, loss
from rulebook import case as rules
from rulebook.money import amount


class Accept(Action, frozen=True):
    """Accept the winning bids. Only a change to this auction makes the proposal lapse."""

    name = "auction.accept"

    auction_id: UUID

    def describe(self) -> Proposal:
        auction = lock(self.auction_id)
        auction.require(Event.ACCEPT)
        waiting = Approval.objects.filter(chain=auction.chain, state=Approval.State.PENDING)
        if correction := waiting.filter(action__in=[EnterBid.name, VoidBid.name]).first():
            raise Refused(f"Approve or turn down this first: {correction}.")
        inputs = rulebook_auction(auction)
        awards = bidding.awards(inputs)
        winners = Firm.objects.filter(id__in={award.firm for award in awards})
        if failed := winners.exclude(Q(defaulted_on=None)).first():
            raise Refused(f"A winning bid binds {failed}, which is in default. Void it first.")
        proceeds = amount(loss.proceeds(inputs))
        verb = "pays" if proceeds < 0 else "receives"
        sold = auction.units - bidding.unsold_units(inputs)
        missing = missing_bid_warnings(auction)
        return describing.proposal(
            auction,
            "A timely bid may be left out. Accept the bids in" if missing else "Accept the bids in",
            effect="Approving binds the winners, fixes the classes, and tells each its own result.",
            facts=[
                *(("Left out", warning) for warning in missing),
                ("Units sold", f"{formatting.number(sold)} of {formatting.number(auction.units)}"),
                (f"The clearing house {verb}", formatting.money(proceeds.copy_abs())),
            ],
            exhibits=[
                Exhibit(
                    title="Awards",
                    columns=["Firm bound", "Units", "For each unit"],
                    rows=[
                        [
                            a.firm,
                            formatting.number(a.units),
                            wording.they(a.price, auction.currency),
                        ]
                        for a in awards
                    ],
                    figures=[1, 2],
                ),
                Exhibit(
                    title="Classes",
                    columns=["Member", "Class"],
                    rows=[
                        # In the words of the first release, so that its proposals still hold.
                        [member, bid_class.replace("_", " ").capitalize()]
                        for member, bid_class in sorted(
                            conduct.classes(inputs, rules=auction.case.rules).items()
                        )
                    ],
                ),
            ],
            digest=_digest(inputs),
        )

    def run(self, *, by: Person) -> None:
        auction = lock(self.auction_id)
        inputs = rulebook_auction(auction)
        awards = bidding.awards(inputs)
        Award.objects.bulk_create(
            Award(bid_id=award.bid, firm_id=award.firm, units=award.units, price=award.price)
            for award in awards
        )
        auction.state, auction.announced_at = State.ACCEPTED, timezone.now()
        save_auction(auction)
        audit.record(auction, "auction.accepted", by=by, awards=awards, digest=_digest(inputs))
        body = (
            "The bids have been accepted. The auction's page shows your firm's own result. "
            f"Settlement is {formatting.moment(auction.settles_at)}."
        )
        notify_invitees(auction, "auction.accepted", "Result announced", body)


def _digest(inputs: rules.Auction) -> str:
    """A digest of the ranking. Unset flags are left out, so older proposals stay valid."""
    plain = msgspec.to_builtins(inputs)
    for bid in plain["bids"]:
        for mark in ("spread_exempt", "failed"):
            if not bid[mark]:
                del bid[mark]
    return audit.digest(plain)


@transaction.atomic
def record_reference_price(*, auction_id: UUID, price: Decimal, by: Person) -> Auction:
    """Record staff's own price. It binds nobody, so one operator is enough."""
    auction = lock(auction_id)
    auction.require(Event.PRICE)
    if auction.portfolio is None:
        raise Refused("Upload the portfolio first.")
    auction.reference_prices.create(portfolio=auction.portfolio, price=price, recorded_by=by)
    save_auction(auction, known_to=[])
    audit.record(auction, "reference_price.recorded", by=by)
    return auction
