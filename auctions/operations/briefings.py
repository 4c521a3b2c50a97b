"""What is pointed out to the approver of a publication, an amendment or an acceptance."""

from collections.abc import Iterable, Iterator

from auctions import wording
from auctions.models import Auction
from auctions.operations.acceptance import Accept
from auctions.operations.amending import Amend
from auctions.operations.exclusions import has_time_to_bid
from auctions.operations.publishing import Publish, PublishTogether, drafts_of
from auctions.queries import price_checks
from auctions.queries.coverage import coverage
from auctions.queries.duties import duties_in, duties_without_trades
from auctions.queries.rulebook_inputs import rulebook_auction
from auctions.queries.servers import missing_bid_warnings
from core import house
from core.render import formatting
from participants.models import Group
from records.briefings import Briefing, briefs_on
from records.proposals import Cell, Exhibit
from rulebook import bidding
from rulebook.formats import Kind

NAMES_LISTED = 20


@briefs_on(Publish, PublishTogether)
def on_publishing(action: Publish | PublishTogether) -> Briefing:
    drafts = drafts_of(action)
    unmatched = duties_without_trades(drafts)
    warnings = []
    for auction in drafts:
        prefix = f"{auction.name}: " if len(drafts) > 1 else ""
        warnings += [prefix + text for text in _draft_warnings(auction, unmatched[auction.id])]
    return Briefing(warnings=warnings)


def _draft_warnings(auction: Auction, unmatched: list[str]) -> Iterator[str]:
    is_rates_or_fx = auction.group.product_type in Group.RATES_AND_FX
    if is_rates_or_fx and auction.kind == Kind.DM and not auction.format.is_single_unit:
        yield (
            "This auction states no margin, so no bid will be classed by its price, however poor. "
            "Rates and FX are sold as a single unit with its margin (FCM Default Rules 4.3.3)."
        )
    if unmatched:
        yield (
            f"A duty falls on {_listed(unmatched)} with no matching trade on file in the last "
            "3 months. Only a Member with one is a Mandatory Participant "
            "(FCM Default Rules 4.3.3 (2))."
        )
    if auction.currency != house.currency() and auction.fx == 1:
        yield f"One {auction.currency} counts as one {house.currency()}. Check the exchange rate."


@briefs_on(Amend)
def on_amending(action: Amend) -> Briefing:
    auction = Auction.objects.get(id=action.auction_id)
    warnings, exhibits = [], []
    before = duties_in(auction)
    raised = [firm for firm, units in (action.duties or {}).items() if units > before.get(firm, 0)]
    if action.terms.expires_at < auction.expires_at:
        caught = [row for row in coverage(auction) if row.is_short]
        warnings.append(
            f"Bidding would end earlier. {_listed(row.firm.id for row in caught)} would be caught "
            "below the minimum, unless they bid by then."
            if caught
            else "Bidding would end earlier. Every duty is covered already."
        )
        rows = [
            [
                f"{row.firm.id} {row.firm}",
                formatting.number(row.minimum_units),
                formatting.number(row.covered_units),
                f"{row.firm.coordinator} {row.firm.coordinator_phone}",
            ]
            for row in caught
        ]
        columns = ["Member", "Minimum units", "Covered", "Coordinator"]
        title = "Who an earlier expiry would catch"
        exhibits.append(Exhibit(title=title, columns=columns, rows=rows, figures=[1, 2]))
    action.terms.put_on(auction)
    if raised and not has_time_to_bid(auction):
        warnings.append(f"Little time is left for {_listed(raised)} to meet a larger duty.")
    return Briefing(warnings=warnings, exhibits=exhibits)


@briefs_on(Accept)
def on_missing_bids(action: Accept) -> Briefing:
    if not missing_bid_warnings(Auction.objects.get(id=action.auction_id)):
        return Briefing()
    return Briefing(
        doubts=["A bid that arrived in time may be left out. Accepting makes that final."]
    )


@briefs_on(Accept)
def on_accepting(action: Accept) -> Briefing:
    auction = Auction.objects.get(id=action.auction_id)
    if not auction.is_unsealed:  # It has been re-opened since.
        return Briefing()
    reference, nominal = price_checks.reference_price(auction), price_checks.nominal_of(auction)
    facts: list[tuple[str, Cell]] = [("Reference price", "None was recorded")]
    if reference:
        price = price_checks.price_in_words(reference.price, auction, nominal)
        source = f"by {reference.recorded_by}, {formatting.moment(reference.at)}"
        facts = [
            ("Reference price", f"The winner {price[0].lower()}{price[1:]}. Recorded {source}")
        ]
    if nominal:
        facts.append(("Nominal of a unit", formatting.money(nominal, auction.currency)))
    if not (benchmarks := price_checks.benchmarks(auction)):
        return Briefing(facts=facts)
    rows, doubts = [], []
    for award in bidding.awards(rulebook_auction(auction)):
        price = price_checks.price_in_words(award.price, auction, nominal)
        distances = "; ".join(each.distance(award.price) for each in benchmarks)
        rows.append([award.firm, formatting.number(award.units), price, distances])
        if any(each.is_far_from(award.price) for each in benchmarks):
            offer = wording.they(award.price, auction.currency)
            doubts.append(
                f"The price of {award.firm} is an outlier. {offer} for each unit: {distances}. "
                "If it is plainly an error, void the bid first."
            )
    columns = ["Firm bound", "Units", "For each unit", "Distance"]
    exhibit = Exhibit(title="The winners' prices", columns=columns, rows=rows, figures=[1, 2])
    return Briefing(doubts=list(dict.fromkeys(doubts)), facts=facts, exhibits=[exhibit])


def _listed(firm_ids: Iterable[str]) -> str:
    ordered = sorted(firm_ids)
    more = len(ordered) - NAMES_LISTED
    return ", ".join(ordered[:NAMES_LISTED]) + (f" and {more} more" if more > 0 else "")
