"""Penalties: assessed, notified, and once paid part of the Dedicated Amount."""

from datetime import date
from decimal import Decimal
from uuid import UUID

from django.db import transaction
from django.urls import reverse

from auctions.models import Auction, Case, ResidualOffer
from core import house, live
from core.refusals import Refused
from core.render.formatting import day, format_amount, money
from defaultfund.models import Movement, Penalty, PenaltyReview
from defaultfund.operations.ledger import lock_books, post, value_day
from defaultfund.postings import DEDICATED, from_outside
from defaultfund.queries.penalties import PENALISED
from defaultfund.queries.previews import verdicts
from participants.models import Notice, Person
from participants.operations.notices import notify
from records import audit
from records.approvals import Action
from records.proposals import Exhibit, Proposal
from rulebook.case import ZERO
from rulebook.conduct import BidClass

RULE = "FCM Default Rules 4.3.3"


class AssessPenalties(Action, frozen=True, kw_only=True):
    """`amounts` are for `short` Members. Assessing again replaces what is not yet paid."""

    name = "fund.assess_penalties"

    auction_id: UUID
    amounts: dict[str, Decimal] = {}

    def describe(self) -> Proposal:
        auction, before, owed = self._plan()
        return Proposal(
            chain=auction.case.chain,
            title=auction.case.marked(f"Assess the penalties in {auction.name}"),
            effect="Approving tells each of these Members what it must pay.",
            url=reverse("penalties", args=[auction.case_id]),
            facts=[("Rule", RULE), ("Total", money(sum(owed.values(), ZERO)))],
            exhibits=[
                Exhibit(
                    title="Penalties",
                    columns=[
                        "Member",
                        f"Assessed before, {house.currency()}",
                        f"Pays, {house.currency()}",
                    ],
                    rows=[
                        [
                            firm,
                            format_amount(before.get(firm, ZERO)),
                            format_amount(owed.get(firm, ZERO)),
                        ]
                        for firm in sorted({*before, *owed})
                    ],
                    figures=[1, 2],
                )
            ],
        )

    def run(self, *, by: Person) -> None:
        auction, before, owed = self._plan()
        changed = sorted(firm for firm in {*before, *owed} if before.get(firm) != owed.get(firm))
        Penalty.objects.filter(auction=auction, firm__in=changed).delete()
        Penalty.objects.bulk_create(
            Penalty(auction=auction, firm_id=firm, amount=owed[firm])
            for firm in changed
            if firm in owed
        )
        PenaltyReview.objects.get_or_create(auction=auction)
        audit.record(auction.case, "penalties.assessed", by=by, title=auction.name, amounts=owed)
        notify(_notice(auction, firm, _demand(owed.get(firm))) for firm in changed)
        live.hint(live.STAFF)

    def _plan(self) -> tuple[Auction, dict[str, Decimal], dict[str, Decimal]]:
        """The unpaid penalties as they are, and as they would be."""
        lock_books()
        auction = Auction.objects.select_related("case__defaulter").get(id=self.auction_id)
        _require_assessable(auction)
        found = [each for each in verdicts(auction) if each.bid_class in PENALISED]
        short = {each.member for each in found if each.bid_class == BidClass.SHORT}
        assessed = list(Penalty.objects.filter(auction=auction))
        paid = {each.firm_id: each.amount for each in assessed if each.paid_on}
        for firm, sum_ in self.amounts.items():
            if firm not in short:
                raise Refused(f"{firm} was not short in this auction, so staff set no penalty.")
            if paid.get(firm, sum_) != sum_:
                raise Refused(f"{firm} has paid {money(paid[firm])}, which is final.")
        owed = {v.member: v.penalty for v in found if v.member not in short} | self.amounts
        return (
            auction,
            {each.firm_id: each.amount for each in assessed if not each.paid_on},
            {firm: sum_ for firm, sum_ in owed.items() if sum_ and firm not in paid},
        )


@transaction.atomic
def record_penalty_payment(
    *, penalty_id: UUID, value_on: date | None = None, reference: str = "", by: Person
) -> None:
    lock_books()
    penalty = Penalty.objects.select_related("auction__case").filter(id=penalty_id).first()
    if penalty is None:
        raise Refused("This penalty has been assessed anew. Choose it from the list again.")
    auction = penalty.auction
    if penalty.paid_on:
        raise Refused(f"This penalty was paid on {day(penalty.paid_on)}.")
    owed = {verdict.member: verdict.penalty for verdict in verdicts(auction)}
    if owed.get(penalty.firm_id) != penalty.amount:
        raise Refused(f"{penalty.firm_id} no longer owes this amount. Assess the penalties again.")
    penalty.paid_on = value_day(value_on)
    penalty.save(update_fields=["paid_on"])
    _dedicate(auction.case, penalty.amount, value_on=value_on, reference=reference, by=by)
    audit.record(
        auction.case,
        "penalty.paid",
        by=by,
        title=f"{penalty.firm_id} in {auction.name}",
        amount=penalty.amount,
    )
    receipt = f"The clearing house has received your firm's penalty of {money(penalty.amount)}."
    notify([_notice(auction, penalty.firm_id, receipt)])
    live.hint(live.STAFF)


def book_foreseen(case: Case, penalties: list[Penalty], *, by: Person) -> None:
    """Enter the penalties that a loaded file holds, now that their auctions have been run."""
    if not penalties:
        return
    Penalty.objects.bulk_create(penalties)
    auction_ids = {each.auction_id for each in penalties}
    PenaltyReview.objects.bulk_create(PenaltyReview(auction_id=each) for each in auction_ids)
    _dedicate(case, sum((each.amount for each in penalties if each.paid_on), ZERO), by=by)
    audit.record(case, "penalties.loaded", by=by, count=len(penalties))


def _dedicate(
    case: Case, paid: Decimal, *, value_on: date | None = None, reference: str = "", by: Person
) -> None:
    if not case.is_drill:
        legs = from_outside({DEDICATED: paid})
        post(Movement.PENALTY, legs, case=case, value_on=value_on, reference=reference, by=by)


def _require_assessable(auction: Auction) -> None:
    if auction.format.is_hedging:
        raise Refused("A hedging auction has no penalties: it changes the hedging ratios instead.")
    if not auction.is_decided:
        raise Refused("Penalties are assessed once the auction has been accepted.")
    if auction.offers.filter(ResidualOffer.open_now()).exists():
        raise Refused("A residual settlement is on offer, and may still clear these Members.")


def _demand(penalty: Decimal | None) -> str:
    if penalty is None:
        return "Your firm's penalty for this auction has been withdrawn."
    return f"Your firm pays a penalty of {money(penalty)} for not meeting its duty to bid ({RULE})."


def _notice(auction: Auction, firm_id: str, body: str) -> Notice:
    return Notice(
        firm_id=firm_id,
        group_id=auction.group_id,
        about=auction.case.chain,
        kind="fund.penalty",
        subject=auction.case.marked(f"Penalty: {auction.name}"),
        body=body,
        url=reverse("fund_stake", args=[auction.id]),
    )
