"""What each auction left unsold, and which tools that allows. For staff: it holds a price."""

from collections import defaultdict
from dataclasses import dataclass
from decimal import Decimal
from uuid import UUID

from django.db.models import Count, Max, Q, QuerySet, Sum

from auctions.models import Auction, Award, Case, FailedSale, ResidualOffer, State
from core.render import formatting
from rulebook.case import Kind
from rulebook.unsold import Tool
from unsold.models import Measure
from unsold.tools import AUCTION_TOOLS, TOOLS

OFFER_IS_OPEN = "A residual offer is still open. Wait until it is answered or has expired."


@dataclass(frozen=True, kw_only=True)
class Leftover:
    """What an accepted auction left unsold, and the tools that it allows (Reading 37)."""

    auction: Auction
    units: int  # that neither a bid nor a residual settlement took
    best_price: Decimal | None  # the best that was accepted, if any was
    priced_in: Auction | None  # where: here or, if this sold nothing, in an auction before it
    open_offers: int
    is_further: bool
    passed_to: list[Auction]  # the further auctions that offer it again
    uncovered: int | None  # contracts, once a measure has said what a unit holds
    group_obstacle: str  # why no tool at all may be used in its group

    @property
    def is_priced_for_its_unit(self) -> bool:
        """Whether the best price is for a unit with the same contracts, in the same currency."""
        ours, theirs = self.auction, self.priced_in or self.auction
        hashes = {each.portfolio and each.portfolio.sha256 for each in (ours, theirs)}
        return len(hashes) == 1 and ours.currency == theirs.currency

    @property
    def is_gone(self) -> bool:
        return not self.units or self.uncovered == 0

    def obstacle(self, tool: Tool) -> str:
        """Why this tool may not be used on it now; empty if it may."""
        auction = self.auction
        if self.group_obstacle:
            return self.group_obstacle
        if auction.format.is_hedging:
            return "A hedging auction sells none of the defaulter's positions."
        if not auction.is_decided:
            return (
                "Positions count as unsold only once their auction has been accepted "
                "(FCM Regulations 9.6.1 (1))."
            )
        if self.is_gone:
            return "Nothing of this auction is left unsold."
        if self.open_offers:
            return OFFER_IS_OPEN
        if tool is not Tool.TEAR_UP and auction.kind != Kind.DM:
            return "This tool is for swaps. Unsold bonds can be torn up."
        # One portfolio may be offered again in several parts, until the first has a result.
        parts_remain = not any(further.is_decided for further in self.passed_to)
        if self.passed_to and not (tool is Tool.FURTHER_AUCTION and parts_remain):
            return (
                f"These positions have passed to the further auction “{self.passed_to[0].name}”. "
                "Use a tool on what that leaves, or cancel it."
            )
        if tool is Tool.ADDITIONAL_SWAPS and not self.is_further:
            return "A further auction must have failed first (FCM Regulations 9.6.2 (3))."
        return ""

    @property
    def tools(self) -> list[tuple[Tool, str, str]]:
        """Each tool with its name and its obstacle."""
        return [(tool, TOOLS[tool].name, self.obstacle(tool)) for tool in AUCTION_TOOLS]


def in_force(case: Case) -> QuerySet[Measure]:
    """The approved measures that bear on a case. Real cases share a market; a drill is apart."""
    scope = Q(case=case) if case.is_drill else Q(case__is_drill=False)
    approved = Measure.objects.filter(scope, state=Measure.State.APPROVED)
    return approved.filter(reversal=None).order_by("approved_at")


def of_case(case: Case) -> list[Leftover]:
    """The accepted auctions that did not sell all their units."""
    decided = case.auctions.filter(state__in=Auction.DECIDED).exclude(kind=Kind.HEDGING)
    return [each for each in _leftovers(case, list(decided)) if each.units]


def of_auction(auction: Auction) -> Leftover:
    return _leftovers(auction.case, [auction])[0]


def settlement_obstacles(case: Case) -> dict[str, str]:
    """For each relevant group, why it may not be settled in cash now; empty if it may."""
    running = case.auctions.filter(state__in=Auction.UNDECIDED)
    undecided = {
        auction.group_id: f"Accept or cancel “{auction.name}” first: its bids still bind."
        for auction in running
    }
    offered = ResidualOffer.objects.filter(ResidualOffer.open_now(), auction__case=case)
    undecided |= dict.fromkeys(offered.values_list("auction__group", flat=True), OFFER_IS_OPEN)
    return {
        group: group_obstacle or undecided.get(group, "")
        for group, group_obstacle in _group_obstacles(case).items()
    }


def _group_obstacles(case: Case) -> dict[str, str]:
    settled = in_force(case).filter(tool=Tool.GROUP_SETTLEMENT)
    ended = dict(
        settled.filter(Q(case=case) | Q(due_on__gte=case.defaulted_on)).values_list(
            "group", "due_on"
        )
    )
    obstacles = {}
    for group in case.groups.values_list("group", flat=True):
        if case.closed_on:
            obstacles[group] = (
                f"The default process was completed on {formatting.day(case.closed_on)}."
            )
        elif day := ended.get(group):
            obstacles[group] = f"The whole group is settled in cash as of {formatting.day(day)}."
        else:
            obstacles[group] = ""
    return obstacles


def _leftovers(case: Case, auctions: list[Auction]) -> list[Leftover]:
    awards = Award.objects.filter(bid__auction__case=case, failure=None).values_list("bid__auction")
    won = {key: (n, best) for key, n, best in awards.annotate(Sum("units"), Max("price"))}
    offers = (
        ResidualOffer.objects.filter(auction__in=auctions, failure=None)
        .order_by()
        .values_list("auction")
    )
    is_open = ResidualOffer.open_now()
    residual = {
        key: (taken, waiting)
        for key, taken, waiting in offers.annotate(Sum("units_taken"), n=Count("id", is_open))
    }
    passed: dict[UUID | None, list[Auction]] = defaultdict(list)
    follows: dict[UUID, Auction | None] = {}
    failures = FailedSale.objects.filter(auction__in=auctions).order_by().values_list("auction")
    last_failure = dict(failures.annotate(Max("at")))
    uncovered = {}
    for measure in in_force(case).filter(case=case).select_related("auction", "further"):
        if measure.further and measure.further.state != State.CANCELLED:
            passed[measure.auction_id].append(measure.further)
            follows[measure.further.id] = measure.auction
        # A sale that has failed since then leaves more uncovered than the measure knew of.
        failed_at = last_failure.get(measure.auction_id)
        is_outdated = failed_at and failed_at > measure.approved_at
        if measure.uncovered is not None and not is_outdated:
            uncovered[measure.auction_id] = measure.uncovered
    obstacles = _group_obstacles(case)
    found = []
    for auction in auctions:
        sold, _ = won.get(auction.id, (0, None))
        # FCM Regulations 9.6.1 (4)(i), and Reading 78.
        priced_in: Auction | None = auction
        while priced_in and priced_in.id not in won:
            priced_in = follows.get(priced_in.id)
        taken, waiting = residual.get(auction.id, (0, 0))
        found.append(
            Leftover(
                auction=auction,
                units=auction.units - sold - taken,
                best_price=won[priced_in.id][1] if priced_in else None,
                priced_in=priced_in,
                open_offers=waiting,
                is_further=auction.id in follows,
                passed_to=passed[auction.id],
                uncovered=uncovered.get(auction.id),
                group_obstacle=obstacles.get(auction.group_id, ""),
            )
        )
    return found
