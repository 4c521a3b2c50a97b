"""Whether the committee was consulted on an auction (FCM Default Rules 4.3.1 (2))."""

from auctions.models import Auction
from auctions.operations.publishing import Publish, PublishTogether, drafts_of
from committees.models import Advice, Matter, Meeting
from records.briefings import Briefing, briefs_on
from records.proposals import Cell


@briefs_on(Publish, PublishTogether)
def on_publishing(action: Publish | PublishTogether) -> Briefing:
    subjects = {(each.group_id, each.format.is_hedging): each for each in drafts_of(action)}
    facts: list[tuple[str, Cell]] = []
    warnings = []
    for auction in subjects.values():
        if advice := _advice_on(auction):
            facts.append((f"The committee was consulted on {auction.group}", "\n".join(advice)))
            continue
        meetings = Meeting.objects.filter(case=auction.case_id, committee__groups=auction.group_id)
        cause = "has recorded no advice" if meetings.exists() else "was not convened"
        rule = "4.1.2" if auction.format.is_hedging else "4.3.1 (2)"
        warnings.append(
            f"The committee has not been consulted on this auction: it {cause} for "
            f"{auction.group} in this case (FCM Default Rules {rule})."
        )
    return Briefing(warnings=warnings, facts=facts)


def _advice_on(auction: Auction) -> list[str]:
    matters = [Matter.AUCTION, Matter.SPREAD]
    if auction.format.is_hedging:
        matters.append(Matter.HEDGE)
    given = Advice.objects.filter(
        meeting__case=auction.case_id, group=auction.group_id, matter__in=matters
    )
    return [
        f"{each}: {each.text} ({each.decided or 'Not yet decided on'})"
        for each in given.select_related("group", "decision")
    ]
