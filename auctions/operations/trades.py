"""Independent trades: sales outside an auction (FCM Default Rules 4.3.1)."""

from datetime import date
from decimal import Decimal

from django.db import transaction

from auctions.models import Auction, Case, IndependentTrade, State
from auctions.operations.cases import lock_case, require_open
from core import live
from core.refusals import Refused
from core.render.formatting import today
from participants.models import Person
from records import audit
from rulebook.case import Kind


@transaction.atomic
def record_trade(
    *,
    case: Case,
    group_id: str,
    description: str,
    counterparty: str,
    proceeds: Decimal,
    traded_on: date,
    auction: Auction | None = None,
    within_limit: bool = False,
    by: Person,
) -> IndependentTrade:
    """Its proceeds come off the group's loss. A mistake is corrected by an opposite entry.

    `within_limit` is for the caller that has checked the limit on trades against advice. No page
    or route takes it.
    """
    case = lock_case(case)
    check_trade(case, group_id, traded_on=traded_on)
    if auction and (auction.case_id, auction.group_id) != (case.id, group_id):
        raise Refused("This auction is not one of this case and group.", field="auction")
    if is_restricted(case, group_id) and not within_limit:
        raise Refused(
            "The committee has advised against independent trades in this group. Before an "
            "auction, one is allowed only if its terms were fixed beforehand and it costs the "
            "survivors nothing (FCM Default Rules 4.3.1). Propose it beside that advice."
        )
    trade = IndependentTrade.objects.create(
        case=case,
        group_id=group_id,
        auction=auction,
        description=description,
        counterparty=counterparty,
        proceeds=proceeds,
        traded_on=traded_on,
    )
    facts = {"trade": trade.id, "proceeds": proceeds, "within_limit": within_limit}
    audit.record(case, "trade.recorded", by=by, title=description, **facts)
    live.hint(live.STAFF)
    return trade


def check_trade(case: Case, group_id: str, *, traded_on: date) -> None:
    require_open(case)
    if not case.groups.filter(group=group_id).exists():
        raise Refused("The defaulter had no positions in this group.", field="group")
    if not case.defaulted_on <= traded_on <= today():
        raise Refused("Give a day from the default until today.", field="traded_on")


def is_restricted(case: Case, group_id: str) -> bool:
    held = case.auctions.filter(group=group_id, state__in=[State.CLOSED, *Auction.DECIDED])
    advised_against = case.trade_restrictions.filter(group=group_id).exists()
    return advised_against and not held.exclude(kind=Kind.HEDGING).exists()
