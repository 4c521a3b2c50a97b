"""Whatever staff and firms do to a running auction, in any order, two promises hold.

A receipted bid counts unless it was revoked, or voided with a reason that its bidder can read.
And nobody is penalised for a duty that it was barred from meeting.
"""

from contextlib import ExitStack, suppress
from datetime import timedelta
from decimal import Decimal

import pytest
from django.utils import timezone
from hypothesis import HealthCheck, Phase, seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from auctions.models import Bid, State
from auctions.operations import amending, corrections, deadlines, release, suspension
from auctions.operations.acceptance import Accept
from auctions.operations.bidding import Submission, place
from auctions.operations.cases import open_case
from auctions.operations.portfolios import File, Source
from auctions.orders import Order
from auctions.queries import access
from auctions.queries.rulebook_inputs import rulebook_auction
from auctions.receipts import Receipt
from auctions.terms import Invitee
from auctions.verification import CHECKS
from core.refusals import Refused
from core.render.formatting import today
from participants.credentials import Credential
from participants.models import Notice
from rulebook.bidding import ranked
from rulebook.case import Capacity
from rulebook.conduct import classes
from tests.conftest import empty_database
from tests.support import make
from tests.support.auctions import TABLE, fresh, invitee, published, time_passes

MEMBERS = ["ALFA", "BRAVO", "CHARLIE"]
APPOINTED = [("AGENT", "bidding_agent", "ALFA"), ("FOX", "selected", "BRAVO")]
BIDDERS = [
    *(Invitee(member, Capacity.MANDATORY) for member in MEMBERS),
    *(Invitee(firm, Capacity(capacity), appointer) for firm, capacity, appointer in APPOINTED),
]
members, bidders = st.sampled_from(MEMBERS), st.sampled_from(BIDDERS)
spreads = st.sampled_from([10, 50, 100])


def is_approved(action):
    with suppress(Refused):
        return make.approved(action)
    return False


