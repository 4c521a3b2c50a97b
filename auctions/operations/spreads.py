"""Asking a two-way draft's participants what its maximum spread should be."""

from decimal import Decimal
from uuid import UUID

from django.db import transaction

from auctions.models import Auction, Event, SpreadRecommendation, State
from auctions.operations import drafting
from auctions.operations.locking import lock, save_auction
from auctions.queries import access
from auctions.queries.duties import duties_in, recommended_spread
from core.refusals import Refused
from participants.models import Notice, Person
from participants.operations.notices import notify
from records import audit


@transaction.atomic
def ask_for_spreads(*, auction_id: UUID, description: str, by: Person) -> Auction:
    auction = lock(auction_id)
    auction.require(Event.EDIT)
    if not auction.format.is_two_way:
        raise Refused("Only a two-way auction has a maximum spread.")
    unasked = duties_in(auction).keys() - {each.firm_id for each in auction.recommendations.all()}
    if not unasked:
        raise Refused("There is nobody with a duty in this draft who has not been asked.")
    asked = SpreadRecommendation.objects.bulk_create(
        SpreadRecommendation(auction=auction, firm_id=firm_id, description=description)
        for firm_id in sorted(unasked)
    )
    save_auction(auction)
    audit.record(auction, "spreads.requested", by=by, firms=sorted(unasked), reason=description)
    notify(
        Notice(
            firm_id=each.firm_id,
            group_id=auction.group_id,
            about=auction.chain,
            kind="spread.requested",
            subject=auction.case.marked("Please recommend a maximum spread"),
            body=description,
            url=each.get_absolute_url(),
        )
        for each in asked
    )
    return auction


@transaction.atomic
def recommend(*, recommendation: SpreadRecommendation, spread: Decimal, by: Person) -> None:
    auction = lock(recommendation.auction_id)
    access.require_bidder(by, auction, even_if_barred=True)
    if auction.state != State.DRAFT:
        raise Refused("The maximum spread has been set.")
    recommendation.spread = spread
    recommendation.save(update_fields=["spread"])
    save_auction(auction, known_to=[recommendation.firm_id])
    audit.record(auction, "spread.recommended", by=by, title=recommendation.firm_id, spread=spread)


@transaction.atomic
def adopt_mean(*, auction_id: UUID, by: Person) -> Auction:
    if (mean := recommended_spread(lock(auction_id))) is None:
        raise Refused("Nobody has recommended a spread yet.")
    return drafting.edit(auction_id=auction_id, changes={"max_spread": mean}, by=by)
