"""Whom staff should telephone, and the calls that they have noted."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime

from django.db.models import QuerySet, TextChoices
from django.utils import timezone

from auctions.models import Auction, Case, Presence, State
from auctions.queries.turnout import Turnout, turnouts
from participants.models import Firm, NoticeRead
from records.models import AuditRow

NOTED = "call.noted"


class Outcome(TextChoices):
    WILL_BID = "will_bid", "Will bid"
    WILL_NOT_BID = "will_not_bid", "Will not bid"
    NO_ANSWER = "no_answer", "No answer"
    OTHER = "other", "Spoke to them"


@dataclass(frozen=True, kw_only=True)
class Call:
    firm_id: str
    at: datetime
    by: str
    outcome: Outcome
    note: str


@dataclass(frozen=True, kw_only=True)
class FirmToCall:
    """A Member that is below its minimum in at least one open auction of a case."""

    firm_id: str
    name: str
    coordinator: str
    phone: str
    auctions: list[Auction]  # The first ends soonest.
    has_read: bool
    is_connected: bool
    last_call: Call | None

    @property
    def ends_at(self) -> datetime:
        return self.auctions[0].expires_at

    @property
    def auction_names(self) -> list[str]:
        return [auction.name for auction in self.auctions]

    @property
    def contact(self) -> str:
        if self.is_connected:
            return "Connected"
        return "Not connected" if self.has_read else "Has not opened the invitation"

    @property
    def is_unaware(self) -> bool:
        return not (self.has_read or self.is_connected)

    @property
    def urgency(self) -> tuple[datetime, bool, bool, bool, bool, str]:
        """By deadline. Then those not yet reached, and of them the least aware first."""
        call = self.last_call
        # A call from before the auction was about something else.
        was_tried = call is not None and call.at >= self.auctions[0].created_at
        was_reached = was_tried and call is not None and call.outcome != Outcome.NO_ANSWER
        return self.ends_at, was_reached, was_tried, self.is_connected, self.has_read, self.firm_id


def calls_in(case: Case) -> list[Call]:
    """Latest first. A call is a row of the case's audit trail, and has no other record."""
    rows: QuerySet[AuditRow] = AuditRow.objects.filter(chain=case.chain, action=NOTED)
    return [
        Call(
            firm_id=data["firm"],
            at=at,
            by=actor,
            outcome=Outcome(data["outcome"]),
            note=data["reason"],
        )
        for at, actor, data in rows.order_by("-position").values_list("at", "actor", "data")
    ]


def to_call_in(case: Case) -> list[FirmToCall]:
    return firms_to_call(case, turnouts(list(case.auctions.filter(state=State.OPEN))))


def firms_to_call(case: Case, counted: Collection[Turnout]) -> list[FirmToCall]:
    """The most urgent first. Simulated firms have no telephone, and are left out."""
    short_in: dict[str, list[Auction]] = {}
    for turnout in sorted(counted, key=lambda each: each.auction.expires_at):
        if turnout.auction.case_id == case.id and turnout.auction.state == State.OPEN:
            for firm_id in turnout.short:
                short_in.setdefault(firm_id, []).append(turnout.auction)
    if not short_in:
        return []
    soonest = {auctions[0] for auctions in short_in.values()}
    reads = NoticeRead.objects.filter(
        notice__about__in=[each.chain for each in soonest], notice__kind="auction.published"
    )
    read = set(reads.values_list("notice__about", "notice__firm"))
    visits = Presence.objects.filter(auction__in=soonest)
    visited, connected, now = set(), set(), timezone.now()
    for auction_id, firm_id, until in visits.values_list("auction", "firm", "until"):
        visited.add((auction_id, firm_id))
        if until > now:
            connected.add((auction_id, firm_id))
    last_calls = {call.firm_id: call for call in reversed(calls_in(case))}
    contacts = Firm.objects.values_list("id", "name", "coordinator", "coordinator_phone")
    found = []
    for firm_id, name, coordinator, phone in contacts:
        if auctions := short_in.get(firm_id):
            first = auctions[0]
            found.append(
                FirmToCall(
                    firm_id=firm_id,
                    name=name,
                    coordinator=coordinator,
                    phone=phone,
                    auctions=auctions,
                    has_read=(first.chain, firm_id) in read or (first.id, firm_id) in visited,
                    is_connected=(first.id, firm_id) in connected,
                    last_call=last_calls.get(firm_id),
                )
            )
    return sorted(found, key=lambda each: each.urgency)
