from collections.abc import Collection, Mapping
from datetime import datetime, timedelta
from itertools import count
from typing import Any
from uuid import UUID

from django.db import transaction
from django.db.models import ProtectedError
from django.utils import timezone

from auctions.models import Auction, Case, Event, State
from auctions.operations.cases import lock_case, require_open
from auctions.operations.inviting import check_invitees, save_invitations
from auctions.operations.locking import lock, save_auction
from auctions.queries import duties as who
from auctions.terms import TIMES, Invitee, Terms
from core import house, live
from core.refusals import Refused
from participants.models import Person
from participants.queries.calendar import business_calendar
from records import audit

TIME_TO_ACCEPT = timedelta(hours=1)


@transaction.atomic
def draft(
    *,
    case: Case,
    group_id: str,
    kind: str,
    terms: Mapping[str, Any],
    duties: Mapping[str, int] | None = None,
    invited: Collection[Invitee] | None = None,
    by: Person,
) -> Auction:
    """With no `duties`, those proposed apply. With no `invited`, their appointees are invited."""
    require_open(lock_case(case))
    if (row := case.groups.filter(group=group_id).first()) is None:
        raise Refused("The defaulter had no positions in this group.", field="group")
    auction = Auction(case=case, group=row.group, kind=kind)
    given = {name: value for name, value in terms.items() if value not in (None, "")}
    complete = Terms(**{"name": _free_name(auction, given), **_times(given), **given})
    complete = complete.with_rate(given.get("fx"))
    complete.check(kind)
    check_isin_is_free(case, complete.isin)
    complete.put_on(auction)
    save_auction(auction)
    audit.record(auction, "auction.drafted", by=by, title=auction.name, terms=complete)
    _invite(auction, duties, invited, reason="", by=by)
    return auction


@transaction.atomic
def edit(*, auction_id: UUID, changes: Mapping[str, Any], by: Person) -> Auction:
    """Duties that are as proposed follow the new terms. Those that staff chose stay."""
    auction = lock(auction_id)
    auction.require(Event.EDIT)
    terms = Terms.of(auction).changed(changes)
    if "fx" in changes or terms.currency != auction.currency:
        terms = terms.with_rate(changes.get("fx"))
    if terms.currency != auction.currency and terms.fx == auction.fx != 1:
        message = f"This is still the rate of {auction.currency}. Enter that of {terms.currency}."
        raise Refused(message, field="fx")
    terms.check(auction.kind)
    if terms.isin != auction.isin:
        check_isin_is_free(auction.case, terms.isin)
    duties = who.duties_in(auction)
    is_retimed_only = terms.differences(Terms.of(auction)) <= TIMES.keys()
    duties_follow = not is_retimed_only and duties == who.proposed_duties(auction)
    if outdates_portfolio(auction, terms):
        auction.portfolio = auction.shown = auction.leftover = None
    terms.put_on(auction)
    save_auction(auction)
    audit.record(auction, "auction.edited", by=by, terms=terms)
    if duties_follow and duties != who.proposed_duties(auction):
        invited = who.invited_to(auction)
        is_chosen = set(invited) != set(who.appointees_of(auction, duties))
        _invite(auction, None, invited if is_chosen else None, reason="", by=by)
    return auction


@transaction.atomic
def choose_invitees(
    *,
    auction_id: UUID,
    duties: Mapping[str, int] | None,
    invited: Collection[Invitee] | None,
    reason: str = "",
    by: Person,
) -> Auction:
    auction = lock(auction_id)
    auction.require(Event.EDIT)
    if not reason and duties not in (None, who.proposed_duties(auction)):
        raise Refused("Say why the duties depart from the proposal.", field="reason")
    _invite(auction, duties, invited, reason=reason, by=by)
    save_auction(auction)
    return auction


@transaction.atomic
def discard(*, auction_id: UUID, by: Person) -> Case:
    auction = lock(auction_id)
    auction.require(Event.EDIT)
    audit.record(auction, "auction.discarded", by=by)
    audit.record(auction.case, "draft.discarded", by=by, title=auction.name, auction=auction.id)
    try:
        auction.delete()
    except ProtectedError:
        raise Refused("Other records refer to this draft, so it has to stay.") from None
    live.hint(live.STAFF)
    return auction.case


def check_isin_is_free(case: Case, isin: str) -> None:
    """A bond that two running auctions offer could be sold twice."""
    running = case.auctions.filter(state__in=[State.DRAFT, *Auction.UNDECIDED])
    if isin and running.filter(isin=isin).exists():
        raise Refused(f"{isin} is in an auction of this case already.", field="isin")


def outdates_portfolio(auction: Auction, terms: Terms) -> bool:
    """Whether the portfolio was mirrored, or cut, for other terms than these."""
    was_cut_otherwise = auction.leftover_id is not None and terms.units != auction.units
    return was_cut_otherwise or auction.format.is_two_way != terms.format(auction.kind).is_two_way


def _invite(
    auction: Auction,
    duties: Mapping[str, int] | None,
    invited: Collection[Invitee] | None,
    *,
    reason: str,
    by: Person,
) -> None:
    proposed = who.proposed_duties(auction)
    duties = proposed if duties is None else duties
    invited = who.appointees_of(auction, duties) if invited is None else invited
    check_invitees(auction, duties, invited)
    auction.invitations.all().delete()
    save_invitations(auction, duties, invited)
    chosen = {"proposed": proposed, "duties": dict(duties), "invited": list(invited)}
    audit.record(auction, "invitees.chosen", by=by, reason=reason, **chosen)


def _times(given: Mapping[str, Any]) -> dict[str, datetime]:
    expires_at: datetime = given["expires_at"]
    later = [given[name] for name in ("announces_at", "settles_at") if name in given]
    accepts_at = given.get("accepts_at") or min([expires_at + TIME_TO_ACCEPT, *later])
    announces_at = given.get("announces_at") or accepts_at
    day = announces_at.astimezone(timezone.get_default_timezone()).date()
    return {
        "commences_at": min(timezone.now().replace(microsecond=0), expires_at),
        "accepts_at": accepts_at,
        "announces_at": announces_at,
        "settles_at": announces_at + (business_calendar().after(day, business_days=1) - day),
    }


def _free_name(auction: Auction, given: Mapping[str, Any]) -> str:
    subject = given.get("isin") or f"{auction.group} in {given.get('currency', house.currency())}"
    name = f"{auction.get_kind_display()}: {subject}"
    taken = set(auction.case.auctions.values_list("name", flat=True))
    names = (name if number == 1 else f"{name} ({number})" for number in count(1))
    return next(free for free in names if free not in taken)
