import io
from datetime import timedelta

import pytest
from django.db import DatabaseError
from django.urls import reverse
from pypdf import PdfReader

from auctions.models import Auction, CaseGroup, IndependentTrade, State
from committees import queries
from committees.models import Advice, Decision
from core.render.formatting import today
from tests.support import committees, make
from tests.support.committees import advise, expert
from tests.support.fund import done, get, post, refusal, words

pytestmark = pytest.mark.usefixtures("db")

TRADE = {"description": "All the swaps", "counterparty": "Kilo Example Bank", "traded_on": today()}


def sitting(**default):
    case = committees.default(**default)
    return committees.meeting(committees.committee("ALFA"), case, expert())


def advised(meeting, **body):
    return f"committees/advice/{advise(meeting, expert(), **body).json()['id']}/"


def against_trades(**default):
    """Advice against trades, which the clearing house has decided not to follow."""
    advice = advised(sitting(**default), matter="trade", in_favour=False)
    done(advice + "depart/", reason="The market is falling")
    return advice


def trade_against(advice, proceeds, terms_fixed_on=TRADE["traded_on"]):
    return post(advice + "trades/", proceeds=proceeds, terms_fixed_on=terms_fixed_on, **TRADE)


def plain_trade(case, group="RATES", **body):
    return post(f"cases/{case.id}/trades/", group=group, proceeds="1", **TRADE, **body)


def approve(proposed):
    return post(f"approvals/{proposed.json()['approval']}/approve/", make.staff("otto"))


def test_advice_needs_an_attended_meeting_and_what_its_matter_calls_for():
    case, committee = committees.default(), committees.committee("ALFA")
    empty = committees.meeting(committee, case)
    assert "Nobody has attended" in advise(empty, make.staff()).json()["message"]
    general = committees.meeting(committee, None, expert())
    assert advise(general, expert(), "trade", in_favour=False).status_code == 409
    meeting = committees.meeting(committee, case, expert())
    for field, body in (
        ("group", {"group": "FX"}),
        ("max_spread", {"matter": "spread"}),
        ("max_spread", {"max_spread": "5"}),
        ("in_favour", {"matter": "trade"}),
        ("currency", {"matter": "spread", "max_spread": "5", "currency": "euro"}),
    ):
        assert list(advise(meeting, expert(), **body).json()["details"]) == [field]
    assert advise(meeting, make.auditor()).status_code == 403
    assert not Advice.objects.exists()
    assert advise(meeting, make.staff()).json()["recorded_by"] == "Olga"


def test_advice_is_decided_once_and_the_database_keeps_both_as_they_were():
    advice = advised(sitting())
    assert post(advice + "follow/", expert()).status_code == 404
    proposed = post(advice + "depart/", reason="Too slow")
    assert done(advice + "follow/").json()["decision"]["follows"] is True
    assert "already decided" in approve(proposed).json()["message"]
    assert make.api(make.staff()).get(f"/api/v1/{advice}notice/").status_code == 404
    with pytest.raises(DatabaseError):
        Advice.objects.update(text="Do nothing")
    with pytest.raises(DatabaseError):
        Decision.objects.update(reason="Afterthought")


@pytest.mark.parametrize("is_drill", [False, True])
def test_a_decision_against_advice_needs_a_reason_and_gives_the_supervisors_notice(is_drill):
    meeting = sitting(is_drill=is_drill)
    advice = advised(meeting, text="Wait <b>a day</b>")
    assert post(advice + "depart/", reason=" ").status_code == 400
    proposed = post(advice + "depart/", reason="Rates are moving")
    assert not Decision.objects.exists()
    assert approve(proposed).json()["proposal"]["title"].startswith("DRILL") == is_drill

    notice = make.api(make.auditor()).get(f"/api/v1/{advice}notice/")
    text = PdfReader(io.BytesIO(notice.content)).pages[0].extract_text()
    for part in ("Wait <b>a day</b>", "Rates are moving", "Def Example Bank", "Alfa-Expert"):
        assert part in text
    assert ("This is a drill" in text) == ("DRILL" in notice["Content-Disposition"]) == is_drill
    assert make.pages(expert()).get(f"/{advice}notice/").status_code == 404
    seen = words(expert(), meeting.get_absolute_url())
    assert "Not followed Rates are moving" in seen
    assert ("This is a drill" in seen) == is_drill

    assert len(queries.todo(make.staff())) == (0 if is_drill else 1)
    assert "Give a day" in refusal(advice + "report/", reported_on=today() - timedelta(days=1))
    done(advice + "report/", reported_on=today())
    assert queries.todo(make.staff()) == []
    assert "No notice" in refusal(advice + "report/", reported_on=today())


