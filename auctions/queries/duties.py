"""Who must bid in an auction, who may bid for them, and why."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from math import ceil
from uuid import UUID

from django.utils import timezone

from auctions.models import Auction, Invitation, TerminationEvent
from auctions.models.replies import ReleaseGround
from auctions.queries.access import firms_in
from auctions.queries.hedging import participants_in
from auctions.terms import Invitee
from core.render import formatting
from participants.models import Activity, Firm, Licence
from participants.queries.appointments import usable_appointments
from rulebook import duties as rules
from rulebook.case import Capacity, Kind
from rulebook.parameters import Rules, factor_text

UNMET = {
    rules.Unmet.LICENCE: "It has no licence for the group.",
    rules.Unmet.CURRENCY: "It does not clear or trade this currency.",
    rules.Unmet.RECENT_TRADE: "It had no matching trade in the last 3 months.",
    rules.Unmet.NOT_IN_DEFAULT: "It is in default.",
}


@dataclass(frozen=True, kw_only=True)
class Candidate:
    """What the product proposes for one Member. With 0 units it would have no duty."""

    firm: Firm
    activity: rules.Activity
    units: int
    reason: str
    grounds: list[str]  # for releasing it


def duties_in(auction: Auction) -> dict[str, int]:
    invitations = auction.invitations.filter(minimum_units__gt=0)
    return dict(invitations.values_list("firm", "minimum_units"))


def invited_to(auction: Auction) -> list[Invitee]:
    invitations = auction.invitations.exclude(capacity=Capacity.MANDATORY)
    rows = invitations.values_list("firm", "capacity", "appointer")
    return [Invitee(firm, Capacity(capacity), appointer) for firm, capacity, appointer in rows]


def appointed_invitees(auction: Auction) -> set[Invitee]:
    """The invitees that appointments allow now.

    Notice does not end a Selected Auction Participant's part in an auction that had begun.
    """
    opens = max(auction.commences_at, auction.created_at)
    first_day = timezone.localdate(opens, timezone.get_default_timezone())
    group_id, kind = auction.group_id, Kind(auction.kind)
    found = usable_appointments(group_id=group_id, kind=kind, on=max(first_day, formatting.today()))
    begun = usable_appointments(group_id=group_id, kind=kind, on=first_day)
    found |= begun.filter(capacity=Capacity.SELECTED)
    rows = found.order_by().values_list("appointee", "capacity", "appointer")
    return {Invitee(firm, Capacity(capacity), appointer) for firm, capacity, appointer in rows}


def appointees_of(auction: Auction, appointers: Collection[str]) -> list[Invitee]:
    """Those who are invited along with these firms."""
    able = firms_in(auction.case).filter(suspended_on=None, defaulted_on=None)
    able_ids = set(able.exclude(id=auction.case.defaulter_id).values_list("id", flat=True))
    invitees = (
        invitee
        for invitee in appointed_invitees(auction)
        if invitee.appointer in appointers and invitee.firm in able_ids
    )
    return sorted(invitees, key=lambda invitee: (invitee.appointer, invitee.firm, invitee.capacity))


def licensed_in(group_id: str) -> set[str]:
    """The firms licensed in the group, without leavers, whose licences stay on the register."""
    held = Licence.objects.exclude(firm__licences_ended_on__lte=formatting.today())
    return set(held.filter(group=group_id).values_list("firm", flat=True))


def with_termination_event() -> set[str]:
    return set(TerminationEvent.objects.filter(until=None).values_list("firm", flat=True))


def recommended_spread(auction: Auction) -> Decimal | None:
    spreads = auction.recommendations.values_list("spread", flat=True)
    return rules.mean_spread([spread for spread in spreads if spread is not None])


def proposed_duties(auction: Auction) -> dict[str, int]:
    return {each.firm.id: each.units for each in candidates(auction) if each.units}


def candidates(auction: Auction, *, cover_factor: Decimal = rules.COVER_FACTOR) -> list[Candidate]:
    """Every Member, with the duty proposed for it. The auction need not have been saved."""
    members = list(firms_in(auction.case).filter(kind__in=Firm.MEMBER_KINDS))
    activity = _activity(auction, in_currency=auction.format.is_single_unit)
    activity |= _simulated_activity(members, activity)
    grounds = _grounds_by_member(auction, [firm.id for firm in members if not firm.is_simulated])
    obstacles = _obstacles(auction, members, activity)
    bound = {firm.id: activity[firm.id] for firm in members if not obstacles[firm.id]}
    minimums = _minimums(auction, bound, cover_factor)
    found = []
    for firm in members:
        minimum, own = minimums.get(firm.id), activity[firm.id]
        found.append(
            Candidate(
                firm=firm,
                activity=own,
                units=minimum.units if minimum else 0,
                reason=_why(auction, minimum) if minimum else obstacles[firm.id],
                grounds=list(grounds.get(firm.id, {}).values()) if minimum else [],
            )
        )
    return found


def release_grounds(auction: Auction, firm_id: str) -> dict[ReleaseGround, str]:
    """The grounds for release that a Member's figures give, each in words."""
    return _grounds_by_member(auction, [firm_id]).get(firm_id, {})


