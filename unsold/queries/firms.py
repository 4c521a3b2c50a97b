"""The firms on which a measure may fall."""

from django.db.models import QuerySet

from auctions.models import Auction, Case, Invitation
from auctions.queries.access import firms_in
from core.render.formatting import today
from participants.models import Firm, Licence
from rulebook.case import Capacity


def survivors(case: Case) -> set[str]:
    return set(_survivors(case).values_list("id", flat=True))


def leavers() -> set[str]:
    """They may still hold trades, but no new one can be booked to them."""
    return set(Firm.objects.filter(licences_ended_on__lte=today()).values_list("id", flat=True))


def licensed_survivors(case: Case, group_id: str) -> set[str]:
    trading = _survivors(case).exclude(trades_settled_on__lte=today())
    licences = Licence.objects.filter(group=group_id, firm__in=trading)
    return set(licences.values_list("firm", flat=True))


def mandatory_participants(auction: Auction) -> set[str]:
    """All that were invited as such and survive, even if their duty to bid was lifted."""
    invited = Invitation.objects.filter(
        auction=auction, capacity=Capacity.MANDATORY, firm__in=_survivors(auction.case)
    )
    return set(invited.values_list("firm", flat=True))


def _survivors(case: Case) -> QuerySet[Firm]:
    # Clients and bidding agents have no trades of their own with the clearing house.
    # A drill's defaulter is not marked as defaulted.
    return (
        firms_in(case)
        .filter(kind__in=Firm.DIRECT_KINDS, defaulted_on=None)
        .exclude(id=case.defaulter_id)
    )
