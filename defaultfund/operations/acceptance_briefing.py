"""What accepting an auction would do to the fund, for whoever approves it."""

from auctions.models import Auction
from auctions.operations.acceptance import Accept
from core import house
from core.refusals import Refused
from core.render.formatting import format_amount, money
from defaultfund.queries import previews
from defaultfund.queries.waterfall import Change
from records.briefings import Briefing, briefs_on
from records.proposals import Exhibit


@briefs_on(Accept)
def on_accepting(action: Accept) -> Briefing:
    auction = Auction.objects.select_related("case").get(id=action.auction_id)
    if not (auction.is_unsealed and auction.state in Auction.UNDECIDED):
        return Briefing()
    try:
        preview = previews.acceptance(auction)
    except Refused as refusal:
        return Briefing(warnings=[f"The effect on the fund cannot be shown. {refusal.message}"])
    exhibit = Exhibit(
        title="The effect on the default fund",
        columns=[f"In {house.currency()}", "Without this auction", "With it", "Change"],
        rows=[
            [each.label, format_amount(each.before), format_amount(each.after), _in_words(each)]
            for each in preview.changes
        ],
        figures=[1, 2, 3],
    )
    facts = [("Penalties for not bidding", money(preview.penalties))] if preview.penalties else []
    return Briefing(facts=facts, exhibits=[exhibit])


def _in_words(change: Change) -> str:
    if not change.difference:
        return "none"
    return f"{format_amount(abs(change.difference))} {'more' if change.difference > 0 else 'less'}"