def test_an_advised_spread_is_adopted_only_in_a_draft_that_it_was_meant_for():
    meeting = sitting()
    advice = advised(meeting, matter="spread", max_spread="250.50")
    draft, published = (committees.two_way_draft(meeting.case) for _ in range(2))
    Auction.objects.filter(id=published.id).update(state=State.PUBLISHED)
    in_dollars = committees.two_way_draft(meeting.case, currency="USD", fx=2)
    for other in (published, in_dollars, committees.two_way_draft(meeting.case, "FX")):
        assert "draft auction of the same" in refusal(advice + "adopt/", auction=other.id)
    assert "draft auction" in refusal(advised(meeting) + "adopt/", auction=draft.id)
    assert "not what was advised" in words(make.staff(), draft.get_absolute_url())

    done(advice + "adopt/", auction=draft.id)
    assert get(f"auctions/{draft.id}/")["max_spread"] == "250.50"
    assert Decision.objects.get().follows
    assert "not what was advised" not in words(make.staff(), draft.get_absolute_url())


def test_advice_against_trades_stops_them_until_every_committee_has_relented():
    first = sitting()
    second = committees.meeting(committees.committee("ALFA", name="Macro"), first.case, expert())
    for meeting in (first, second):
        advised(meeting, matter="trade", in_favour=False)
    assert plain_trade(first.case, "FX").status_code == 201
    advised(first, matter="trade", in_favour=True)
    assert "advised against" in plain_trade(first.case).json()["message"]
    assert plain_trade(first.case, within_limit=True).status_code == 400
    form = TRADE | {"group": "RATES", "proceeds": "1", "within_limit": "on"}
    page = make.pages(make.staff()).post(
        reverse("case_trade", args=[first.case.id]), form | {"proceeds_direction": "pay"}
    )
    assert "Propose it beside that advice" in page.text
    advised(second, matter="trade", in_favour=True)
    assert plain_trade(first.case).status_code == 201


def test_the_limit_ends_once_the_group_has_had_its_auction():
    advice = against_trades()
    case = Advice.objects.get().meeting.case
    assert "advised against" in plain_trade(case).json()["message"]
    Auction.objects.filter(id=committees.two_way_draft(case).id).update(state=State.ACCEPTED)
    assert "no longer applies" in trade_against(advice, "1").json()["message"]
    assert plain_trade(case).status_code == 201


def test_a_trade_against_advice_needs_a_decision_against_it_and_terms_fixed_first():
    advice = advised(sitting(), matter="trade", in_favour=False)
    assert "needs a decision" in trade_against(advice, "1").json()["message"]
    done(advice + "depart/", reason="The market is falling")
    late = trade_against(advice, "1", terms_fixed_on=today() + timedelta(days=1))
    assert "terms_fixed_on" in late.json()["details"]
    assert approve(trade_against(advice, "1")).status_code == 200


def test_a_trade_against_advice_may_use_the_defaulters_and_the_houses_money_to_the_cent():
    advice = against_trades(rates=250)  # 300 stands before the survivors
    assert "EUR 0.01 would fall on the survivors" in trade_against(advice, "-50.01").text
    proposed = trade_against(advice, "-50.00")
    assert not IndependentTrade.objects.exists()
    assert approve(proposed).status_code == 200
    assert IndependentTrade.objects.get().proceeds == -50
    assert "EUR 1.00 would fall" in trade_against(advice, "-1").text


def test_a_trade_may_not_pass_its_cost_to_the_survivors_through_another_group():
    advice = against_trades(rates=100, fx=500)
    assert "EUR 20.00 would fall" in trade_against(advice, "-20").text
    assert trade_against(advice, "0").status_code == 202


def test_the_cost_is_worked_out_again_on_approval():
    proposed = trade_against(against_trades(rates=250), "-50")
    CaseGroup.objects.filter(group="FX").update(loss=10)
    assert "EUR 10.00 would fall" in approve(proposed).json()["message"]
    assert not IndependentTrade.objects.exists()
