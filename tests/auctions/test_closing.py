"""The close waits for every web server, up to a bound, and then says what may be missing."""

from datetime import timedelta
from unittest.mock import patch

import pytest
from django.utils import timezone

from auctions.models import LateBid, State, WebServer
from auctions.operations import bidding, deadlines, servers
from auctions.operations.acceptance import Accept
from auctions.orders import read_order
from auctions.queries.servers import LONGEST_WAIT
from participants.credentials import Credential
from records import approvals
from records.briefings import briefing_for
from tests.support import make
from tests.support.auctions import approve, frame, fresh, published, url
from tests.support.tampering import tamper

SECOND = timedelta(seconds=1)


@pytest.fixture
def auction(db):
    return published()


def at(moment):
    return patch("django.utils.timezone.now", return_value=moment)


def report(name, moment, *, since=None, **facts):
    """A server that has been in contact since then, and holds no bid unless it says so."""
    with at(moment):
        servers.report(name, **{"complete_until": moment} | facts)
    if since:
        WebServer.objects.filter(name=name).update(in_contact_since=since)


def state_at(auction, moment):
    with at(moment):
        deadlines.keep_deadlines()
    return fresh(auction).state


def proposal_to_accept(auction):
    return approvals.propose(Accept(auction_id=auction.id), by=make.staff())


def test_the_close_comes_as_soon_as_every_server_has_stored_its_timely_bids(auction):
    after = auction.expires_at + timedelta(milliseconds=1)
    report("one", after)
    report("two", after, complete_until=auction.expires_at)
    assert state_at(auction, after) == State.OPEN
    report("two", after)
    assert state_at(auction, after) == State.CLOSED
    assert proposal_to_accept(auction).proposal.title.startswith("Accept the bids")


def test_a_silent_server_is_waited_for_up_to_the_bound_and_then_named_first(auction):
    start, bound = timezone.now(), auction.expires_at + LONGEST_WAIT
    report("silent", auction.expires_at - SECOND)
    report("one", bound - SECOND, since=start)
    assert state_at(auction, bound - SECOND) == State.OPEN
    assert state_at(auction, bound) == State.CLOSED
    approval = proposal_to_accept(auction)
    assert approval.proposal.title.startswith("A timely bid may be left out.")
    assert "The web server silent has not confirmed" in approval.proposal.facts[0][1]
    assert "may be left out" in briefing_for(approval).doubts[0]


def test_after_an_outage_the_bound_runs_from_the_databases_return(auction):
    back = auction.expires_at + timedelta(minutes=10)
    for name in ("one", "two"):
        report(name, auction.expires_at - SECOND)
    assert state_at(auction, back) == State.OPEN
    report("one", back)
    assert state_at(auction, back + SECOND) == State.OPEN
    report("one", back + LONGEST_WAIT, since=back)
    assert state_at(auction, back + LONGEST_WAIT) == State.CLOSED


def test_a_server_that_was_gone_before_the_bidding_began_is_not_waited_for(auction):
    report("gone", timezone.now() - timedelta(hours=1))
    assert state_at(auction, auction.expires_at + SECOND) == State.CLOSED


def test_a_timely_bid_that_missed_the_close_leads_the_proposal_and_is_recorded_once(auction):
    credential = Credential(make.person("ALFA").id)
    missed = bidding.Submission(read_order(frame(1)), credential, auction.expires_at)
    assert state_at(auction, auction.expires_at + SECOND) == State.CLOSED
    for _ in range(2):
        assert [each.code for each in bidding.place(auction.id, [missed] * 2)] == ["expired"] * 2
    assert LateBid.objects.count() == 1
    label, text = proposal_to_accept(auction).proposal.facts[0]
    assert label == "Left out"
    assert text.startswith("One bid arrived in time but could not be stored before the close")


def test_a_server_that_could_hold_no_more_bids_is_named(auction):
    after = auction.expires_at + SECOND
    report("full", after, overflowed_at=auction.expires_at - SECOND)
    assert state_at(auction, after) == State.CLOSED
    assert "turned bids away" in proposal_to_accept(auction).proposal.facts[0][1]


def test_a_bid_after_an_earlier_expiry_is_refused_though_the_amendment_was_still_being_stored(
    auction,
):
    expires_at = timezone.now() + timedelta(minutes=10)
    proposal = make.api(make.staff()).post(
        url(auction, "amend/"), {"expires_at": expires_at.isoformat(), "reason": "Sooner."}
    )
    approve(proposal)
    tamper(f"UPDATE auctions_termsversion SET at = '{expires_at + 2 * SECOND}' WHERE number = 2")
    credential = Credential(make.person("ALFA").id)
    late = bidding.Submission(read_order(frame(1)), credential, expires_at + SECOND)
    assert [each.code for each in bidding.place(auction.id, [late])] == ["expired"]
