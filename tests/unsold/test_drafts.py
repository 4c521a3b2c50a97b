import uuid
from datetime import timedelta

import pytest
from django.utils import timezone

from auctions.models import Case, ResidualOffer
from core.render.formatting import today
from participants.models import Firm
from tests.support import make, unsold
from tests.support.unsold import POSITIONS, UNIT, auction
from unsold.models import Measure, Sheet


@pytest.mark.parametrize(
    ("fields", "tool", "message"),
    [
        ({"state": "closed"}, "tear_up", "only once their auction has been accepted"),
        ({"state": "cancelled"}, "hedging_swaps", "only once their auction has been accepted"),
        ({"units": 1, "won": ["1"]}, "tear_up", "Nothing of this auction is left"),
        ({"kind": "hedging", "max_spread": 1}, "tear_up", "A hedging auction"),
        ({"kind": "bonds"}, "hedging_swaps", "for swaps"),
        ({}, "additional_swaps", "A further auction must have failed first"),
    ],
)
def test_a_tool_out_of_turn_is_refused_with_the_reason(desk, case, fields, tool, message):
    reply = desk.start(auction(case, **fields), tool)
    assert (reply.status_code, Measure.objects.count()) == (409, 0)
    assert message in reply.data["message"]


def test_tools_wait_for_residual_offers_and_end_with_the_case(desk, case):
    left = auction(case, won=["1"])
    ResidualOffer.objects.create(
        auction=left, firm_id="BETA", round=1, units=1, price=1, expires_at=unsold.soon()
    )
    assert "residual offer is still open" in desk.start(left, "tear_up").data["message"]
    ResidualOffer.objects.update(expires_at=unsold.soon(-1))
    assert desk.start(left, "tear_up").status_code == 201
    Case.objects.update(closed_on=today())
    assert "process was completed" in desk.start(left, "tear_up").data["message"]


def test_a_wrong_detail_is_refused_by_its_name(desk, case):
    earlier, left = auction(case), auction(case)
    foreign = auction(unsold.case("ZETA"), state="draft")
    for subject, tool, field, value in [
        (left, "tear_up", "effective_at", unsold.soon(-1)),
        (left, "tear_up", "units", 5),
        (left, "tear_up", "deficiency", "1"),
        (left, "tear_up", "auction", foreign.id),
        (left, "tear_up", "auction", "\0"),
        (left, "hedging_swaps", "effective_at", unsold.soon()),
        (left, "further_auction", "further", left.id),
        (left, "further_auction", "further", earlier.id),
        (left, "further_auction", "further", foreign.id),
        (left, "further_auction", "further", uuid.uuid4()),
        (case, "group_settlement", "deficiency", "0"),
        (case, "group_settlement", "group", "NO\0SUCH"),
    ]:
        reply = desk.start(subject, tool, **{field: value})
        assert (reply.status_code, list(reply.data["details"])) == (400, [field])
    assert list(desk.start(left, "further_auction").data["details"]) == ["further"]


def test_a_faulty_file_is_refused_whole_with_its_row_and_column(desk, case):
    make.firm("KAPPA", kind="client")
    left = auction(case)
    tear_up, hedge = desk.draft(left, "tear_up"), desk.draft(left, "hedging_swaps")
    settlement = desk.draft(case, "group_settlement")
    for measure, layout, rows, message in [
        (tear_up, "positions", f"{POSITIONS}\nNOBODY,OWN,10Y,1", 'Row 6, Member ID: "NOBODY"'),
        (tear_up, "positions", "KAPPA,OWN,10Y,1", "does not clear"),
        (tear_up, "unit", "10Y,0,a,,,1,,", "Row 2, Contracts per Unit"),
        (tear_up, "unit", "10Y,1,a,,,,,", "There is no price"),
        (tear_up, "unit", "10Y,1,a,,5,1,,", "only for a tear-up after an auction that sold"),
        (hedge, "margins", "ALFA,OWN,FX,1,2", "Row 2, Supplementary Margin"),
        (hedge, "hedges", "5Y,1,a,FX,USD,,1,,", "the EUR that one USD is worth"),
        (hedge, "hedges", "5Y,1,a,FX,EUR,2,1,,", "The rate for EUR is 1"),
        (settlement, "claims", "ALFA,A,,USD,0.5,1\nALFA,B,,USD,0.6,1", "Row 3, Exchange Rate"),
        (settlement, "claims", "ALFA,A,T1,,,1\nALFA,A,,,,1", "count twice"),
        (settlement, "claims", "ALFA,A,T1,,,1\nALFA,A,T1,EUR,,1", "count twice"),
    ]:
        assert message in desk.upload(measure, layout, rows).data["message"]
    assert desk.upload(tear_up, "margins", unsold.MARGINS).status_code == 404
    assert not Sheet.objects.exists()


@pytest.mark.parametrize(
    "change",
    [
        lambda desk, measure: desk.upload(measure, "unit", UNIT.replace("-100", "-101")),
        lambda desk, measure: desk.upload(measure, "positions", POSITIONS.replace("CLIENT", "C")),
        lambda desk, measure: desk.api.patch(measure, {"units": 1}, format="json"),
        lambda desk, measure: desk.api.delete(measure),
        lambda desk, measure: Firm.objects.filter(id="BETA").update(defaulted_on=today()),
        lambda desk, measure: Measure.objects.update(
            effective_at=timezone.now() - timedelta(seconds=1)
        ),
    ],
    ids=["price", "account", "units", "discarded", "holder defaults", "time passes"],
)
def test_a_proposal_lapses_when_anything_that_it_rests_on_changes(desk, case, change):
    measure = desk.draft(auction(case), "tear_up", unit=UNIT, positions=POSITIONS)
    approve = desk.propose(measure)
    change(desk, measure)
    assert "has lapsed" in desk.second.post(approve).data["message"]
    assert not case.trades.exists()


def test_a_draft_is_on_the_first_page_until_it_is_proposed(desk, case):
    def lines():
        return [item.text for item in make.pages(make.staff()).get("/").context["todo"]]

    measure = desk.draft(auction(case), "tear_up", unit=UNIT, positions=POSITIONS)
    assert any("Tear-up: EUR swaps is a draft" in line for line in lines())
    desk.propose(measure)
    assert not any("is a draft" in line for line in lines())
