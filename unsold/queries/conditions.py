"""Whether a measure may be taken, as far as that does not depend on its files."""

from django.db.models import QuerySet
from django.utils import timezone

from auctions.models import Auction, State
from core.refusals import Refused
from core.render import formatting
from rulebook.case import Kind
from rulebook.unsold import Tool
from unsold.models import Measure
from unsold.queries import leftovers

DETAILS = ("units", "further", "deficiency", "effective_at", "reason")


def require_allowed(measure: Measure) -> None:
    if obstacle := tool_obstacle(measure):
        raise Refused(obstacle)
    wanted = measure.description.details
    for name in DETAILS:
        is_given = getattr(measure, name) not in (None, "")
        if is_given and name not in wanted:
            raise Refused("This tool does not take it.", field=name)
        if not is_given and name in wanted and name != "units":
            raise Refused("This tool needs it.", field=name)
    if measure.effective_at and measure.effective_at <= timezone.now():
        raise Refused(
            "The time of termination has passed, and a notice cannot work backwards. "
            "Set a later one.",
            field="effective_at",
        )
    if measure.deficiency is not None and measure.deficiency <= 0:
        raise Refused(
            "A group is settled only on a deficiency (FCM Regulations 9.6.3). Enter one above 0.",
            field="deficiency",
        )
    if measure.auction and measure.units:
        unsold = leftovers.of_auction(measure.auction).units
        if measure.units > unsold:
            raise Refused(
                f"The auction left only {formatting.number(unsold)} of its units unsold.",
                field="units",
            )
    if measure.further and measure.further not in candidates(measure):
        raise Refused(
            "Choose a DM auction of the same case and group that follows this one, and is neither "
            "cancelled nor already linked to it.",
            field="further",
        )


def tool_obstacle(measure: Measure) -> str:
    if measure.auction:
        return leftovers.of_auction(measure.auction).obstacle(Tool(measure.tool))
    return leftovers.settlement_obstacles(measure.case).get(
        measure.group_id, "The defaulter had no positions in this group."
    )


def candidates(measure: Measure) -> QuerySet[Auction]:
    """The auctions that could be the further one."""
    first = measure.auction
    assert first is not None
    linked = leftovers.in_force(measure.case).filter(auction=first, further__isnull=False)
    return (
        Auction.objects.filter(case=first.case_id, group=first.group_id, kind=Kind.DM)
        .exclude(state=State.CANCELLED)
        .exclude(closed_at__lte=first.closed_at)
        .exclude(id__in=linked.values("further"))
        .select_related("case")
    )
