"""Who may hold which place in an auction (DM Auction Rules 3)."""

from collections.abc import Collection, Mapping

from auctions.models import Auction, Invitation
from auctions.models.auctions import CAPACITY_NAMES
from auctions.queries.access import firms_in
from auctions.queries.duties import appointed_seats, licensed_in
from auctions.queries.hedging import participants_in
from auctions.terms import Invitee
from core.refusals import Refused
from participants.models import Firm
from rulebook.bidding import bound_firm
from rulebook.case import Capacity, Kind


def check_invitees(
    auction: Auction, duties: Mapping[str, int], invited: Collection[Invitee]
) -> None:
    firms = firms_in(auction.case).in_bulk()
    licensed = licensed_in(auction.group_id)
    hedgers = {firm.id for firm in participants_in(auction.group_id)}
    for firm_id in duties:
        firm = _in_good_standing(firms, firm_id, auction, field="duties")
        if not firm.is_member:
            raise Refused(f"{firm_id} is not a Member, so it can have no duty.", field="duties")
        if firm.is_simulated or auction.case.is_practice:
            continue
        if firm_id not in licensed:
            raise Refused(f"{firm_id} has no licence for {auction.group}.", field="duties")
        if auction.kind == Kind.HEDGING and firm_id not in hedgers:
            message = f"{firm_id} is no Hedging Auction Participant in {auction.group}."
            raise Refused(message, field="duties")
    appointed = appointed_seats(auction)
    for seat in invited:
        firm = _in_good_standing(firms, seat.firm, auction, field="invited")
        if fault := _fault(seat, firm, duties, appointed):
            raise Refused(fault, field="invited")
        if seat.appointer:
            _in_good_standing(firms, seat.appointer, auction, field="invited")
        bound = firms[bound_firm(capacity=seat.capacity, firm=seat.firm, appointer=seat.appointer)]
        if auction.kind == Kind.HEDGING and bound.kind == Firm.Kind.FCM and bound.id not in hedgers:
            raise Refused(
                f"{bound.id} is an FCM, so it takes part only as a Hedging Auction Participant "
                "(FCM Default Rules 4.2 (2)(iii)).",
                field="invited",
            )


def _in_good_standing(
    firms: Mapping[str, Firm], firm_id: str, auction: Auction, *, field: str
) -> Firm:
    if (firm := firms.get(firm_id)) is None:
        where = " in this drill" if auction.case.is_drill else ""
        raise Refused(f"There is no firm “{firm_id}”{where}.", field=field)
    if firm.defaulted_on or firm_id == auction.case.defaulter_id:
        raise Refused(f"{firm_id} is in default, so it cannot take part.", field=field)
    if firm.suspended_on:
        raise Refused(f"{firm_id} is suspended, so it cannot take part.", field=field)
    return firm


def _fault(
    seat: Invitee, firm: Firm, duties: Mapping[str, int], appointed: Collection[Invitee]
) -> str:
    role = CAPACITY_NAMES[seat.capacity]
    if seat.capacity.is_appointed:
        if not seat.appointer:
            return f"{firm.id} as {role} needs “for”, the firm that appointed it."
        if seat not in appointed:
            return (
                f"No appointment lets {firm.id} bid in this auction as {seat.appointer}'s {role}."
            )
    elif seat.appointer:
        return f"{firm.id} as {role} bids for itself, so it has no “for”."
    elif seat.capacity == Capacity.MANDATORY and firm.id not in duties:
        return f"{firm.id} becomes a Mandatory Participant by being given a duty."
    elif not firm.is_direct:
        return f"{firm.id} is no member, so it can bid only for a firm that has appointed it."
    return ""


def seat_invitees(
    auction: Auction, duties: Mapping[str, int], invited: Collection[Invitee]
) -> None:
    """Set the duties and add the seats. Nobody loses a seat, since it may have bid from it."""
    auction.invitations.exclude(firm__in=duties).update(minimum_units=0)
    seats = {seat: 0 for seat in invited if seat.capacity != Capacity.MANDATORY}
    seats |= {Invitee(firm_id, Capacity.MANDATORY): units for firm_id, units in duties.items()}
    Invitation.objects.bulk_create(
        [
            Invitation(
                auction=auction,
                firm_id=seat.firm,
                capacity=seat.capacity,
                appointer_id=seat.appointer,
                minimum_units=units,
            )
            for seat, units in seats.items()
        ],
        update_conflicts=True,
        unique_fields=["auction", "firm", "capacity", "appointer"],
        update_fields=["minimum_units"],
    )
