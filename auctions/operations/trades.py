"""Independent trades: sales outside an auction (FCM Default Rules 4.3.1)."""

from datetime import date
from decimal import Decimal
from uuid import UUID

from django.db import transaction

from auctions.models import Auction, Case, IndependentTrade, State
from auctions.operations.cases import lock_case, require_open
from core import live
from core.refusals import Refused
from core.render.formatting import day, money, today
from participants.models import Person
from records import audit
from records.approvals import Action
from records.proposals import Proposal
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
    """Its proceeds come off the group's loss.

    `within_limit` is for the caller that has checked the limit on trades against advice. No page
    or route takes it.
    """
    case = lock_case(case)
    _check(case, group_id, traded_on=traded_on, auction=auction, within_limit=within_limit)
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


class RecordTrade(Action, frozen=True, kw_only=True):
    name = "trade.record"

    case_id: UUID
    group_id: str
    description: str
    counterparty: str
    proceeds: Decimal
    traded_on: date
    auction_id: UUID | None = None

    def describe(self) -> Proposal:
        case, auction = self._lock()
        _check(case, self.group_id, traded_on=self.traded_on, auction=auction)
        direction, result = ("pays", "raises") if self.proceeds < 0 else ("receives", "lowers")
        return Proposal(
            chain=case.chain,
            title=f"Record an independent trade in {self.group_id}: {case}",
            effect=f"Approving {result} the group's loss by this amount.",
            url=case.get_absolute_url(),
            facts=[
                ("Trade", self.description),
                (
                    "It sells",
                    f"What is left of {auction.name}" if auction else "No auction's units",
                ),
                ("Counterparty", self.counterparty),
                (f"The clearing house {direction}", money(abs(self.proceeds))),
                ("Traded on", day(self.traded_on)),
            ],
        )

    def run(self, *, by: Person) -> IndependentTrade:
        case, auction = self._lock()
        return record_trade(
            case=case,
            group_id=self.group_id,
            description=self.description,
            counterparty=self.counterparty,
            proceeds=self.proceeds,
            traded_on=self.traded_on,
            auction=auction,
            by=by,
        )

    def is_routine(self) -> bool:
        return Case.objects.get(id=self.case_id).is_drill

    def _lock(self) -> tuple[Case, Auction | None]:
        case = lock_case(Case(id=self.case_id))
        auction = case.auctions.filter(id=self.auction_id).first() if self.auction_id else None
        if self.auction_id and auction is None:
            raise Refused("This case has no such auction.", field="auction")
        return case, auction


def _check(
    case: Case,
    group_id: str,
    *,
    traded_on: date,
    auction: Auction | None,
    within_limit: bool = False,
) -> None:
    check_trade(case, group_id, traded_on=traded_on)
    if auction and (auction.case_id, auction.group_id) != (case.id, group_id):
        raise Refused("This auction is not one of this case and group.", field="auction")
    if auction and (auction.state == State.DRAFT or auction.format.is_hedging):
        message = "A draft or a hedging auction leaves nothing for an independent trade to sell."
        raise Refused(message, field="auction")
    if is_restricted(case, group_id) and not within_limit:
        raise Refused(
            "The committee has advised against independent trades in this group. Before an "
            "auction, one is allowed only if its terms were fixed beforehand and it costs the "
            "survivors nothing (FCM Default Rules 4.3.1). Propose it beside that advice."
        )


def check_trade(case: Case, group_id: str, *, traded_on: date) -> None:
    require_open(case)
    if not case.groups.filter(group=group_id).exists():
        raise Refused("The defaulter had no positions in this group.", field="group")
    if not case.defaulted_on <= traded_on <= today():
        raise Refused("Give a day from the default until today.", field="traded_on")


def is_restricted(case: Case, group_id: str) -> bool:
    """Advice against trades binds until an auction other than a hedge has closed (Reading 61)."""
    held = case.auctions.filter(group=group_id, state__in=[State.CLOSED, *Auction.DECIDED])
    advised_against = case.trade_restrictions.filter(group=group_id).exists()
    return advised_against and not held.exclude(kind=Kind.HEDGING).exists()
