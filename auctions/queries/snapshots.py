"""An auction as each viewer may see it, in JSON. The socket and the REST route send the same."""

from collections.abc import Collection
from datetime import UTC
from typing import Any

from auctions.models import Auction
from auctions.queries.access import restrictions_in
from auctions.queries.duties import duties_in, invited_to
from auctions.queries.invitations import InvitationCoverage, own_invitations_in
from auctions.queries.results import Result, results
from auctions.terms import TIMES
from participants.models import Person

Snapshot = dict[str, Any]
RATIOS = ("non_bidding", "winning", "remedied", "fraction")


def snapshot(viewer: Person, auction: Auction) -> Snapshot:
    return snapshots([viewer], auction)[viewer]


def snapshots(viewers: Collection[Person], auction: Auction) -> dict[Person, Snapshot]:
    """For people who have passed `access.auctions`. Those who see the same share one object."""
    firm_ids = {viewer.firm_id for viewer in viewers if viewer.firm_id}
    barred = set(restrictions_in(auction).values_list("person", flat=True))
    held, outcomes = own_invitations_in([auction.id], firm_ids), results(auction, firm_ids)
    terms = _terms(auction)
    made: dict[tuple[str | None, bool], Snapshot] = {}

    def make(firm_id: str | None, is_barred: bool) -> Snapshot:
        if firm_id is None:
            return terms | _for_staff(auction)
        invitations = [_invitation(each, is_barred) for each in held[auction.id, firm_id]]
        result = None if is_barred else outcomes.get(firm_id)
        return terms | {"places": invitations, "result": result and _result(result)}

    found = {}
    for viewer in viewers:
        if (key := (viewer.firm_id, viewer.id in barred)) not in made:
            made[key] = make(*key)
        found[viewer] = made[key]
    return found


def _terms(auction: Auction) -> Snapshot:
    shown = auction.shown
    terms = {
        "id": str(auction.id),
        "state": auction.state,
        "version": auction.version,
        "drill": auction.case.is_drill,
        "name": auction.name,
        "group": auction.group_id,
        "kind": auction.kind,
        "format": auction.format.name,
        "currency": auction.currency,
        "fx": f"{auction.fx.normalize():f}",
        "margin": None if auction.margin is None else f"{auction.margin:.2f}",
        "max_spread": None if auction.max_spread is None else f"{auction.max_spread:.2f}",
        "isin": auction.isin,
        "cluster": auction.cluster,
        "asks_deletion": auction.asks_deletion,
        "discloses_units": auction.discloses_units,
        "note": auction.note,
        **{name: getattr(auction, name).astimezone(UTC).isoformat() for name in TIMES},
        "portfolio": shown and {"columns": shown.columns, "rows": shown.row_count},
    }
    return terms | ({"units": auction.units} if auction.shows_units else {})


def _for_staff(auction: Auction) -> Snapshot:
    return {
        "case": str(auction.case_id),
        "units": auction.units,
        "duties": duties_in(auction),
        "invited": [
            {"firm": invitee.firm, "capacity": invitee.capacity.value, "for": invitee.appointer}
            for invitee in invited_to(auction)
        ],
    }


def _invitation(own: InvitationCoverage, is_barred: bool) -> Snapshot:
    return {
        "capacity": own.capacity.value,
        "for": own.invitation.appointer_id,
        "minimum_units": own.minimum_units,
        "covered_units": None if is_barred else own.covered_units,
    }


def _result(result: Result) -> Snapshot:
    return {
        "awards": [
            {
                "bid": str(bid.id),
                "key": str(bid.key),
                "firm": bid.award.firm_id,
                "units": bid.award.units,
                "price": f"{bid.award.price:.2f}",
            }
            for bid in result.won
        ],
        "failed_awards": [str(bid.id) for bid in result.failed],
        "class": result.bid_class,
        "hedging": result.hedging and {name: str(getattr(result.hedging, name)) for name in RATIOS},
        "mirror_shown": result.mirror_shown,
        "open_offers": [str(offer.id) for offer in result.offers if offer.is_open],
    }
