"""The committee advises, and the clearing house decides (FCM Default Rules 4.1.3)."""

from datetime import date
from decimal import Decimal
from typing import ClassVar
from uuid import UUID

from django.db import transaction
from django.utils import timezone

from auctions.models import Auction, Case, TradeRestriction
from auctions.operations import drafting
from auctions.operations.cases import lock_case
from auctions.operations.portfolios import File, store_file
from committees import queries, supervisor
from committees.models import Advice, Decision, Matter
from committees.models.advice import CASE_MATTERS
from committees.operations.meetings import lock_meeting, record_in
from core import house
from core.refusals import Refused
from core.render import formatting
from core.web.pages import require_operator
from participants.models import Group, Person
from records.approvals import Action
from records.proposals import Proposal, Time


@transaction.atomic
def advise(
    *,
    meeting_id: UUID,
    matter: str,
    group_id: str,
    text: str,
    max_spread: Decimal | None = None,
    currency: str | None = None,
    in_favour: bool | None = None,
    by: Person,
) -> Advice:
    """Someone who attends records the committee's advice, or an operator who takes the minutes."""
    meeting = lock_meeting(meeting_id)
    if by.is_staff or not queries.joined(by).filter(id=meeting.id).exists():
        require_operator(by)
    if not meeting.attendances.exists():
        raise Refused("Nobody has attended this meeting yet, so it cannot have advised.")
    if not (group := meeting.committee.groups.filter(id=group_id).first()):
        raise Refused("Choose one of this committee's groups.", field="group")
    if matter in CASE_MATTERS and not meeting.case:
        raise Refused("Advice on this needs a meeting that was convened for a case.")
    has_spread, has_verdict = max_spread is not None, in_favour is not None
    if has_spread != (matter == Matter.SPREAD):
        raise Refused("Give this with advice on a spread, and no other.", field="max_spread")
    if has_verdict != (matter == Matter.TRADE):
        raise Refused("Give this with advice on trades, and no other.", field="in_favour")
    if currency is None:
        currency = house.currency()
    if max_spread is not None:
        house.require_currency(currency)
    if meeting.case:
        # Two committees may share a group, and a trade may be on its way.
        lock_case(meeting.case)
    advice = meeting.advice.create(
        matter=matter,
        group=group,
        text=text,
        max_spread=max_spread,
        currency="" if max_spread is None else currency,
        in_favour=in_favour,
        recorded_by=by,
    )
    if meeting.case and matter == Matter.TRADE:
        _restrict_trades(meeting.case, group)
    _record(advice, "committee.advised", by=by, text=text)
    return advice


@transaction.atomic
def follow(*, advice_id: UUID, by: Person) -> Advice:
    require_operator(by)
    advice = _lock_undecided(advice_id)
    Decision.objects.create(advice=advice, follows=True, decided_by=by)
    _record(advice, "committee.advice_followed", by=by)
    return advice


@transaction.atomic
def adopt_spread(*, advice_id: UUID, auction_id: UUID, by: Person) -> Auction:
    """Make the advised spread a draft's maximum, which is also to follow the advice."""
    require_operator(by)
    advice = lock_advice(advice_id)
    if advice.decided and not advice.decided.follows:
        raise Refused("The clearing house has decided against this advice.")
    if not queries.drafts_for(advice).filter(id=auction_id).exists():
        raise Refused(
            "A spread can be adopted in a draft auction of the same case, group and currency.",
            field="auction",
        )
    auction = drafting.edit(auction_id=auction_id, changes={"max_spread": advice.max_spread}, by=by)
    if not advice.decided:
        follow(advice_id=advice.id, by=by)
    return auction


class Depart(Action, frozen=True, kw_only=True):
    """Decide against the advice, and draw up the notice to the supervisor."""

    name: ClassVar[str] = "committee.depart"

    advice_id: UUID
    reason: str

    def describe(self) -> Proposal:
        advice = _lock_undecided(self.advice_id)
        if not self.reason.strip():
            raise Refused("A decision against the advice needs a reason.", field="reason")
        meeting = advice.meeting
        return Proposal(
            chain=meeting.chain,
            title=meeting.marked(f"Decide against the advice of {meeting.committee}"),
            effect="The committee sees the decision and its reason, and the notice to the "
            "supervisor is drawn up. Approve only if the executive board has so decided.",
            url=meeting.get_absolute_url(),
            facts=[
                ("Advice", str(advice)),
                ("In full", advice.text),
                ("Given", Time(advice.at)),
                ("Reason for not following it", self.reason),
            ],
        )

    def run(self, *, by: Person) -> None:
        advice = _lock_undecided(self.advice_id)
        decision = Decision(advice=advice, follows=False, reason=self.reason, decided_by=by)
        name = advice.meeting.marked(f"Notice to the supervisor {formatting.today()}.pdf")
        decision.notice = store_file(File(name, supervisor.notice(decision)))
        decision.save()
        _record(
            advice,
            "committee.advice_not_followed",
            by=by,
            reason=self.reason,
            notice=decision.notice.sha256,
        )


@transaction.atomic
def record_report(*, advice_id: UUID, reported_on: date, by: Person) -> Advice:
    """Staff send the notice by the supervisor's own channel, and note the day here."""
    require_operator(by)
    advice = lock_advice(advice_id)
    decision = advice.decided
    if decision is None or decision.follows or decision.reported_on:
        raise Refused("No notice about this advice is waiting to be sent.")
    decided_on = timezone.localdate(decision.at, timezone.get_default_timezone())
    if not decided_on <= reported_on <= formatting.today():
        raise Refused("Give a day from the decision up to today.", field="reported_on")
    decision.reported_on = reported_on
    decision.save(update_fields=["reported_on"])
    _record(advice, "committee.supervisor_told", by=by, on=reported_on)
    return advice


def lock_advice(advice_id: UUID) -> Advice:
    return Advice.objects.select_for_update(no_key=True).get(id=advice_id)


def _lock_undecided(advice_id: UUID) -> Advice:
    advice = lock_advice(advice_id)
    if advice.decided:
        raise Refused("The clearing house has already decided on this advice.")
    return advice


def _restrict_trades(case: Case, group: Group) -> None:
    """Restrict independent trades. The advice alone does that, whatever staff then decide."""
    TradeRestriction.objects.filter(case=case, group=group).delete()
    if against := queries.standing_against_trades(case, group.id):
        names = " and ".join(each.meeting.committee.name for each in against)
        reason = f"{names} advised against independent trades in {group}."
        TradeRestriction.objects.create(case=case, group=group, reason=reason)


def _record(advice: Advice, action: str, *, by: Person, **data: object) -> None:
    record_in(advice.meeting, action, by=by, advice=advice.id, title=str(advice), **data)
