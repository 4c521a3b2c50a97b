"""In the demo at real size, the server bids for all Members but the sample's own few.

They behave as a drill's simulated firms do. Nothing is stored for them: when and what each bids
follows from its id and the auction's terms.
"""

from collections.abc import Iterator
from datetime import datetime
from uuid import UUID, uuid5

from django.conf import settings
from django.db.models import Exists, OuterRef
from django.utils import timezone

from auctions.models import Auction, Bid, State
from auctions.operations import bidding
from auctions.orders import Order
from closeout.demo import sample
from drills.bidders import EXPIRY, Bidder, PricingTerms, assign_temperaments
from participants.credentials import Credential
from participants.models import Person
from records import audit
from records.models import AuditRow
from rulebook.case import Capacity, Kind

CHOSEN = "demo.rivals_chosen"
SEED = 1


def choose(people: dict[str, Person]) -> None:
    """Everyone whom the small demo lacks. The others are left for visitors to play."""
    rivals = {
        firm_id: person.id
        for firm_id, person in people.items()
        if person.firm and person.firm.is_member and firm_id not in sample.MEMBERS
    }
    audit.record(audit.HOUSE, CHOSEN, by=None, people=rivals)


def chosen() -> dict[str, str]:
    """The id of the person who bids for each rival. Only a demo at real size has any."""
    row = AuditRow.objects.filter(chain=audit.HOUSE.chain, action=CHOSEN).first()
    return dict(row.data["people"]) if row else {}


def bid_what_is_due() -> None:
    if settings.DEMO:
        bid_in(*Auction.objects.filter(state=State.OPEN, expires_at__gt=timezone.now()))


def bid_in(*auctions: Auction, is_history: bool = False) -> None:
    """With `is_history`, each bid bears the time at which it was due, and not the present."""
    rivals = chosen()
    for auction in auctions if rivals else ():
        submissions = [
            bidding.Submission(order, credential, due_at if is_history else timezone.now())
            for due_at, order, credential in sorted(_due(auction, rivals), key=lambda it: it[0])
        ]
        if submissions:
            bidding.place(auction.id, submissions)


def _due(auction: Auction, rivals: dict[str, str]) -> Iterator[tuple[datetime, Order, Credential]]:
    terms = PricingTerms(
        name=auction.name,
        kind=Kind(auction.kind),
        margin=auction.margin,
        max_spread=auction.max_spread,
    )
    temperaments = assign_temperaments(sorted(rivals), seed=SEED)
    has_bid = Exists(Bid.objects.filter(auction=auction, firm=OuterRef("firm")))
    waiting = auction.invitations.filter(~has_bid, firm__in=rivals, minimum_units__gt=0)
    for firm_id, minimum in waiting.values_list("firm", "minimum_units"):
        bidder = Bidder(firm_id, temperaments[firm_id], SEED)
        if (share := bidder.when(terms)) is None:
            continue
        due_at = auction.commences_at + (auction.expires_at - auction.commences_at) * share / EXPIRY
        if due_at > min(timezone.now(), auction.expires_at):
            continue
        quote = bidder.quote(terms, minimum_units=minimum)
        if terms.max_spread and quote.ask and 2 * quote.ask > terms.max_spread:
            continue  # It would be refused at every try.
        prices = quote.price, quote.bid, quote.ask
        order = Order(uuid5(auction.id, firm_id), Capacity.MANDATORY, None, quote.units, *prices)
        yield due_at, order, Credential(UUID(rivals[firm_id]))
