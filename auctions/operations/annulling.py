"""Undoing a sale, an acceptance or a default. The fund's corrections approve and call these."""

from contextlib import suppress
from datetime import date
from uuid import UUID

from django.utils import timezone

from auctions.models import (
    Annulment,
    Auction,
    Case,
    Event,
    Exclusion,
    FailedSale,
    Ground,
    ResidualOffer,
    State,
)
from auctions.operations import drafting
from auctions.operations.amending import Cancel
from auctions.operations.cases import edition_for
from auctions.operations.exclusions import end_exclusions
from auctions.operations.locking import lock, save_auction
from auctions.operations.notifications import notify_invitees
from auctions.queries.access import invitee_ids
from auctions.queries.results import Sale, sales
from core import house, live
from core.refusals import Refused
from core.render.formatting import day, today
from participants.models import Notice, Person
from participants.operations.notices import notify
from participants.operations.standing import mark_not_defaulted, mark_redated
from records import audit
from rulebook.casefile import rules_json
from rulebook.parameters import Rules

CASE_ANNULLED = "The default was declared in error, and has been annulled."


def standing_sale(auction: Auction, sale_id: UUID) -> Sale:
    auction.require(Event.ANNUL)
    for sale in sales(auction):
        if sale.id == sale_id and not sale.failure:
            return sale
    raise Refused("This auction has no such award, or it has been marked as failed already.")


def fail_sale(auction: Auction, sale: Sale, *, ground: Ground, reason: str, by: Person) -> None:
    """Mark one sale as failed. Its units are unsold again, and all else stands (Reading 80)."""
    concerned = _record_failure(auction, sale, ground=ground, reason=reason, by=by)
    save_auction(auction, known_to=concerned)
    body = (
        f"A sale to {sale.payment.firm} will not be carried out. Its units are not transferred, "
        f"and its price is not paid. Ground: {ground.label.lower()}. Reason: {reason}"
    )
    notify_invitees(auction, "award.failed", "A sale has failed", body, to=concerned)


def annul_acceptance(auction: Auction, *, ground: Ground, reason: str, by: Person) -> None:
    """The auction is cancelled, so it counts for nothing (Reading 79)."""
    winners: set[str] = set()
    for sale in sales(auction):
        if not sale.failure:
            winners |= _record_failure(auction, sale, ground=ground, reason=reason, by=by)
    auction.offers.filter(ResidualOffer.open_now()).update(expires_at=timezone.now())
    Annulment.objects.create(auction=auction, ground=ground, reason=reason)
    before, auction.state = auction.state, State.CANCELLED
    save_auction(auction)
    audit.record(
        auction,
        "auction.annulled",
        by=by,
        ground=ground,
        reason=reason,
        before={"state": before},
        after={"state": auction.state},
    )
    # The reason may name the winner or its price, so the other invitees get only the ground.
    body = (
        f"The acceptance is annulled. Ground: {ground.label.lower()}. All bids are released, and "
        "the auction counts for nothing."
    )
    kind, subject = "auction.annulled", "Acceptance annulled"
    notify_invitees(auction, kind, subject, body, to=invitee_ids(auction) - winners)
    body += f" What your firm won is not transferred or paid for. Reason: {reason}"
    notify_invitees(auction, kind, subject, body, to=winners)


def _record_failure(
    auction: Auction, sale: Sale, *, ground: Ground, reason: str, by: Person
) -> set[str]:
    """Return the firms that may know of the sale."""
    failure = FailedSale(auction=auction, ground=ground, reason=reason)
    if sale.payment.is_residual:
        failure.offer_id, concerned = sale.id, {sale.payment.firm}
    else:
        bid = auction.bids.get(id=sale.id)
        failure.award_id, concerned = sale.id, {bid.firm_id, bid.appointer_id or bid.firm_id}
    failure.save()
    details = {"sale": sale.id, "units": sale.payment.units, "ground": ground, "reason": reason}
    audit.record(auction, "award.failed", by=by, title=sale.payment.firm, **details)
    return concerned


def annul_case(case: Case, *, reason: str, by: Person) -> None:
    """End its auctions, and give the firm back its standing and duties (Reading 81).

    The caller holds the case's lock, and puts the fund's books right.
    """
    for auction_id in case.auctions.order_by("id").values_list("id", flat=True):
        auction = lock(auction_id)
        if auction.state == State.DRAFT:
            with suppress(Refused):  # One that other records name stays, and cannot be published.
                drafting.discard(auction_id=auction.id, by=by)
        elif auction.state in Auction.UNDECIDED:
            Cancel(auction_id=auction.id, reason=CASE_ANNULLED).run(by=by)
        elif auction.is_decided:
            annul_acceptance(auction, ground=Ground.ERROR, reason=CASE_ANNULLED, by=by)
    case.annulled_at, case.annulment_reason, case.closed_on = timezone.now(), reason, today()
    case.save(update_fields=["annulled_at", "annulment_reason", "closed_on"])
    audit.record(case, "case.annulled", by=by, reason=reason)
    mark_not_defaulted(case.defaulter, reason=reason, by=by)
    end_exclusions(case.defaulter_id, Exclusion.Cause.DEFAULT, by=by)
    body = (
        f"{CASE_ANNULLED} Your firm has its standing and its appointments back, and each duty to "
        f"bid that it still has time to meet. Reason: {reason}"
    )
    _notify_defaulter(case, "case.annulled", "Your firm is not in default", body)


def terms_on(case: Case, defaulted_on: date) -> tuple[str, Rules]:
    """The edition and rules that the case would have on that day (Reading 82).

    Each stays as the case has it, unless another one came into force between the two days.
    """
    edition, rules = edition_for(defaulted_on), house.rules_on(defaulted_on)
    if edition == edition_for(case.defaulted_on):
        edition = case.edition
    if rules == house.rules_on(case.defaulted_on):
        rules = case.rules
    return edition, rules


def redate_case(case: Case, *, defaulted_on: date, reason: str, by: Person) -> None:
    before = {"defaulted_on": case.defaulted_on, "edition": case.edition}
    case.edition, rules = terms_on(case, defaulted_on)
    case.defaulted_on, case.parameters = defaulted_on, rules_json(rules)
    case.save(update_fields=["defaulted_on", "edition", "parameters"])
    after = {"defaulted_on": defaulted_on, "edition": case.edition}
    audit.record(case, "case.redated", by=by, reason=reason, before=before, after=after)
    mark_redated(case.defaulter, on=defaulted_on, by=by)
    body = f"The day of your firm's default is corrected to {day(defaulted_on)}. Reason: {reason}"
    _notify_defaulter(case, "case.redated", "The day of the default is corrected", body)


def _notify_defaulter(case: Case, kind: str, subject: str, body: str) -> None:
    firm = case.defaulter
    url = firm.get_absolute_url()
    notify([Notice(firm=firm, about=case.chain, kind=kind, subject=subject, body=body, url=url)])
    live.hint(live.STAFF)