def _grounds_by_member(
    auction: Auction, firm_ids: Collection[str]
) -> dict[str, dict[ReleaseGround, str]]:
    # In a group with no product type yet, the single unit is what marks rates and FX.
    is_typed = bool(auction.group.product_type)
    if not (auction.allows_release if is_typed else auction.format.is_single_unit):
        return {}
    activity = _activity(auction, in_currency=True)
    market = rules.combined(activity.values())
    limits = auction.case.rules
    return {firm_id: dict(_grounds(activity[firm_id], market, limits)) for firm_id in firm_ids}


def duties_without_trades(auctions: Collection[Auction]) -> dict[UUID, list[str]]:
    """By auction, the Members that have a duty but no matching trade. Hedging needs none."""
    sales = {auction.id: auction for auction in auctions if not auction.format.is_hedging}
    duties = Invitation.objects.filter(
        auction__in=sales, minimum_units__gt=0, firm__is_simulated=False
    )
    figures: dict[object, dict[str, rules.Activity]] = {}
    found = defaultdict(list)
    for auction_id, firm_id in duties.values_list("auction", "firm"):
        auction = sales[auction_id]
        key = auction.group_id, auction.format, auction.cluster, auction.currency
        if key not in figures:
            figures[key] = _activity(auction, in_currency=auction.format.is_single_unit)
        if not figures[key][firm_id].trades:
            found[auction_id].append(firm_id)
    return found


def _activity(auction: Auction, *, in_currency: bool) -> dict[str, rules.Activity]:
    """Each Member's matching figures, with those of its ISA Direct members.

    A trade matches by group, and by currency or Bonds Cluster (Reading 50).
    """
    rows = Activity.objects.filter(group=auction.group_id).select_related("firm")
    if auction.format.sells_bonds and auction.cluster:
        rows = rows.filter(cluster=auction.cluster)
    if in_currency:
        rows = rows.filter(currency=auction.currency)
    parts = defaultdict(list)
    for row in rows:
        own = rules.Activity(trades=row.trades, notional=row.notional, margin=row.margin)
        parts[_counts_for(row.firm, auction)].append(own)
    totals = {member: rules.combined(each) for member, each in parts.items()}
    return defaultdict(rules.Activity, totals)


