from collections.abc import Iterable

from django import template

from auctions import wording
from auctions.models import Auction, Exclusion, TerminationEvent
from auctions.operations import amending
from auctions.queries import access
from auctions.queries.invitations import InvitationCoverage
from auctions.queries.price_checks import nominal_of, reference_price
from participants.models import Firm, Person

register = template.Library()

for function in (
    wording.you,
    wording.they,
    wording.total,
    wording.in_words,
    wording.sides,
    wording.class_name,
    wording.percent_of,
    nominal_of,
    reference_price,
    amending.must_be_accepted,
    wording.class_meaning,
):
    register.filter(function)


@register.simple_tag
def representations(invitations: Iterable[InvitationCoverage]) -> list[str]:
    return wording.representations(each.binds for each in invitations)


@register.filter
def lowerfirst(text: str) -> str:
    return text[:1].lower() + text[1:]


@register.simple_tag
def own_suspension(viewer: Person, auction: Auction) -> Exclusion | None:
    return next(iter(access.suspensions_of(viewer.firm_id, auction.id)), None)


@register.filter
def suspensions(firm: Firm) -> list[Exclusion]:
    """A firm's suspensions from auctions that are still running."""
    found = firm.exclusions.filter(
        cause=Exclusion.Cause.SUSPENSION, until=None, auction__state__in=Auction.UNDECIDED
    )
    return list(found.filter(auction__case__is_practice=False).select_related("auction__case"))


@register.filter
def termination_event(firm: Firm) -> TerminationEvent | None:
    return firm.termination_events.filter(until=None).first()
