"""What committees add to the pages of lower apps, whose views cannot import this one."""

from django import template
from django.db.models import QuerySet

from auctions.models import Auction, Case
from committees import queries
from committees.models import Advice, Matter, Meeting
from participants.models import Person

register = template.Library()


@register.filter
def has_a_seat(viewer: Person) -> bool:
    return queries.seats(viewer).exists()


@register.filter
def meetings_on(viewer: Person, case: Case) -> QuerySet[Meeting]:
    return queries.meetings(viewer).filter(case=case)


@register.filter
def advice_on(viewer: Person, case: Case) -> QuerySet[Advice]:
    return queries.advice(viewer).filter(meeting__case=case)


@register.filter
def advice_for(viewer: Person, auction: Auction) -> QuerySet[Advice]:
    kind = Matter.HEDGE if auction.format.is_hedging else Matter.AUCTION
    return advice_on(viewer, auction.case).filter(
        group=auction.group_id,
        matter__in={kind, Matter.AUCTION, Matter.SPREAD},
        currency__in=["", auction.currency],
    )
