"""The fund's figures for an auction's own pages."""

from dataclasses import dataclass, replace
from decimal import Decimal
from functools import lru_cache

from django.http import Http404

from auctions.models import Auction, Case, State
from auctions.queries.duties import duties_in
from auctions.queries.rulebook_inputs import rulebook_auction
from core import live
from defaultfund.models import Penalty, PenaltyReview
from defaultfund.queries.case_file import case_file, decided, with_auctions
from defaultfund.queries.penalties import PENALISED, in_force, with_penalties
from defaultfund.queries.waterfall import Change, Waterfall, side_by_side
from participants.models import Firm
from rulebook import case as rules
from rulebook.conduct import BidClass, Conduct, classes, conduct
from rulebook.outcome import Standing
from rulebook.stake import Stake, at_stake


@dataclass(frozen=True, kw_only=True)
class Acceptance:
    conduct: list[Conduct]
    standings: list[Standing]
    names: dict[str, str]
    changes: list[Change]

    @property
    def penalised(self) -> list[Conduct]:
        return [each for each in self.conduct if each.bid_class in PENALISED]

    @property
    def penalties(self) -> Decimal:
        return sum((each.penalty for each in self.conduct), rules.ZERO)


def acceptance(auction: Auction) -> Acceptance:
    """The case without this auction and with it. It does not exist while prices are sealed."""
    if not auction.is_unsealed or auction.state == State.CANCELLED:
        raise Http404
    inputs, file = _with_auction(auction.case, rulebook_auction(auction))
    before, after = decided(replace(file, auctions=file.auctions[:-1])), decided(file)
    return Acceptance(
        conduct=[each for each in after.outcome.conduct if each.auction == inputs.id],
        standings=[
            each
            for each in after.outcome.standings
            if each.group == inputs.group and each.member in inputs.duties
        ],
        names=dict(Firm.with_simulated.filter(id__in=inputs.duties).values_list("id", "name")),
        changes=list(side_by_side(Waterfall(before), Waterfall(after))),
    )


def stake(auction: Auction, member_id: str) -> Stake | None:
    """What a firm risks by not bidding; None if it has no duty. No bid is read."""
    if auction.is_decided or auction.state == State.CANCELLED:
        return None
    duties = auction.invitations.filter(firm=member_id, minimum_units__gt=0)
    minimum = duties.values_list("minimum_units", flat=True).first()
    if minimum is None:
        return None
    # Every write that can change the case's file also changes staff's revision.
    unbid, file = _without_bids(auction, live.revisions([live.STAFF])[live.STAFF].partition(".")[0])
    return at_stake(file, replace(unbid, duties={member_id: minimum}), member_id)


@lru_cache(maxsize=16)
def _without_bids(auction: Auction, revision: str) -> tuple[rules.Auction, rules.Case]:
    """The case file with no bid in this auction, cached for all invitees."""
    unbid = rules.Auction(
        id=str(auction.id),
        group=auction.group_id,
        kind=rules.Kind(auction.kind),
        currency=auction.currency,
        margin=auction.margin,
        duties=duties_in(auction),
        bids=(),
    )
    return _with_auction(auction.case, unbid)


def own_penalty(auction: Auction, member_id: str) -> Penalty | None:
    """As it was assessed or, until then, as the formula gives it: a row that is not stored."""
    if assessed := in_force().filter(auction=auction, firm=member_id).first():
        return assessed
    if not auction.format.is_single_unit:
        return None
    owed = (each.penalty for each in verdicts(auction) if each.member == member_id)
    amount = next(owed, rules.ZERO)
    return Penalty(auction=auction, firm_id=member_id, amount=amount) if amount else None


def may_yet_be_penalised(auction: Auction, member_id: str) -> bool:
    """Whether the Member was short, and staff have still to say what that costs."""
    if auction.format.is_single_unit or PenaltyReview.objects.filter(auction=auction).exists():
        return False
    return (
        classes(rulebook_auction(auction), rules=auction.case.rules).get(member_id)
        == BidClass.SHORT
    )


def verdicts(auction: Auction) -> list[Conduct]:
    inputs, file = _with_auction(auction.case, rulebook_auction(auction))
    return conduct(inputs, file.contributions, rules=file.rules)


def _with_auction(case: Case, auction: rules.Auction) -> tuple[rules.Auction, rules.Case]:
    """The case's file with this auction as its last."""
    file = case_file(case)
    accepted = {each.id: each for each in file.auctions}
    inputs = accepted.pop(auction.id, None) or with_penalties(case, [auction])[0]
    return inputs, with_auctions(case, file, [*accepted.values(), inputs])
