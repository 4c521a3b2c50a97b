import pytest
from django.urls import reverse

from auctions.models import State
from participants.models import Group
from tests.rulebook.builders import worked
from tests.support import fund, make

pytestmark = pytest.mark.usefixtures("db")


def auction_that_is(state):
    source = worked("bid-classes")
    return fund.auction_in(fund.opened(source), source.auctions[0], state)


def fragment(person, name, subject):
    return fund.words(person, reverse(name, args=[subject.id]), HX_Request="true")


def status(person, name, subject):
    return make.pages(person).get(reverse(name, args=[subject.id])).status_code


def test_staff_see_what_accepting_would_do_and_each_penalty():
    text = fragment(make.auditor(), "fund_acceptance_preview", auction_that_is(State.CLOSED))
    assert "Loss to cover 51,000,000.00 71,000,000.00 20,000,000.00 more" in text
    assert "FOXTROT No bid 2,000,000.00" in text
    assert "Sign out" not in text


def test_there_is_no_preview_while_prices_are_sealed():
    assert status(make.staff(), "fund_acceptance_preview", auction_that_is(State.OPEN)) == 404


def test_each_fragment_exists_only_for_those_it_is_meant_for():
    auction = auction_that_is(State.CLOSED)
    assert status(make.person("ALFA"), "fund_acceptance_preview", auction) == 404
    assert status(make.person("ALFA"), "fund_case_summary", auction.case) == 404
    assert status(make.person("UNINVITED"), "fund_stake", auction) == 404
    assert status(make.staff(), "fund_stake", auction) == 404


def test_a_member_sees_what_not_bidding_would_cost_it():
    text = fragment(make.person("FOXTROT"), "fund_stake", auction_that_is(State.OPEN))
    assert "Used first EUR 8,000,000.00" in text
    assert "You pay EUR 2,000,000.00" in text


def test_after_acceptance_a_member_sees_its_penalty_and_no_fraction():
    auction = auction_that_is(State.ACCEPTED)
    assert "penalty of EUR 2,000,000.00" in fragment(make.person("FOXTROT"), "fund_stake", auction)
    medium = fragment(make.person("CHARLIE"), "fund_stake", auction)
    assert medium.startswith("Penalty Your firm owes no penalty for this auction. A bid is")


def test_the_summary_gives_the_loss_or_says_what_is_missing():
    case = auction_that_is(State.ACCEPTED).case
    text = fragment(make.staff(), "fund_case_summary", case)
    assert "Covered EUR 71,000,000.00 Uncovered EUR 0.00" in text
    Group.objects.update(margin=0)
    assert "margins of the relevant groups" in fragment(make.staff(), "fund_case_summary", case)


def test_a_member_sees_each_class_with_its_band_and_its_cost():
    auction = auction_that_is(State.OPEN)
    text = fragment(make.person("FOXTROT"), "fund_stake", auction)
    half, whole = (f"EUR {auction.margin * share / 2:,.2f}" for share in (1, 3))
    assert f"Sufficient wins, or is up to {half} worse than the winner Nothing None" in text
    assert f"Medium is up to {whole} worse" in text
    assert "Insufficient is worse than that EUR 8,000,000.00 None" in text
    assert "No bid is missing or not valid EUR 8,000,000.00 EUR 2,000,000.00" in text
