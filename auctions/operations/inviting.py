"""Who may be invited to an auction, and in which capacity (DM Auction Rules 3)."""

from collections.abc import Collection, Mapping

from auctions.models import Auction, Exclusion, Invitation
from auctions.models.auctions import CAPACITY_NAMES
from auctions.queries.access import firms_in
from auctions.queries.duties import appointed_invitees, licensed_in, with_termination_event
from auctions.queries.hedging import participants_in
from auctions.terms import Invitee
from core.refusals import Refused
from participants.models import Firm
from rulebook.bidding import bound_firm
from rulebook.case import Capacity


def check_invitees(
    auction: Auction, duties: Mapping[str, int], invited: Collection[Invitee]
) -> None:
    firms = firms_in(auction.case).in_bulk()
    _check_not_excluded(auction, duties, invited)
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
        if auction.format.is_hedging and firm_id not in hedgers:
            message = f"{firm_id} is no Hedging Auction Participant in {auction.group}."
            raise Refused(message, field="duties")
    appointed = appointed_invitees(auction)
    for invitee in invited:
        firm = _in_good_standing(firms, invitee.firm, auction, field="invited")
        if fault := _fault(invitee, firm, duties, appointed):
            raise Refused(fault, field="invited")
        if invitee.appointer:
            _in_good_standing(firms, invitee.appointer, auction, field="invited")
        bound = firms[
            bound_firm(capacity=invitee.capacity, firm=invitee.firm, appointer=invitee.appointer)
        ]
        if auction.format.is_hedging and bound.kind == Firm.Kind.FCM and bound.id not in hedgers:
            raise Refused(
                f"{bound.id} is an FCM, so it takes part only as a Hedging Auction Participant "
                "(FCM Default Rules 4.2 (2)(iii)).",
                field="invited",
            )


def _check_not_excluded(
    auction: Auction, duties: Mapping[str, int], invited: Collection[Invitee]
) -> None:
    if terminating := with_termination_event() & duties.keys():
        raise Refused(
            f"{min(terminating)} has a continuing Termination Event, so it can have no duty.",
            field="duties",
        )
    suspensions = auction.exclusions.filter(cause=Exclusion.Cause.SUSPENSION, until=None)
    for firm_id in suspensions.values_list("firm", flat=True):
        message = f"{firm_id} is suspended from this auction, so it cannot take part."
        if firm_id in duties:
            raise Refused(message, field="duties")
        if any(firm_id in (each.firm, each.appointer) for each in invited):
            raise Refused(message, field="invited")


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
    invitee: Invitee, firm: Firm, duties: Mapping[str, int], appointed: Collection[Invitee]
) -> str:
    role = CAPACITY_NAMES[invitee.capacity]
    if invitee.capacity.is_appointed:
        if not invitee.appointer:
            return f"{firm.id} as {role} needs “for”, the firm that appointed it."
        if invitee not in appointed:
            as_what = f"{invitee.appointer}'s {role}"
            return f"No appointment lets {firm.id} bid in this auction as {as_what}."
    elif invitee.appointer:
        return f"{firm.id} as {role} bids for itself, so it has no “for”."
    elif invitee.capacity == Capacity.MANDATORY and firm.id not in duties:
        return f"{firm.id} becomes a Mandatory Participant by being given a duty."
    elif not firm.is_direct:
        return f"{firm.id} is no member, so it can bid only for a firm that has appointed it."
    return ""


def save_invitations(
    auction: Auction, duties: Mapping[str, int], invited: Collection[Invitee]
) -> None:
    """Set the duties and add the invitees. None is removed, since it may have bid."""
    auction.invitations.exclude(firm__in=duties).update(minimum_units=0)
    invitees = {invitee: 0 for invitee in invited if invitee.capacity != Capacity.MANDATORY}
    invitees |= {Invitee(firm_id, Capacity.MANDATORY): units for firm_id, units in duties.items()}
    Invitation.objects.bulk_create(
        [
            Invitation(
                auction=auction,
                firm_id=invitee.firm,
                capacity=invitee.capacity,
                appointer_id=invitee.appointer,
                minimum_units=units,
            )
            for invitee, units in invitees.items()
        ],
        update_conflicts=True,
        unique_fields=["auction", "firm", "capacity", "appointer"],
        update_fields=["minimum_units"],
    )
