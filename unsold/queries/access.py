"""Who may see what. A measure is for staff; a firm sees its own notice and nothing else."""

from decimal import Decimal

from django.db.models import QuerySet, Sum

from auctions.models import IndependentTrade
from auctions.queries.access import barred, cases
from participants.models import Person
from participants.queries.access import in_groups_of
from rulebook.unsold import Tool
from unsold.models import Addressee, Measure, Share


def measures(viewer: Person) -> QuerySet[Measure]:
    found = Measure.objects.select_related(
        "case__defaulter",
        "group",
        "auction__case",
        "further__case",
        "trade",
        "reversal__correction",
    )
    return found if viewer.is_staff else found.none()


def trades(viewer: Person) -> QuerySet[IndependentTrade]:
    return IndependentTrade.objects.filter(case__in=cases(viewer)).select_related("case")


def notices(viewer: Person) -> QuerySet[Addressee]:
    found = Addressee.objects.select_related(
        "measure__case", "measure__group", "measure__further", "measure__reversal__correction"
    )
    if viewer.is_staff:
        return found
    own = found.filter(in_groups_of(viewer, "measure__group"), firm=viewer.firm_id)
    # A tear-up's notice states the best price of its auction.
    return own.exclude(measure__tool=Tool.TEAR_UP, measure__auction__in=barred(viewer))


def shares_in(notice: Addressee) -> QuerySet[Share]:
    return Share.objects.filter(measure=notice.measure_id, firm=notice.firm_id)


def notice_totals(notice: Addressee) -> dict[str, Decimal]:
    return dict(
        shares_in(notice).order_by("currency").values_list("currency").annotate(Sum("amount"))
    )
