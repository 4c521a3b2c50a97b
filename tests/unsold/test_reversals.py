from decimal import Decimal

import pytest

from auctions.models import Auction
from auctions.operations.trades import RecordTrade
from core.render.formatting import today
from defaultfund.models import Correction
from defaultfund.operations.realisation import Realise
from defaultfund.operations.ssitg import MoveSsitg
from defaultfund.queries.case_file import case_file
from defaultfund.queries.stored import cases_to_realise_again, fund_of, last_realised
from participants.models import Notice
from records.models import Approval
from rulebook.editions import Step
from tests.rulebook import builders
from tests.support import fund, make
from tests.support.tampering import tamper
from tests.support.unsold import auction
from tests.unsold.test_record import faults
from unsold.models import Addressee, Measure

CLAIMS = "ALFA,A,,,,5\nBETA,A,,,,0\nGAMMA,A,,,,-1"


@pytest.fixture
def funded(desk):
    paid_in = [builders.contribution(name, RATES=10_000) for name in ("ALFA", "BETA", "GAMMA")]
    return fund.opened(builders.case([builders.group("RATES", 5000)], paid_in))


def propose(desk, address):
    return desk.api.post(f"{address}reverse/", {"reason": "The wrong file."}, format="json")


def reverse(desk, address):
    reply = propose(desk, address)
    assert reply.status_code == 202, reply.data
    return make.approve_pending()


def traded(case, proceeds):
    details = {"description": "Odd lot", "counterparty": "A dealer", "traded_on": today()}
    make.approved(
        RecordTrade(case_id=case.id, group_id="RATES", proceeds=Decimal(proceeds), **details)
    )
    return f"/api/v1/trades/{case.trades.last().id}/"


def test_a_reversed_trade_leaves_the_loss_and_the_next_realisation_posts_the_difference(
    desk, funded
):
    right = case_file(funded)
    trade = traded(funded, "-3000")
    make.approved(Realise.of(funded))
    approval = reverse(desk, trade)
    assert any("What each bears" in each["title"] for each in approval.shown["exhibits"])
    assert list(cases_to_realise_again()) == [funded]
    make.approved(Realise.of(funded))
    assert last_realised(funded).file.groups == right.groups
    first, second = desk.api.get(f"/api/v1/cases/{funded.id}/trades/").data["results"]
    assert (second["reverses"], second["proceeds"]) == (first["id"], "3000.00")
    assert Correction.objects.get().subject == f"trade:{first['id']}"
    for each in (first, second):
        assert "reversed already" in propose(desk, f"/api/v1/trades/{each['id']}/").data["message"]


def test_a_reversed_tear_up_is_withdrawn_and_its_positions_can_be_torn_up_again(desk, funded):
    left = auction(funded)
    right, measure = case_file(funded), desk.tear_up(left)
    shares, cash = desk.shares(measure), funded.trades.get()
    assert "Reverse the measure" in propose(desk, f"/api/v1/trades/{cash.id}/").data["message"]
    reverse(desk, measure)

    assert case_file(funded) == right
    assert (Auction.objects.get(id=left.id).taken_over_by, fund_of(funded).tool_in_use) == ("", "")
    assert desk.api.get(measure).data["is_reversed"]
    assert fund.rows("payment-instructions/", "kind") == []
    told = Notice.objects.filter(kind="fund.correction")
    assert sorted(each.firm_id for each in told) == ["ALFA", "BETA"]
    assert not any(left.name in each.body for each in told)
    notice = Addressee.objects.get(firm="ALFA").get_absolute_url()
    assert "This notice was withdrawn" in make.pages(make.person("ALFA")).get(notice).text
    assert "in force" in propose(desk, measure).data["message"]
    assert desk.shares(desk.tear_up(left)) == shares
    assert faults() == []


def test_measures_on_one_auction_are_reversed_from_the_last(desk, funded):
    left = auction(funded)
    first, second = desk.tear_up(left, units=1), desk.tear_up(left, units=1)
    assert "Reverse that one first" in propose(desk, first).data["message"]
    reverse(desk, second)
    assert Auction.objects.get(id=left.id).taken_over_by == "Tear-up: EUR swaps"
    make.approved(MoveSsitg(case_id=funded.id, after=Step.DEDICATED_REMAINDER, indicator="Book"))
    assert "Move it back first" in propose(desk, first).data["message"]


def test_a_group_can_be_settled_again_after_each_reversal(desk, case):
    for _ in range(2):
        reverse(desk, desk.take(case, "group_settlement", claims=CLAIMS))
    desk.take(case, "group_settlement", claims=CLAIMS)
    first, second, third = Measure.objects.all()
    assert (first.replaces, second.replaces, third.replaces) == (None, first, second)
    assert sum(trade.proceeds for trade in case.trades.all()) == 4


def test_the_link_beside_a_measures_cash_leads_to_the_reversal_of_the_measure(desk, case):
    desk.tear_up(auction(case))
    pages, address = make.pages(make.staff("olga")), f"/trades/{case.trades.get().id}/reverse/"
    assert address in pages.get(case.get_absolute_url()).text
    pages.post(pages.get(address).url, {"reason": "The wrong file."})
    assert Approval.objects.get(state="pending").action == "measure.reverse"


@pytest.mark.parametrize(
    "statement",
    [
        "DELETE FROM unsold_reversal",
        "DELETE FROM auctions_independenttrade WHERE reverses_id IS NOT NULL",
    ],
)
def test_verify_finds_half_a_reversal(desk, case, statement):
    reverse(desk, desk.tear_up(auction(case)))
    tamper(statement)
    assert "is reversed" in faults()[0]
