from dataclasses import replace

import pytest

from auctions.models import Auction, State
from defaultfund.queries.penalties import to_assess
from defaultfund.queries.todo import todo
from participants.models import Notice
from tests.rulebook import builders
from tests.rulebook.builders import worked
from tests.support import fund, make
from tests.support.fund import M

pytestmark = pytest.mark.usefixtures("db")


def unbid_by_foxtrot(state=State.ACCEPTED, **options):
    source = worked("bid-classes")
    case = fund.opened(replace(source, auctions=()), **options)
    return fund.auction_in(case, source.auctions[0], state)


def dedicated_step(case):
    entries = fund.get(f"cases/{case.id}/outcome/")["entries"]
    return next(entry["amount"] for entry in entries if entry["step"] == "dedicated")


def test_a_penalty_is_assessed_notified_and_once_paid_joins_the_dedicated_amount():
    auction, foxtrot = unbid_by_foxtrot(), make.person("FOXTROT")
    assert "Assess the penalties in EUR-SWAPS." in [each.text for each in todo(make.staff())]
    fund.realise(auction.case)

    fund.done(f"auctions/{auction.id}/penalties/")

    [(penalty, amount)] = fund.rows("fund/penalties/", "id", "amount", person=foxtrot)
    assert amount == "2000000.00"
    assert "EUR 2,000,000.00" in Notice.objects.get(kind="fund.penalty", firm="FOXTROT").body
    assert [each.text for each in todo(foxtrot)] == [
        "Pay a penalty of EUR 2,000,000.00: EUR-SWAPS."
    ]
    assert fund.rows("fund/penalties/", "id", person=make.person("ALFA")) == []
    assert fund.post(f"fund/penalties/{penalty}/payment/", foxtrot).status_code == 404
    assert dedicated_step(auction.case) == "10000000.00"

    fund.done(f"fund/penalties/{penalty}/payment/")

    assert "was paid on" in fund.refusal(f"fund/penalties/{penalty}/payment/")
    assert todo(foxtrot) == []
    assert dedicated_step(auction.case) == "12000000.00"
    file = fund.get(f"cases/{auction.case_id}/file/")
    assert file["dedicated_amount"] == "10000000.00"
    assert file["auctions"][0]["penalties_paid"] == ["FOXTROT"]
    before = sum(fund.balances().values())
    fund.realise(auction.case)
    assert sum(fund.balances().values()) == before + 2 * M
    assert fund.get("fund/own-resources/")["dedicated_amount"] == "0.00"
    assert fund.faults() == []


def test_staff_set_the_penalty_of_a_short_member_until_it_is_paid():
    ruled = builders.auction(builders.bid("ALFA", 0), units=3, duties={"ALFA": 1, "BRAVO": 2})
    path = f"auctions/{fund.auction_in(fund.opened(fund.sample(50)), ruled).id}/penalties/"
    assert "ALFA was not short" in fund.refusal(path, amounts={"ALFA": "5"})
    fund.done(path, amounts={"BRAVO": "5"})
    fund.done(path, amounts={"BRAVO": "7"})
    [(penalty, amount)] = fund.rows("fund/penalties/", "id", "amount")
    assert amount == "7.00"

    fund.done(f"fund/penalties/{penalty}/payment/")

    assert "EUR 7.00, which is final" in fund.refusal(path, amounts={"BRAVO": "1"})
    assert fund.get("fund/own-resources/")["dedicated_amount"] == "20000007.00"


def test_staff_are_asked_to_assess_again_once_a_residual_settlement_has_cleared_a_member():
    ruled = builders.auction(builders.bid("ALFA", 0), units=3, duties={"ALFA": 1, "BRAVO": 2})
    auction = fund.auction_in(fund.opened(fund.sample(50)), ruled)
    fund.done(f"auctions/{auction.id}/penalties/", amounts={"BRAVO": "5"})
    assert to_assess(Auction.objects.all()) == []
    taken = {"units": 2, "units_taken": 2, "price": 0, "answer": "accepted"}
    auction.offers.create(firm_id="BRAVO", round=1, expires_at=auction.expires_at, **taken)
    assert to_assess(Auction.objects.all()) == [auction]
    fund.done(f"auctions/{auction.id}/penalties/")
    assert (to_assess(Auction.objects.all()), fund.rows("fund/penalties/", "id")) == ([], [])


def test_before_acceptance_there_is_a_stake_and_no_penalty():
    auction = unbid_by_foxtrot(State.CLOSED)
    assert "once the auction has been accepted" in fund.refusal(f"auctions/{auction.id}/penalties/")
    assert fund.get(f"auctions/{auction.id}/stake/", make.person("FOXTROT")) == {
        "contribution": "8000000.00",
        "junior": "8000000.00",
        "penalty": "2000000.00",
    }


def test_a_drills_penalty_counts_in_its_outcome_and_moves_no_money():
    auction = unbid_by_foxtrot(is_drill=True)
    fund.done(f"auctions/{auction.id}/penalties/")
    [(penalty,)] = fund.rows("fund/penalties/", "id")
    fund.done(f"fund/penalties/{penalty}/payment/")
    assert dedicated_step(auction.case) == "12000000.00"
    assert fund.rows("fund/ledger/", "amount") == []