def _simulated_activity(
    members: list[Firm], real: Mapping[str, rules.Activity]
) -> dict[str, rules.Activity]:
    """A simulated Member has no record, so it counts as the median of those that have one."""
    by_size = sorted((each for each in real.values() if each.trades), key=lambda it: it.margin)
    median = by_size[len(by_size) // 2] if by_size else rules.Activity(trades=1)
    return {firm.id: median for firm in members if firm.is_simulated}


def _counts_for(firm: Firm, auction: Auction) -> str:
    """An indemnified defaulter's trades give its agent no duty (Clearing Conditions 7.5.3)."""
    if firm.indemnified and _in_default(firm, auction):
        return firm.id
    return firm.clearing_agent_id or firm.id


def _in_default(firm: Firm, auction: Auction) -> bool:
    # A drill's defaulter is not marked as defaulted.
    return bool(firm.defaulted_on) or firm.id == auction.case.defaulter_id


def _obstacles(
    auction: Auction, members: list[Firm], activity: Mapping[str, rules.Activity]
) -> dict[str, str]:
    """Why each Member has no duty. It is empty for one that has."""
    licensed, terminating = licensed_in(auction.group_id), with_termination_event()
    is_hedging = auction.format.is_hedging
    panel = set(participants_in(auction.group_id) if is_hedging else members)
    found = {firm.id: "" for firm in members}
    for firm in (each for each in members if not each.is_simulated):
        unmet = rules.unmet_conditions(
            licensed=firm.id in licensed,
            clears_currency=_takes_currency(firm, auction),
            activity=activity[firm.id],
            in_default=_in_default(firm, auction),
        )
        # Membership of the hedging panel binds, whatever the Member has traded lately.
        reasons = [UNMET[u] for u in unmet if not (is_hedging and u == rules.Unmet.RECENT_TRADE)]
        if firm not in panel:
            reasons.append("It is not on the group's hedging panel.")
        if firm.suspended_on:
            reasons.append("It is suspended.")
        if firm.id in terminating:
            reasons.append("It has a continuing Termination Event.")
        found[firm.id] = " ".join(reasons)
    return found


def _takes_currency(firm: Firm, auction: Auction) -> bool:
    if auction.format.sells_bonds:
        return auction.currency in firm.bond_currencies
    return (
        not (auction.format.is_single_unit and firm.currencies)
        or auction.currency in firm.currencies
    )


def _minimums(
    auction: Auction, bound: Mapping[str, rules.Activity], cover_factor: Decimal
) -> dict[str, rules.Minimum]:
    """Hedging minimums are shared equally (Reading 51)."""
    units = auction.units
    if auction.format.is_hedging:
        share = Fraction(1, len(bound) or 1)
        found = dict.fromkeys(
            bound, rules.Minimum(share, ceil(units * Fraction(cover_factor) * share))
        )
    elif auction.format.sells_bonds:
        margins = {member: each.margin for member, each in bound.items()}
        found = rules.bonds_minimum_units(margins, units=units, cover_factor=cover_factor)
    else:
        found = rules.minimum_units(bound, units=units, cover_factor=cover_factor)
    if auction.format.is_single_unit:
        return {member: rules.Minimum(each.share, 1) for member, each in found.items()}
    return found


def _why(auction: Auction, minimum: rules.Minimum) -> str:
    if auction.format.is_hedging:
        return "It is on the hedging panel, whose Members all have the same minimum."
    if auction.format.sells_bonds:
        return f"It has {_percent(minimum.share)} of the participants' margin in the cluster."
    return f"Its shares of trades, notional and margin average {_percent(minimum.share)}."


def _grounds(
    own: rules.Activity, market: rules.Activity, limits: Rules
) -> Iterator[tuple[ReleaseGround, str]]:
    found = rules.release_grounds(rates_trades=own.trades, own=own, market=market, rules=limits)
    for ground in found:
        if isinstance(ground, rules.FewTrades):
            yield (
                ReleaseGround.FEW_TRADES,
                f"Under {limits.release_trades} trades in the currency: {ground.rates_trades}.",
            )
        else:
            margin, notional = _percent(ground.margin_share), _percent(ground.notional_share)
            yield (
                ReleaseGround.SMALL_SHARE,
                f"Under {factor_text(limits.release_percent)}% of both margin ({margin}) "
                f"and notional ({notional}).",
            )


def _percent(share: Fraction) -> str:
    """Cut off rather than rounded, so that a share under a threshold never reads as equal to it."""
    return f"{Decimal(int(share * 10_000)).scaleb(-2)}%"
