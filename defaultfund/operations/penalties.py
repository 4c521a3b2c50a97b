"""Penalties: assessed, notified, and once paid part of the Dedicated Amount."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from uuid import UUID

from django.db import transaction
from django.urls import reverse

from auctions.models import Auction, Case, ResidualOffer
from core import house
from core.refusals import Refused
from core.render.formatting import day, format_amount, money, today
from defaultfund.models import Movement, Penalty, PenaltyReview, Transaction
from defaultfund.operations.ledger import lock_books, post, value_day
from defaultfund.postings import DEDICATED, from_outside
from defaultfund.queries.penalties import PENALISED, PenaltyChange, in_force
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
    """`amounts` are for `short` Members. Assessing again replaces what is unpaid.

    It also refunds a paid penalty that is no longer owed.
    """

    name = "fund.assess_penalties"

    auction_id: UUID
    amounts: dict[str, Decimal] = {}

    def describe(self) -> Proposal:
        auction, booked, owed = self._plan()
        before = {firm: each.amount for firm, each in booked.items()}
        refunds = [
            (f"Refunded to {firm}", money(each.amount))
            for firm, each in booked.items()
            if each.paid_on
        ]
        return Proposal(
            chain=auction.case.chain,
            title=auction.case.marked(f"Assess the penalties in {auction.name}"),
            effect="Approving tells each of these Members what it must pay.",
            url=reverse("penalties", args=[auction.case_id]),
            facts=[("Rule", RULE), ("Total", money(sum(owed.values(), ZERO))), *refunds],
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
        auction, booked, owed = self._plan()
        changes = [
            PenaltyChange(
                auction_id=auction.id,
                firm_id=firm,
                booked=booked.get(firm),
                amount=owed.get(firm, ZERO),
            )
            for firm in sorted({*booked, *owed})
            if firm not in booked or booked[firm].amount != owed.get(firm)
        ]
        PenaltyReview.objects.get_or_create(auction=auction)
        audit.record(auction.case, "penalties.assessed", by=by, title=auction.name, amounts=owed)
        book_changes(auction.case, changes, by=by)

    def _plan(self) -> tuple[Auction, dict[str, Penalty], dict[str, Decimal]]:
        """The penalties that may change, and the amounts that replace them."""
        lock_books()
        auction = Auction.objects.select_related("case__defaulter").get(id=self.auction_id)
        _require_assessable(auction)
        failed = [each for each in verdicts(auction) if each.bid_class in PENALISED]
        short = {each.member for each in failed if each.bid_class == BidClass.SHORT}
        due = {each.member: each.penalty for each in failed}
        booked = {each.firm_id: each for each in in_force().filter(auction=auction)}
        settled = {
            firm: each.amount
            for firm, each in booked.items()
            if each.paid_on and due.get(firm) == each.amount
        }
        for firm, amount in self.amounts.items():
            if firm not in short:
                raise Refused(f"{firm} was not short in this auction, so staff set no penalty.")
            if settled.get(firm, amount) != amount:
                raise Refused(
                    f"{firm} has paid {money(settled[firm])}, which is final unless that payment "
                    "is reversed in the ledger."
                )
        owed = {firm: amount for firm, amount in due.items() if firm not in short} | self.amounts
        return (
            auction,
            {firm: each for firm, each in booked.items() if firm not in settled},
            {firm: amount for firm, amount in owed.items() if amount and firm not in settled},
        )


@transaction.atomic
def record_penalty_payment(
    *, penalty_id: UUID, value_on: date | None = None, reference: str = "", by: Person
) -> None:
    lock_books()
    penalty = Penalty.objects.select_related("auction__case").filter(id=penalty_id).first()
    if penalty is None:
        raise Refused("This penalty has been assessed again. Choose it from the list again.")
    auction = penalty.auction
    if penalty.paid_on:
        raise Refused(f"This penalty was paid on {day(penalty.paid_on)}.")
    owed = {verdict.member: verdict.penalty for verdict in verdicts(auction)}
    if owed.get(penalty.firm_id) != penalty.amount:
        raise Refused(f"{penalty.firm_id} no longer owes this amount. Assess the penalties again.")
    penalty.paid_on = value_day(value_on)
    penalty.payment = _post_payment(
        auction.case, penalty.amount, value_on=value_on, reference=reference, by=by
    )
    penalty.save(update_fields=["paid_on", "payment"])
    audit.record(
        auction.case,
        "penalty.paid",
        by=by,
        title=f"{penalty.firm_id} in {auction.name}",
        amount=penalty.amount,
    )
    receipt = f"The clearing house has received your firm's penalty of {money(penalty.amount)}."
    notify([_notice(auction, penalty.firm_id, receipt)])


def book_changes(case: Case, changes: Sequence[PenaltyChange], *, by: Person) -> None:
    """Withdraw or refund each old penalty, and enter its replacement (Reading 69)."""
    if not changes:
        return
    booked = [each.booked for each in changes if each.booked]
    Penalty.objects.filter(id__in=[each.id for each in booked if not each.paid_on]).delete()
    for penalty in booked:
        if penalty.paid_on:
            _refund(case, penalty, by=by)
    Penalty.objects.bulk_create(
        Penalty(
            auction_id=each.auction_id,
            firm_id=each.firm_id,
            amount=each.amount,
            paid_on=today() if each.is_paid else None,
            payment=_post_payment(case, each.amount, by=by) if each.is_paid else None,
        )
        for each in changes
        if each.amount
    )
    auctions = Auction.objects.select_related("case").in_bulk({c.auction_id for c in changes})
    PenaltyReview.objects.bulk_create(
        (PenaltyReview(auction_id=each) for each in auctions), ignore_conflicts=True
    )
    names = {c: f"{c.firm_id} in {auctions[c.auction_id].name}" for c in changes}
    audit.record(
        case,
        "penalties.changed",
        by=by,
        before={names[each]: each.booked.amount for each in changes if each.booked},
        after={names[each]: each.amount for each in changes},
    )
    unpaid = [each for each in changes if not each.is_paid]
    notify(_notice(auctions[each.auction_id], each.firm_id, _news(each)) for each in unpaid)


def _post_payment(
    case: Case, paid: Decimal, *, value_on: date | None = None, reference: str = "", by: Person
) -> Transaction | None:
    if case.is_drill:
        return None
    legs = from_outside({DEDICATED: paid})
    return post(Movement.PENALTY, legs, case=case, value_on=value_on, reference=reference, by=by)


def _refund(case: Case, penalty: Penalty, *, by: Person) -> None:
    penalty.refunded_on = today()
    penalty.save(update_fields=["refunded_on"])
    if not case.is_drill:
        legs = from_outside({DEDICATED: -penalty.amount})
        post(Movement.REFUND, legs, case=case, corrects=penalty.payment, by=by)


def _require_assessable(auction: Auction) -> None:
    if auction.format.is_hedging:
        raise Refused("A hedging auction has no penalties: it changes the hedging ratios instead.")
    if not auction.is_decided:
        raise Refused("Penalties are assessed once the auction has been accepted.")
    if auction.offers.filter(ResidualOffer.open_now()).exists():
        raise Refused("A residual settlement is on offer, and may still clear these Members.")


def _news(change: PenaltyChange) -> str:
    if change.amount:
        news = (
            f"Your firm pays a penalty of {money(change.amount)} for not meeting its duty to "
            f"bid ({RULE})."
        )
    else:
        news = "Your firm's penalty for this auction has been withdrawn."
    if change.refund:
        news += f" It is refunded the {money(change.refund)} that it paid before."
    return news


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