class RunningAuction(RuleBasedStateMachine):
    """Its own sets say what should have happened, without asking the code under test."""

    def __init__(self):
        super().__init__()
        self.clock = ExitStack()
        self.bids, self.waiting = [], []
        self.revoked, self.voidable = set(), set()
        self.excused, self.defaulted, self.terminating = set(), set(), set()

    @initialize(is_single=st.booleans(), first=st.lists(bidders, min_size=2, max_size=3))
    def publish(self, is_single, first):
        make.firm("CHARLIE", kind="fcm")
        terms = {"margin": "1000"} if is_single else {"units": 3}
        invited = [invitee(*each) for each in APPOINTED]
        self.auction = published(max_spread="100", invited=invited, **terms)
        for bidder in first:
            self.bid(bidder, 100, is_held_up=False)

    def teardown(self):
        try:
            self.accept()
        finally:
            self.clock.close()
            empty_database()

    @rule(bidder=bidders, spread=spreads, is_held_up=st.booleans())
    def bid(self, bidder, spread, is_held_up):
        order = Order.new(bidder.capacity, bidder.appointer, 1, None, Decimal(0), Decimal(spread))
        person = make.person(bidder.firm)
        self.waiting.append(Submission(order, Credential(person.id), timezone.now()))
        if not is_held_up:
            answers = place(self.auction.id, self.waiting)
            self.bids += [
                Bid.objects.get(id=each.bid.id) for each in answers if isinstance(each, Receipt)
            ]
            self.waiting = []

    @rule(spread=spreads, minutes=st.sampled_from([5, 40, 90]))
    def amend(self, spread, minutes):
        ends = timezone.now() + timedelta(minutes=minutes)
        self.amend_with(changes={"max_spread": Decimal(spread), "expires_at": ends})

    @rule(size=st.integers(1, 3))
    def replace_portfolio(self, size):
        file = File("new.csv", TABLE + b"T3,Option,%d\n" % size)
        self.amend_with(changes={}, source=Source(file, quantity_column="Quantity"))

    @precondition(lambda self: self.bids)
    @rule(data=st.data())
    def revoke(self, data):
        bid = self.bids[data.draw(st.integers(0, len(self.bids) - 1))]
        with suppress(Refused):
            by = make.person(bid.firm_id)
            corrections.revoke(auction_id=self.auction.id, bid_id=bid.id, by=by)
            self.revoked.add(bid.id)

    @rule(bidder=bidders, everywhere=st.booleans())
    def suspend(self, bidder, everywhere):
        ids = None if everywhere else [self.auction.id]
        if is_approved(suspension.Suspend(firm_id=bidder.firm, reason="A leak", auction_ids=ids)):
            self.excused.add(bidder.firm)
            self.expect_voided([bid for bid in self.bids if bid.bound_id == bidder.firm])

    @rule(bidder=bidders)
    def reinstate(self, bidder):
        is_approved(suspension.Reinstate(firm_id=bidder.firm))

    @rule(member=members)
    def release(self, member):
        auction_id = self.auction.id
        with suppress(Refused):
            asked = release.ask_for_release(
                auction_id=auction_id, reason="Small", by=make.person(member)
            )
            make.approved(release.Release(auction_id=auction_id, request_id=asked.id, reason="Yes"))
            self.excused.add(member)

    @precondition(lambda self: not self.defaulted)
    @rule(firm_id=st.sampled_from([*MEMBERS, "FOX"]))
    def default(self, firm_id):
        figures = {"RATES": (Decimal(1), Decimal(0))}
        firm = make.firm(firm_id)
        open_case(defaulter=firm, defaulted_on=today(), figures=figures, by=make.staff())
        self.defaulted.add(firm_id)

    @rule(member=members)
    def begin_or_end_a_termination_event(self, member):
        continues = member not in self.terminating
        make.approved(suspension.SetTerminationEvent(member, continues, "Late margin"))
        self.terminating ^= {member}

    @rule(minutes=st.sampled_from([20, 55, 100]))
    def wait(self, minutes):
        self.clock.enter_context(time_passes(timedelta(minutes=minutes)))
        deadlines.keep_deadlines()

    @precondition(lambda self: fresh(self.auction).state == State.CLOSED)
    @rule()
    def reopen(self):
        ends = timezone.now() + timedelta(hours=1)
        make.approved(amending.Reopen(auction_id=self.auction.id, expires_at=ends, reason="Again"))

    @invariant()
    def a_receipted_bid_counts_unless_its_bidder_knows_why_not(self):
        auction = fresh(self.auction)
        counting = {bid.id for bid in ranked(rulebook_auction(auction))}
        for bid in self.bids:
            assert (str(bid.id) in counting) == (bid.id not in self.revoked | self.voidable)
            if bid.id in self.voidable - self.revoked:
                reason = auction.bids.get(id=bid.id).voiding.reason
                assert reason
                may_read = access.auctions(make.person(bid.firm_id)).filter(id=auction.id).exists()
                told = Notice.objects.filter(firm=bid.firm_id, body__contains=reason)
                assert may_read or told.exists()

    @invariant()
    def nobody_is_penalised_for_a_duty_that_it_met_or_was_barred_from_meeting(self):
        verdicts = classes(rulebook_auction(fresh(self.auction)))
        penalised = {member for member, each in verdicts.items() if each in ("no_bid", "short")}
        assert not penalised & (self.excused | self.defaulted | self.terminating | self.covered())

    def covered(self):
        gone = self.revoked | self.voidable
        return {bid.duty_holder_id for bid in self.bids if bid.id not in gone}

    def expect_voided(self, bids):
        was_covered = self.covered()
        self.voidable |= {bid.id for bid in bids}
        if fresh(self.auction).expires_at < timezone.now() + timedelta(minutes=5):
            self.excused |= was_covered - self.covered()

    def amend_with(self, **details):
        with suppress(Refused):
            make.approved(amending.amendment(fresh(self.auction), reason="Why", **details))

    def accept(self):
        self.wait(200)
        gone = self.revoked | self.voidable
        for bid in self.bids:
            if bid.bound_id in self.defaulted and bid.id not in gone:
                make.approved(corrections.VoidBid(self.auction.id, bid.id, "It is in default"))
                self.expect_voided([bid])
        make.approved(Accept(auction_id=self.auction.id))
        self.a_receipted_bid_counts_unless_its_bidder_knows_why_not()
        self.nobody_is_penalised_for_a_duty_that_it_met_or_was_barred_from_meeting()
        assert [fault for check in CHECKS.values() for fault in check() if fault] == []


@pytest.mark.parametrize("examples", [6, pytest.param(60, marks=pytest.mark.exhaustive)])
def test_bids_keep_counting_and_nobody_is_penalised_unfairly(db, examples):
    limits = settings(
        max_examples=examples,
        stateful_step_count=20,
        deadline=None,
        database=None,
        phases=[Phase.generate],  # Shrinking on a real database takes minutes.
        suppress_health_check=list(HealthCheck),
    )
    run_state_machine_as_test(seed(12)(RunningAuction), settings=limits)
