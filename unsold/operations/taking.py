"""Taking a measure: the approval, then the record, the case's loss and the notices, all at once."""

from collections.abc import Collection
from datetime import date
from typing import ClassVar
from uuid import UUID

import msgspec
from django.db.models import Q, QuerySet
from django.template.defaultfilters import pluralize
from django.utils import timezone

from auctions.models import Auction, Case, IndependentTrade
from core.render import formatting
from defaultfund.operations.ssitg import note_tool_in_use
from participants.models import Firm, Notice, Person
from participants.operations.notices import notify
from records.approvals import Action
from records.proposals import Proposal
from rulebook.unsold import Tool
from unsold import wording
from unsold.models import Addressee, Measure, Share, Working
from unsold.operations.drafts import lock_draft, record
from unsold.queries.plans import Plan, plan_of

PRODUCTS_SHOWN = 100
NOTICE_KIND = "measure.notice"


class TakeMeasure(Action, frozen=True):
    name: ClassVar[str] = Measure.ACTION
    released_effect = "Approving gives each firm below its notice, and cannot be undone."

    measure_id: UUID

    def describe(self) -> Proposal:
        measure = lock_draft(self.measure_id)
        # So that no residual settlement or cancellation slips in between the check and the record.
        concerned = auctions_covered_by(measure).filter(taken_over_by="") | Auction.objects.filter(
            id__in=[measure.auction_id, measure.further_id]
        )
        list(concerned.select_for_update(no_key=True, of=["self"]).order_by("id"))
        plan = plan_of(measure)
        lots = [wording.lots_exhibit(plan, most=PRODUCTS_SHOWN)] if plan.basis.lots else []
        return Proposal(
            chain=measure.chain,
            title=str(measure),
            effect="Approving gives each firm below its notice, which binds it.",
            url=measure.get_absolute_url(),
            facts=[
                ("What it does", measure.description.summary),
                *wording.measure_facts(measure, plan),
                *(("Note", remark) for remark in plan.remarks),
            ],
            exhibits=[*lots, wording.firms_exhibit(plan)],
            links=[("See every account's share", measure.get_absolute_url())]
            if plan.shares
            else [],
            digest=plan.digest,
        )

    def run(self, *, by: Person) -> None:
        measure = lock_draft(self.measure_id)
        plan = plan_of(measure)
        measure.state, measure.approved_at = Measure.State.APPROVED, timezone.now()
        measure.uncovered = plan.uncovered
        if plan.shares:
            zone = timezone.get_default_timezone()
            measure.due_on = timezone.localdate(measure.effective_at or measure.approved_at, zone)
            measure.trade = _enter_in_loss(measure, plan, on=measure.due_on)
        if measure.tool == Tool.GROUP_SETTLEMENT:
            earlier = measure.case.measures.filter(group=measure.group, tool=measure.tool)
            measure.replaces = earlier.filter(reversal__isnull=False, replacement=None).first()
        measure.save()
        Working.objects.create(
            measure=measure, basis=msgspec.to_builtins(plan.basis), remarks=plan.remarks
        )
        Share.objects.bulk_create(plan.shares, batch_size=2000)
        take_over(measure)
        record(measure, "measure.taken", by=by, digest=plan.digest, **measure.sealed)
        note_tool_in_use(measure.case, tool=measure.title)
        _give_notice(measure, plan)


def take_over(measure: Measure, *, among: Collection[UUID] | None = None) -> None:
    """Mark the auctions that it covers, so that no residual offer may sell their units."""
    free = auctions_covered_by(measure).filter(taken_over_by="")
    (free if among is None else free.filter(id__in=among)).update(taken_over_by=measure.title)


def auctions_covered_by(measure: Measure) -> QuerySet[Auction]:
    found = Auction.objects.all()
    if measure.tool == Tool.HEDGING_SWAPS:
        return found.none()
    if measure.auction_id:
        return found.filter(id=measure.auction_id)
    # A group's settlement ends its trades in the whole market, so in every real default.
    cases = Q(case=measure.case)
    if not measure.case.is_drill:
        cases = Q(case__in=Case.objects.filter(is_drill=False, closed_on=None))
    return found.filter(cases, group=measure.group)


def _enter_in_loss(measure: Measure, plan: Plan, *, on: date) -> IndependentTrade:
    count = len(plan.addressees)
    return IndependentTrade.objects.create(
        case=measure.case,
        group=measure.group,
        description=measure.title,
        counterparty=f"{formatting.number(count)} surviving member{pluralize(count)}",
        proceeds=plan.proceeds,
        traded_on=on,
    )


def _give_notice(measure: Measure, plan: Plan) -> None:
    addressees = Addressee.objects.bulk_create(
        Addressee(measure=measure, firm=firm, name=firm.name)
        for firm in Firm.with_simulated.filter(id__in=plan.addressees)
    )
    totals = {total.firm: total.amounts for total in plan.firms}
    notify(
        Notice(
            firm_id=addressee.firm_id,
            group=measure.group,
            about=measure.chain,
            kind=NOTICE_KIND,
            subject=f"{addressee}: {measure.group}",
            body=f"{measure.description.announcement}\n\n"
            + wording.notice_demand(measure, totals[addressee.firm_id]),
            url=addressee.get_absolute_url(),
        )
        for addressee in addressees
    )
